"""A corpus as a table of paths and labels, or as a published corpus's protocol file."""

import os
import posixpath
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

import pandas as pd

from detector.audio_files import AUDIO_SUFFIXES, is_audio
from detector.errors import InputError
from detector.phrases import counted, first_few, printable
from studyapp.corpus import limits
from studyapp.corpus.entries import Choices, Entry, Listing, Problem
from studyapp.corpus.formats import protocol_of
from studyapp.corpus.sources.folder_names import is_split
from studyapp.tables.reader import read_table
from studyapp.tables.table import Table
from studyapp.tables.vocabulary import one_is_fake, word_is_fake

_FIELDS = ("condition", "speaker", "text", "sentence")
# MLAAD's paths start three folders above its meta.csv, and ASVspoof 2021's keys lie as deep.
_LEVELS_UP = 4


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
        required, column = ("path", "label"), "path"
        table = read_table(
            copy or path, required=required, optional=_FIELDS, overrides=choices.overrides
        )
        table = _with_plain_labels(table, choices.values, listing.notes)
        folders = [choices.audio_folder or path.parent]
    limits.check_clip_count(len(table.frame), path.name)
    for written, is_fake, cells in _rows(table, column):
        name = _name_of(written, path.parent)
        if within is not None and not _stays_within(written, folders, within):
            cause = "outside: a path in a zip or a download must stay inside its folder"
            listing.problems.append(Problem(written, cause))
        elif found := _locate(name, folders):
            full_name = posixpath.normpath(above / name) if above.parts else name
            listing.entries.append(_entry(full_name, found, is_fake, split | cells))
        else:
            listing.problems.append(Problem(name, f"missing: listed in {path.name}, but not found"))
    if not listing.entries and within is None and choices.has_flags:
        listing.notes.append("If the audio is elsewhere, give its folder with --audio.")
    return listing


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
    own = table.frame["label"]
    meanings = {written.casefold(): label for written, label in values.items()}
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


def _stays_within(written: str, folders: Sequence[Path], within: Path) -> bool:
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
