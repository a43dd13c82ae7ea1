"""Who the listeners are, where answers come in several files or sheets."""

from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import pandas as pd

from detector.errors import InputError
from detector.phrases import counted, named
from studyapp.tables.files.records import RESULT
from studyapp.tables.reader import Parts
from studyapp.tables.table import Table, quoted

_TELL_ROUNDS_APART = ("phase", "block", "session", "round", "trial_kind")
# As in 7, 7.0, P07 or "subject 12". A panel's ids are longer, and are the same everywhere.
_NUMBERED = r"\D{0,12}\d{1,4}(\.0)?"


def with_listeners(parts: Parts, separate: bool = False) -> Parts:
    """With `separate`, the same id in two files or sheets is two people."""
    if separate:
        for n, table in enumerate(parts.tables):
            if "participant" in table.frame:
                ids = f"{table.name}: " + table.filled("participant")
                parts.tables[n] = table.with_columns(participant=ids)
    elif len(parts.tables) > 1:
        _note_shared_numbers(parts)
    _name_after_files(parts)
    return parts


def _note_shared_numbers(parts: Parts) -> None:
    tables_with: Counter[str] = Counter()
    for table in parts.tables:
        if "participant" in table.frame:
            ids = table.frame["participant"].drop_duplicates()
            tables_with.update(ids[ids.str.fullmatch(_NUMBERED)].str.removesuffix(".0").tolist())
    if shared := [name for name, count in tables_with.items() if count > 1]:
        parts.notes.append(
            f"An id that is in more than one file or sheet is taken as one person: "
            f"{counted(len(shared), 'listener')} ({named(shared)}). If each file numbers its own "
            "listeners, add --separate-listeners."
        )


def _name_after_files(parts: Parts) -> None:
    """A file or sheet with no participant column is one listener, named after it."""
    nameless = [n for n, table in enumerate(parts.tables) if "participant" not in table.frame]
    if not nameless:
        return
    names = {n: _stem(*parts.sources[n]) for n in nameless}
    if len(set(names.values())) < len(names):
        names = {n: parts.tables[n].name for n in nameless}
    copies = defaultdict(list)
    for n in nameless:
        table = parts.tables[n]
        _check_one_listener(table)
        copies[pd.util.hash_pandas_object(table.frame).sum()].append(table.name)
        frame = table.frame.assign(participant=names[n])
        parts.tables[n] = replace(table, frame=frame, headers={**table.headers, "participant": ""})
    parts.notes.append(
        f"With no participant column, each file or sheet is taken as one listener: "
        f"{counted(len(names), 'listener')} ({named(names.values())}). If a column names the "
        "listeners, say which with --column participant=NAME."
    )
    if twins := [" and ".join(same) for same in copies.values() if len(same) > 1]:
        parts.notes.append(
            f"These hold the very same rows, but count as different listeners: {named(twins, 3)}."
        )


def _check_one_listener(table: Table) -> None:
    if repeats_clips(table.frame, [c for c in table.frame if c in ("clip", "clip_a", "clip_b")]):
        present = named(map(quoted, table.headers.values()), most=30)
        cure = "Name one of them participant, or say which it is with --column participant=NAME."
        if RESULT in table.frame:
            cure = f"If each of its results is one listener's, add --column participant={RESULT}."
        raise InputError(
            f"{table.name} has no participant column, and its clips come too often for it to be "
            f"one listener's. Its columns are {present}. {cure}"
        )


def repeats_clips(frame: pd.DataFrame, columns: list[str]) -> bool:
    rounds = [column for column in _TELL_ROUNDS_APART if column in frame]
    return bool(frame.duplicated([*columns, *rounds]).mean() > 1 / 3)


def _stem(path: Path, sheet: str) -> str:
    stem = path.stem.encode(errors="replace").decode()
    return f"{stem}/{sheet}" if sheet else stem
