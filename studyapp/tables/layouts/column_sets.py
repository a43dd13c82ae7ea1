"""The columns of a wide table that ask the same thing of each clip, and which clip each is for."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from studyapp.tables.cells import Cells
from studyapp.tables.ids import match_ids
from studyapp.tables.vocabulary import AUDIO_SUFFIX, squash

FILE_IN_TEXT = re.compile(rf"[^\s\"'<>\[\]():,]+?{AUDIO_SUFFIX}(?![a-z0-9])", re.IGNORECASE)
SURENESS_SUFFIX = re.compile(r"(.+?)[\s_.:-]+\(?(?:confidence|conf|sureness|certainty)\)?", re.I)
_VARYING = re.compile(r"\d+|(?<![^\W_])[A-Z](?![^\W_])")


def set_of(cells: Cells, header: str) -> list[str]:
    """The columns whose wording or header is this one's, but for a number, a letter or a file."""
    if cells.questions.get(header) and len(found := _alike(header, cells.questions)) > 1:
        return [one for one in cells.headers if one in found]
    return _alike(header, {one: one for one in cells.headers})


def file_in(cells: Cells, header: str) -> str:
    found = FILE_IN_TEXT.search(header) or FILE_IN_TEXT.search(cells.questions.get(header, ""))
    return found[0] if found else ""


def owners(cells: Cells, members: Sequence[str], answers: Mapping[str, str]) -> dict[str, str]:
    """For the name of each of `answers`, the one of `members` that goes with it, if any.

    They are paired by name, by place, by number or in order, whichever pairs the most.
    """
    stems = {}
    for header in members:
        suffixed = SURENESS_SUFFIX.fullmatch(header.strip())
        stems[file_in(cells, header) or (suffixed[1] if suffixed else header)] = header
    by_name = {name: stems[stem] for stem, name in match_ids(stems, answers).items()}

    names = {header: name for name, header in answers.items()}
    by_place: dict[str, str] = {}
    previous = ""
    for header in cells.headers:
        previous = names.get(header, previous)
        if previous and header in members:
            by_place.setdefault(previous, header)

    numbered = {_numbers(header): header for header in members}
    uses = Counter(map(_numbers, names))
    by_number = {
        name: numbered[numbers]
        for header, name in names.items()
        if (numbers := _numbers(header)) in numbered and uses[numbers] == 1
    }
    in_order = dict(zip(answers, members, strict=True)) if len(members) == len(answers) else {}
    return max(by_name, by_place, by_number, in_order, key=len)


def _alike(header: str, texts: Mapping[str, str]) -> list[str]:
    groups: dict[str, list[str]] = defaultdict(list)
    own = _patterns(texts[header])
    for one, text in texts.items():
        for pattern in _patterns(text):
            if pattern in own:
                groups[pattern].append(one)
    # 1_Q2 is like 1_Q1, but there are more like 2_Q2.
    return max(groups.values(), key=len)


def _patterns(text: str) -> list[str]:
    """The text, and the text without each of its varying parts in turn."""
    text = FILE_IN_TEXT.sub("", text)
    shorter = (text[: part.start()] + text[part.end() :] for part in _VARYING.finditer(text))
    return list(dict.fromkeys(map(squash, [*shorter, text])))


def _numbers(header: str) -> tuple[str, ...]:
    return tuple(number.lstrip("0") for number in re.findall(r"\d+", header))
