"""A corpus as folders: a folder a condition with speakers below, or conditions in file names."""

import dataclasses
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path, PurePosixPath

from detector.errors import InputError
from detector.phrases import counted, first_few, printable
from studyapp.corpus.entries import Choices, Entry, Listing, Problem
from studyapp.corpus.formats import LAYOUTS
from studyapp.corpus.sources import folder_names
from studyapp.corpus.sources.files import clip_name
from studyapp.corpus.sources.name_labels import NameLabel, name_labels, words_of
from studyapp.corpus.sources.name_patterns import EXAMPLE, Template, matches, word_of
from studyapp.tables.reader import read_lines
from studyapp.tables.vocabulary import FAKE_WORDS, squash

Folders = tuple[str, ...]
"""The steps from the root to a folder."""

TRANSCRIPTS = (".txt", ".lab")
_SILENT = NameLabel()
_PART = re.compile(r"part[ _-]?(\d+)$", re.IGNORECASE)
_SPEAKER = re.compile(r"(speaker|spk)[ _-]?\w+", re.IGNORECASE)


class UnclearFolders(InputError):
    """`folders` maps each folder, or word in file names, that needs a label to its number of clips.

    `examples` has a clip's name for each word. The message never proposes a label.
    """

    def __init__(
        self, folders: Mapping[str, int], examples: Mapping[str, str] | None = None, hint: str = ""
    ) -> None:
        self.folders, self.examples = dict(folders), dict(examples or {})
        undivided = [name for name in folders if name not in self.examples and is_undivided(name)]
        named = [name for name in folders if name not in self.examples and name not in undivided]
        said = ["Is the speech real or fake?"]
        if named:
            said.append(f"These folders' names do not say: {_quoted(named)}.")
        if self.examples:
            words = [f'"{word}" (as in {name})' for word, name in self.examples.items()]
            said.append(f"These words in the files' names do not say: {first_few(words, 20)}.")
        if named or self.examples:
            said.append("For each, add --real NAME, --fake NAME or --skip NAME.")
        if undivided:
            where = "the folder" if undivided == ["."] else _quoted(undivided)
            said.append(
                f"Nothing tells real from fake in {where}. If the files' names do, give --real and "
                f"--fake a pattern each, such as '*_WORD.wav', or add --names '{EXAMPLE}'. If not, "
                "add a manifest with the columns path and label. Only if a folder is all of one "
                'kind, give its name to --real or --fake; the whole source is called ".".'
            )
        super().__init__(printable(" ".join(filter(None, [*said, hint]))))


def is_undivided(folder: str) -> bool:
    """The whole source, or a split of it, is likely to hold both kinds of speech."""
    return folder == "." or folder_names.is_split(folder.rpartition("/")[2])


def _quoted(names: Sequence[str]) -> str:
    return first_few([f'"{name}"' for name in names], 20)


def list_folders(root: Path, audio: Sequence[PurePosixPath], choices: Choices) -> Listing:
    """`audio` are paths from `root`."""
    names = [clip_name(path) for path in audio]
    leaves = {tuple(name.split("/")[:-1]) for name in names}
    told, used = _told(leaves, choices.labels)
    by_folder = _label_folders(leaves, told)
    template = Template(choices.names) if choices.names else None
    by_name = name_labels(names, words_of(names, template), choices.labels, used)
    is_asked_for = len(used) < len(choices.labels) or bool(
        template and {"label", "condition"} & {*template.fields}
    )
    deciding = _where_names_decide(by_folder, told, by_name, is_asked_for)
    listing = Listing()
    unclear: Counter[str] = Counter()
    examples: dict[str, str] = {}
    left_out, overruled = 0, []
    for path, name in zip(audio, names, strict=True):
        folders = tuple(name.split("/")[:-1])
        depth, of_folder = by_folder[folders]
        own = by_name.get(name, _SILENT)
        word = own.word if folders in deciding or own.told else ""
        label = _decided(own, word, of_folder, _is_told(folders, told), depth < 0)
        if label == "skip":
            left_out += 1
        elif label:
            word = word or (own.spelt if label != of_folder or depth < 0 else "")
            if word or label != of_folder:
                listing.by_file_names, depth = True, depth if of_folder == label else len(folders)
            listing.entries.append(_entry(root / path, name, depth, label, word))
            overruled += [name] * (own.plain not in (None, label))
        elif word:
            unclear[word] += 1
            examples.setdefault(word, name)
        elif folders in deciding:
            listing.problems.append(Problem(name, "no label: its name does not say real or fake"))
        elif not folders and len(by_folder) > 1:
            listing.problems.append(Problem(name, "no label: it is in no condition's folder"))
        else:
            unclear["/".join(folders[: depth + 1]) or "."] += 1
    if unclear:
        raise UnclearFolders(unclear, examples)
    if left_out:
        listing.notes.append(f"Left out or skipped: {counted(left_out, 'audio file')}.")
    if overruled:
        listing.notes.append(
            f"Check the label of {counted(len(overruled), 'clip')} whose name says the opposite, "
            f"such as {printable(overruled[0])}."
        )
    return listing


def _where_names_decide(
    by_folder: Mapping[Folders, tuple[int, str | None]],
    told: Mapping[Folders, str],
    by_name: Mapping[str, NameLabel],
    is_asked_for: bool,
) -> set[Folders]:
    """Folders with no label, and those such as `tts_samples` whose files belie their name."""
    deciding = set()
    for name, own in by_name.items():
        folders = tuple(name.split("/")[:-1])
        depth, label = by_folder[folders]
        is_belied = own.plain not in (None, label) and not _is_told(folders, told)
        if own.word and (label is None or is_belied or (is_asked_for and depth < 0)):
            deciding.add(folders)
    return deciding


def _is_told(folders: Folders, told: Mapping[Folders, str]) -> bool:
    return any(above in told for above in _ancestors(folders))


def _decided(
    own: NameLabel, word: str, of_folder: str | None, is_told: bool, is_whole_source: bool
) -> str | None:
    """The user's word comes before a guess, and a file's name before its folder's."""
    if of_folder == "skip" and not is_whole_source:
        return "skip"
    if own.told or not word or (is_told and of_folder):
        return own.told or of_folder or own.otherwise
    # A name that contradicts its folder is asked about.
    return (own.plain if of_folder in (None, own.plain) else None) or own.otherwise


def _label_folders(
    leaves: Collection[Folders], told: Mapping[Folders, str]
) -> dict[Folders, tuple[int, str | None]]:
    """For each folder of clips, its label and the depth of the folder that gives it.

    Where the label is None, the depth is that of the folder to ask about.
    """
    labels = {leaf: _label(leaf, told) for leaf in leaves}
    # One answer must not cover a folder that holds labelled clips too, such as one round them all.
    mixed = {above for leaf, found in labels.items() if found for above in _ancestors(leaf)}

    def to_ask(leaf: Folders) -> int:
        open_ones = (a for a in _ancestors(leaf)[1:] if a not in mixed)
        return len(next((a for a in open_ones if not folder_names.is_split(a[-1])), leaf)) - 1

    by_folder = {leaf: found or (to_ask(leaf), None) for leaf, found in labels.items()}
    return by_folder | {leaf: (depth, "fake") for leaf, depth in _systems(by_folder).items()}


def _systems(by_folder: Mapping[Folders, tuple[int, str | None]]) -> dict[Folders, int]:
    """The depth of the condition, where a folder of fakes has a folder for each system.

    One that names a synthesiser shows that those beside it are systems too, and not speakers.
    """
    fakes = {leaf: depth for leaf, (depth, label) in by_folder.items() if label == "fake"}
    speakers = {name for leaf in by_folder.keys() - fakes.keys() for name in leaf[1:]}
    with_systems = {
        leaf[:level]
        for leaf in fakes
        for level, name in enumerate(leaf)
        if folder_names.names_a_synthesiser(name)
    }
    # With ours/hifigan and theirs/hifigan, the outer folders are the conditions.
    is_alone = len({leaf[depth] for leaf, depth in fakes.items() if depth >= 0}) == 1
    depths = {}
    for leaf, depth in fakes.items():
        inner = (n for n in range(depth + 1, len(leaf)) if not folder_names.is_split(leaf[n]))
        if depth < 0 or (level := next(inner, 0)) == 0 or leaf[:level] not in with_systems:
            continue
        is_general = folder_names.says_only_fake(leaf[depth]) or (
            is_alone and not folder_names.names_a_synthesiser(leaf[depth])
        )
        if is_general and (
            folder_names.names_a_synthesiser(leaf[level])
            or not (leaf[level] in speakers or _SPEAKER.fullmatch(leaf[level]))
        ):
            depths[leaf] = level
    return depths


def _ancestors(folders: Folders) -> list[Folders]:
    """From the root down to the folder itself."""
    return [folders[:length] for length in range(len(folders) + 1)]


def _told(
    leaves: Collection[Folders], answers: Mapping[str, str]
) -> tuple[dict[Folders, str], set[str]]:
    """The folders' labels, and the answers that gave them.

    An answer names the folder at that path or, failing that, every folder whose name fits it.
    """
    known = {above for leaf in leaves for above in _ancestors(leaf)} | {()}
    told: dict[Folders, str] = {}
    used = set()
    for written, label in answers.items():
        path = PurePosixPath(clip_name(written).replace("\\", "/").strip("/")).parts
        meant = [path] if path in known else [one for one in known if one[-len(path) :] == path]
        if not meant and "*" in written and word_of(written):
            fitting = (one for one in known if one and matches("/".join(one), "/".join(path)))
            meant = [one for one in fitting if one not in told]
        told |= dict.fromkeys(meant, label)
        used |= {written} if meant else set()
    return told, used


def _label(folders: Folders, told: Mapping[Folders, str]) -> tuple[int, str | None] | None:
    """None if no folder on the way says; a label of None if two disagree."""
    said = [(depth, folder_names.label_of(folder)) for depth, folder in enumerate(folders)]
    if answered := [above for above in _ancestors(folders) if above in told]:
        depth = len(answered[-1]) - 1
        said = [(depth, told[answered[-1]]), *said[depth + 1 :]]
    if not (said := [(depth, label) for depth, label in said if label]):
        return None
    depth, label = said[0]
    for deeper, other in said[1:] if label != "skip" else ():
        if other != label:
            return deeper, None
        # In fake/tacotron/, the second is the condition.
        if depth < 0 or (deeper == depth + 1 and squash(folders[depth]) in FAKE_WORDS):
            depth = deeper
    return depth, label


def _entry(path: Path, name: str, depth: int, label: str, word: str) -> Entry:
    """The condition is the `word` of its name, if it has one, or else the folder at `depth`."""
    folders = name.split("/")[:-1]
    condition = label
    if word:
        condition = "real" if label == folder_names.label_of(word) == "real" else word
        condition = f"{word} ({label})" if word in ("real", "fake") and word != label else condition
    elif 0 <= depth < len(folders) and not folder_names.is_split(folders[depth]):
        is_overruled = folder_names.label_of(folders[depth]) not in (None, label)
        own = "/".join(folders[: depth + 1])
        condition = own if is_overruled else folder_names.condition_of(folders[depth])
    speaker, attributes = _surroundings(folders, depth)
    entry = Entry(name, path, label, condition, speaker, "", "", attributes)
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
    named_below = next((one for one in below if not folder_names.names_a_synthesiser(one)), "")
    if (speaker := named_above or named_below) and not named_above:
        below.remove(speaker)
    attributes["group"] = "/".join(folder for folder in above if folder != named_above)
    attributes["subfolder"] = "/".join(below)
    return speaker, {key: value for key, value in attributes.items() if value}


def _transcript_beside(path: Path) -> str:
    for suffix in TRANSCRIPTS:
        if (beside := path.with_suffix(suffix)).is_file():
            return " ".join(read_lines(beside))
    return ""
