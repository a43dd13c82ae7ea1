"""The tables among the files and folders that a user named."""

import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from detector.errors import InputError
from detector.phrases import counted, named

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".json", ".jsonl", ".ndjson")


@dataclass
class Listing:
    """`files` says of each whether it was named itself, and so has to be a table."""

    files: dict[Path, bool] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def names(self) -> dict[Path, str]:
        """Each file's name, with as many of its folders as it takes to tell them all apart."""
        for depth in range(1, 100):
            names = {path: "/".join(path.absolute().parts[-depth:]) for path in self.files}
            if len(set(names.values())) == len(names):
                break
        # A file's name need not be valid Unicode.
        return {path: name.encode(errors="replace").decode() for path, name in names.items()}


def list_tables(paths: Sequence[Path]) -> Listing:
    listing, seen = Listing(), set()
    for path in paths:
        for file in _tables_in(path, listing.notes) if path.is_dir() else [path]:
            if file.resolve() in seen:
                listing.notes.append(f"{file.name} was given twice, and is read once.")
            else:
                seen.add(file.resolve())
                listing.files[file] = file == path
    return listing


def _tables_in(folder: Path, notes: list[str]) -> list[Path]:
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if not path.is_dir() and not any(map(_is_junk, path.relative_to(folder).parts))
    ]
    tables = [path for path in files if path.suffix.lower() in _SUFFIXES]
    if not tables:
        raise InputError(f"{folder} holds no table: no name ends in {', '.join(_SUFFIXES)}.")
    if others := [path.name for path in files if path.suffix.lower() not in _SUFFIXES]:
        notes.append(
            f"Not used, as only CSV, Excel and JSON are read: {counted(len(others), 'file')} in "
            f"{folder} ({named(others)})."
        )
    if copies := list(filter(_is_an_exports_workbook, tables)):
        names = named(path.name for path in copies)
        notes.append(f"Not used, as the export's CSV files hold the same tables: {names}.")
    return [path for path in tables if path not in copies]


def _is_an_exports_workbook(path: Path) -> bool:
    if path.suffix != ".xlsx" or not path.with_name("data_dictionary.csv").is_file():
        return False
    try:
        with zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as sheets:
            return b'name="data_dictionary"' in sheets.read(100_000)
    except (OSError, KeyError, zipfile.BadZipFile):
        return False


def _is_junk(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in ("__macosx", "thumbs.db", "desktop.ini")
