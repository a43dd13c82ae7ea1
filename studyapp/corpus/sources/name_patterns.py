"""What a user says about file names: wildcards such as `*_gt.wav`, and templates with fields."""

import fnmatch
import re
from collections import defaultdict
from pathlib import PurePosixPath

from detector.audio_files import is_audio
from detector.errors import InputError
from detector.phrases import printable
from studyapp.tables.vocabulary import column_name

EXAMPLE = "{speaker}_{sentence}_{condition}"
_WILDCARD = re.compile(r"\[[^\]]*\]|[*?]")
_MOST_FIELDS = 8


def without_extension(name: str) -> str:
    return name.rpartition(".")[0] if is_audio(PurePosixPath(name)) else name


def matches(name: str, pattern: str) -> bool:
    """Whether the path `name`, or its end from any folder on, fits. Letter case is ignored."""
    pattern = pattern.casefold()
    end = "/".join(name.casefold().split("/")[-1 - pattern.count("/") :])
    return end == pattern or any(
        fnmatch.fnmatchcase(each, pattern) for each in (end, without_extension(end))
    )


def word_of(pattern: str) -> str:
    """What a pattern spells out of a file's name: `thf` for `*_thf.wav`."""
    pieces = _WILDCARD.split(without_extension(f"*{pattern.rpartition('/')[2]}"))
    return "_".join(filter(None, (piece.strip(" _.-") for piece in pieces))).casefold()


class Template:
    """Such as `{speaker}_{sentence}_{condition}`. It describes the end of a path.

    `*` stands for a part that is not wanted. Where a name has more separators than the template,
    `{sentence}` takes the extra parts, or else the last field does.
    """

    def __init__(self, written: str) -> None:
        self.written = written
        pieces = re.split(r"(\{[^{}]+\}|\*)", without_extension(written.replace("\\", "/")))
        texts, slots = pieces[::2], pieces[1::2]
        self.fields = [column_name(slot[1:-1]) for slot in slots]
        if not any(self.fields) or re.search("[{}]", "".join(texts)):
            self._refuse(f"needs fields in braces, as in {EXAMPLE}")
        if not all(texts[1:-1]):
            self._refuse("needs a separator, such as _, between each two fields")
        if len(slots) > _MOST_FIELDS:
            self._refuse(f"has more than {_MOST_FIELDS} fields")
        self._texts = [text.lower() for text in texts]
        self._steps = written.replace("\\", "/").count("/") + 1

    def read(self, name: str) -> dict[str, str] | None:
        """Each field's value, or None if the name does not fit. A repeated field is joined."""
        rest = "/".join(without_extension(name).split("/")[-self._steps :])
        first, *between, last = (re.escape(text) for text in self._texts)
        if not (inside := re.fullmatch(f"{first}(.+){last}", rest, re.IGNORECASE)):
            return None
        widest = self.fields.index("sentence") if "sentence" in self.fields else len(between)
        rest, before, after = inside[1], [], []
        # One field at a time, since one expression for all could take very long to fail.
        for separator in between[:widest]:
            if not (found := re.fullmatch(f"(.+?){separator}(.+)", rest, re.IGNORECASE)):
                return None
            before.append(found[1])
            rest = found[2]
        for separator in reversed(between[widest:]):
            if not (found := re.fullmatch(f"(.+){separator}(.+)", rest, re.IGNORECASE)):
                return None
            after.append(found[2])
            rest = found[1]
        values = defaultdict(list)
        for field, value in zip(self.fields, [*before, rest, *reversed(after)], strict=True):
            values[field].append(value)
        return {field: "_".join(parts) for field, parts in values.items() if field}

    def _refuse(self, problem: str) -> None:
        raise InputError(f'The template "{printable(self.written)}" {problem}.')
