"""A corpus as a table of paths and labels, or as a published corpus's protocol file."""

import os
import posixpath
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

import pandas as pd

from detector.audio_files import AUDIO_SUFFIXES, is_audio
from detector.errors import InputError
from detector.phrases import counted, first_few, printable
from studyapp.corpus import limits
from studyapp.corpus.entries import Choices, Entry, Listing, Problem
from studyapp.corpus.formats import common_voice, protocol_of
from studyapp.corpus.sources.files import clip_name
from studyapp.corpus.sources.folder_names import is_split
from studyapp.corpus.sources.layout import list_folders
from studyapp.tables.files.headers import MissingColumn
from studyapp.tables.reader import read_table
from studyapp.tables.table import Table
from studyapp.tables.vocabulary import one_is_fake, word_is_fake

_FIELDS = ("condition", "speaker", "text", "sentence")
# MLAAD's paths start three folders above its meta.csv, and ASVspoof 2021's keys lie as deep.
_LEVELS_UP = 4
# How a path begins that may be another machine's: `/data`, `D:`, `~`, `$ROOT` or `%ROOT%`.
_ROOTED = re.compile(r"[/~$%{<]|[A-Za-z]:")


class UnclearValues(InputError):
    """`values` maps each label that says neither real nor fake to its number of clips."""

    def __init__(self, table: Table, cells: pd.Series) -> None:
        self.values = {str(value): int(n) for value, n in cells.value_counts(sort=False).items()}
        first, *others = [f'"{value[:80]}"' for value in self.values]
        more = f", nor {'do' if others[1:] else 'does'} {first_few(others, 20)}" if others else ""
        message = (
            f"{table.name} row {cells.index[0]}: {table.headers['label']} {first} does not say "
            f"real or fake{more}. Say what each means, with --value label:VALUE=real or "
            "--value label:VALUE=fake."
        )
        super().__init__(printable(message))


def list_manifest(
    path: Path,
    choices: Choices,
    *,
    within: Path | None = None,
    root: Path | None = None,
    copy: Path | None = None,
) -> Listing:
    """With `within`, the manifest is a stranger's, and no path may lead out of that folder.

    Clips are named from `root`, if that lies above the manifest. `copy` is read in its place.
    """
    path = Path(os.path.abspath(path))  # noqa: PTH100 - resolve() would leave a linked folder.
    above = PurePosixPath(os.path.relpath(path.parent, root or path.parent))
    split = next(
        ({"split": one} for one in (*above.parts, path.stem) if root and is_split(one)), {}
    )
    listing = Listing()
    if protocol := protocol_of(copy or path):
        table, column = protocol.read(path), "clip"
        homes = [path.parent, *list(path.parent.parents)[:_LEVELS_UP]]
        homes = [home for home in homes if within is None or home.is_relative_to(within)]
        homes = [choices.audio_folder] if choices.audio_folder else homes
        folders = [f for home in homes for f in _matching(home, protocol.audio_folders)]
    else:
        table, column = _read(copy or path, choices, is_alone=root is None), "path"
        folders = [choices.audio_folder or path.parent]
        if "label" not in table.frame:
            table = _labelled_by_user(table, folders[0], choices, listing)
        elif choices.labels and root is None:
            listing.notes.append(
                f"{path.name} has labels of its own, so --real, --fake and --skip were not used."
            )
        table = _with_plain_labels(table, choices.values, listing.notes)
    limits.check_clip_count(len(table.frame), path.name)
    places = _places(table.filled(column).tolist(), path.parent, folders, within, listing.notes)
    for written, is_fake, cells in _rows(table, column):
        if written in places:
            name, found = places[written]
            full_name = posixpath.normpath(above / name) if above.parts else name
            listing.entries.append(_entry(full_name, found, is_fake, split | cells))
        elif not _stays_within(written, folders, within):
            cause = "outside: a path in a zip or a download must stay inside its folder"
            listing.problems.append(Problem(written, cause))
        else:
            cause = f"missing: listed in {path.name}, but not found"
            listing.problems.append(Problem(_name_of(written, path.parent), cause))
    if not listing.entries and within is None and choices.has_flags:
        listing.notes.append(
            f"No listed path, nor the end of one, leads from {choices.audio_folder} to a file."
            if choices.audio_folder
            else "If the audio is elsewhere, give its folder with --audio."
        )
    return listing


def _read(path: Path, choices: Choices, *, is_alone: bool) -> Table:
    """One that `is_alone`, and not found in a folder, needs no labels if the user gives them."""
    required, optional = ("path", "label"), _FIELDS
    try:
        table = read_table(path, required=required, optional=optional, overrides=choices.overrides)
    except MissingColumn as missing:
        if not (is_alone and "has no label column" in str(missing)):
            raise
        if not choices.labels:
            hint = ' If its clips are all of one kind, give "." to --real or --fake.'
            raise MissingColumn(f"{missing}{hint * choices.has_flags}") from None
        table = read_table(path, required=["path"], optional=optional, overrides=choices.overrides)
    return common_voice.with_our_columns(table)


def _labelled_by_user(table: Table, folder: Path, choices: Choices, listing: Listing) -> Table:
    """The listed paths are labelled as a folder of those files would be."""
    names = table.filled("path").map(lambda path: clip_name(posixpath.normpath(path).lstrip("/")))
    labelled = list_folders(folder, [PurePosixPath(name) for name in names], choices)
    listing.extend(replace(labelled, entries=[]))
    labels = names.map({entry.name: entry.label for entry in labelled.entries})
    table = table.with_columns(label=labels)
    if "condition" not in table.frame:
        conditions = {entry.name: entry.condition for entry in labelled.entries}
        table = table.with_columns(condition=names.map(conditions))
    return replace(table, frame=table.frame[labels.notna()].astype("str"))


def _places(
    paths: Sequence[str], home: Path, folders: list[Path], within: Path | None, notes: list[str]
) -> dict[str, tuple[str, Path]]:
    """The clip's name and its file, for each path that leads to one.

    A corpus that has moved is found by the ends of its paths, unless two lead to one file.
    """
    places = {}
    for written in paths:
        name = _name_of(written, home)
        if _stays_within(written, folders, within) and (found := _locate(name, folders)):
            places[written] = name, found
    lost = [path for path in paths if path not in places and (not places or _ROOTED.match(path))]
    moved = {path: place for path in lost if (place := _by_its_end(path, folders, within))}
    if moved:
        claims = Counter(file for _, file in (places | moved).values())
        moved = {path: place for path, place in moved.items() if claims[place[1]] == 1}
    for written, (_, file) in list(moved.items())[:1]:
        note = f"Found {counted(len(moved), 'file')} by the end of the path, such as {written}"
        notes.append(printable(f"{note} at {file.relative_to(within) if within else file}."))
    return places | moved


def _by_its_end(written: str, folders: list[Path], within: Path | None) -> tuple[str, Path] | None:
    steps = posixpath.normpath(written).split("/")
    for first in range(1, len(steps)):
        end = "/".join(steps[first:])
        is_allowed = steps[first] not in ("", "..") and _stays_within(end, folders, within)
        if is_allowed and (found := _locate(end, folders)):
            return end, found
    return None


def add_details(listing: Listing, path: Path, folder: Path, choices: Choices) -> bool:
    """Add a table's columns to clips that have their labels already. False if it lists none."""
    optional = ("label", *_FIELDS)
    table = read_table(path, required=("path",), optional=optional, overrides=choices.overrides)
    rows = {
        folder / _name_of(row.pop("path"), folder): {str(k): v for k, v in row.items() if v}
        for row in table.frame.to_dict("records")
    }
    entries, listing.entries = listing.entries, []
    for entry in entries:
        cells = dict(rows.get(entry.path, {}))
        written = cells.pop("label", "")
        if word_is_fake(choices.values.get(written, written)) == (entry.label == "real"):
            cause = f'labels differ: it is {entry.label}, but {path.name} says "{written}"'
            listing.problems.append(Problem(entry.name, cause))
            continue
        details = {name: cells.pop(name) for name in _FIELDS if name in cells}
        if entry.condition != "fake" or details.get("condition") == "-":
            details.pop("condition", None)
        listing.entries.append(replace(entry, **details, attributes={**entry.attributes, **cells}))
    return any(entry.path in rows for entry in entries)


def _with_plain_labels(table: Table, values: Mapping[str, str], notes: list[str]) -> Table:
    """A label of the table's own that names a way of faking, such as `voiceA`, is the condition."""
    own = table.frame["label"].str.normalize("NFC")
    meanings = {unicodedata.normalize("NFC", k).casefold(): label for k, label in values.items()}
    told = own.map({cell: meanings.get(cell.casefold(), "") for cell in own.unique()})
    frame = table.frame.assign(label=told.where(told != "", own))
    if values and "condition" not in frame:
        is_a_name = own.str.contains("[a-zA-Z]") & ~own.str.lower().isin(["true", "false"])
        frame["condition"] = own.where((told == "fake") & is_a_name, "")
    if left_out := int((told == "skip").sum()):
        notes.append(f"Left out, as you asked: {counted(left_out, 'row')} of {table.name}.")
    table = replace(table, frame=frame[told != "skip"])
    cells = table.frame["label"]
    unknown = [cell for cell in cells.unique() if cell and word_is_fake(cell) is None]
    # Under a header such as `is_fake`, 0 and 1 are plain.
    if unknown and one_is_fake(table.headers["label"]) is None:
        raise UnclearValues(table, cells[cells.isin(unknown)])
    return table


def _matching(home: Path, patterns: Sequence[str]) -> Iterator[Path]:
    for pattern in patterns:
        yield from [home] if pattern == "." else sorted(home.glob(pattern))


def _rows(table: Table, column: str) -> Iterator[tuple[str, bool, dict[str, str]]]:
    paths, labels = table.filled(column).tolist(), table.is_fake("label").tolist()
    others = {name: table.frame[name].tolist() for name in table.frame}
    del others[column], others["label"]
    for row, (written, is_fake) in enumerate(zip(paths, labels, strict=True)):
        yield written, is_fake, {name: cells[row] for name, cells in others.items() if cells[row]}


def _name_of(written: str, folder: Path) -> str:
    return posixpath.normpath(written).removeprefix(f"{folder.as_posix()}/")


def _stays_within(written: str, folders: Sequence[Path], within: Path | None) -> bool:
    if within is None:
        return True
    if re.match(r"/|[A-Za-z]:", written):
        return False
    return all(Path(os.path.normpath(f / written)).is_relative_to(within) for f in folders)


def _locate(name: str, folders: list[Path]) -> Path | None:
    spellings = list(dict.fromkeys([name, unicodedata.normalize("NFD", name)]))
    if not is_audio(PurePosixPath(name)):
        spellings = [name + suffix for suffix in AUDIO_SUFFIXES[:8]] + spellings
    for folder in folders:
        for spelling in spellings:
            if os.path.isfile(folder / spelling):  # noqa: PTH113 - is_file() raises on long names.
                # The next row is likely to be in the same place.
                folders.insert(0, folders.pop(folders.index(folder)))
                return folder / spelling
    return None


def _entry(name: str, path: Path, is_fake: bool, cells: dict[str, str]) -> Entry:
    label = "fake" if is_fake else "real"
    condition, speaker, text, sentence = (cells.pop(field, "") for field in _FIELDS)
    condition = label if condition in ("", "-") else condition
    return Entry(name, path, label, condition, speaker, text, sentence, cells)
