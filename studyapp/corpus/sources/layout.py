"""A corpus as folders: a folder a condition, with speakers below."""

import dataclasses
import re
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath

from detector.errors import InputError
from studyapp.corpus.formats import LAYOUTS
from studyapp.corpus.sources import folder_names
from studyapp.corpus.sources.entries import Choices, Entry, Listing, Problem, printable
from studyapp.corpus.sources.files import clip_name
from studyapp.tables import read_lines
from studyapp.vocabulary import FAKE_WORDS, squash

_PART = re.compile(r"part[ _-]?(\d+)$", re.IGNORECASE)
_SPEAKER = re.compile(r"(speaker|spk)[ _-]?\w+", re.IGNORECASE)


class UnclearFolders(InputError):
    """`folders` maps each folder that needs a label to its number of clips."""

    def __init__(self, folders: Mapping[str, int]) -> None:
        self.folders = dict(folders)
        names = [printable(name) for name in folders]
        listed = ", ".join(f'"{name}"' for name in names[:20]) + (", …" if names[20:] else "")
        super().__init__(
            f"Is the speech real or fake? These folders' names do not say: {listed}. For each, "
            f"add --real, --fake or --skip with its name, as in --fake {shlex.quote(names[0])}."
        )


def list_folders(root: Path, audio: Sequence[PurePosixPath], choices: Choices) -> Listing:
    """`audio` are paths from `root`."""
    told = {clip_name(name).replace("\\", "/").strip("/"): v for name, v in choices.labels.items()}
    listing = Listing()
    unclear: Counter[str] = Counter()
    used = set()
    for path in audio:
        name = clip_name(path)
        *folders, _ = name.split("/")
        if answer := _answer_for(folders, told):
            depth, key = answer
            used.add(key)
            label: str | None = told[key]
        else:
            depth, label = _plain_label(folders)
        if label is None and not folders and any(other.parent.name for other in audio):
            listing.problems.append(Problem(name, "no label: it is in no condition's folder"))
        elif label is None:
            unclear["/".join(folders[: depth + 1]) or "."] += 1
        elif label != "skip":
            listing.entries.append(_entry(root / path, name, depth, label, choices))
    if unused := sorted(told.keys() - used - {"."}):
        raise InputError(f'There is no folder of audio called "{printable(unused[0])}".')
    if unclear:
        raise UnclearFolders(unclear)
    return listing


def _answer_for(folders: Sequence[str], told: Mapping[str, str]) -> tuple[int, str] | None:
    """The deepest folder that the user has labelled, and what they called it."""
    for depth in reversed(range(len(folders))):
        for key in ("/".join(folders[: depth + 1]), folders[depth]):
            if key in told:
                return depth, key
    return (-1, ".") if "." in told else None


def _plain_label(folders: Sequence[str]) -> tuple[int, str | None]:
    """The depth of the folder that gives the label, or of the one to ask about."""
    labelled = [(d, label) for d, f in enumerate(folders) if (label := folder_names.label_of(f))]
    if not labelled:
        others = (d for d, folder in enumerate(folders) if not folder_names.is_split(folder))
        return next(others, len(folders) - 1), None
    depth, label = labelled[0]
    for deeper, other in labelled[1:]:
        if other != label:
            return deeper, None
        # In fake/tacotron/, the second is the condition.
        if deeper == depth + 1 and squash(folders[depth]) in FAKE_WORDS:
            depth = deeper
    return depth, label


def _entry(path: Path, name: str, depth: int, label: str, choices: Choices) -> Entry:
    *folders, file = name.split("/")
    condition = label
    if depth >= 0 and not folder_names.is_split(folders[depth]):
        is_overruled = folder_names.label_of(folders[depth]) not in (None, label)
        own = "/".join(folders[: depth + 1])
        condition = own if is_overruled else folder_names.condition_of(folders[depth])
    speaker, attributes = _surroundings(folders, depth)
    sentence = PurePosixPath(file).stem if choices.sentence_from_name else ""
    entry = Entry(name, path, label, condition, speaker, "", sentence, attributes)
    for refine in LAYOUTS:
        entry = refine(entry)
    return dataclasses.replace(entry, text=_transcript_beside(path))


def _surroundings(folders: Sequence[str], depth: int) -> tuple[str, dict[str, str]]:
    """The speaker, and attributes, from the folders above and below the condition's."""
    attributes = {}
    above: list[str] = []
    below: list[str] = []
    for level, folder in enumerate(folders):
        if folder_names.is_split(folder):
            attributes["split"] = folder
        elif part := (_PART.search if level == depth else _PART.fullmatch)(folder):
            attributes["part"] = f"Part {part[1]}"
        elif level != depth and squash(folder) not in (*FAKE_WORDS, "wav", "wavs", "audio"):
            (above if level < depth else below).append(folder)
    named_above = next((folder for folder in above if _SPEAKER.fullmatch(folder)), "")
    speaker = named_above or (below.pop(0) if below else "")
    attributes["group"] = "/".join(folder for folder in above if folder != named_above)
    attributes["subfolder"] = "/".join(below)
    return speaker, {key: value for key, value in attributes.items() if value}


def _transcript_beside(path: Path) -> str:
    for suffix in (".txt", ".lab"):
        if (beside := path.with_suffix(suffix)).is_file():
            return " ".join(read_lines(beside))
    return ""
