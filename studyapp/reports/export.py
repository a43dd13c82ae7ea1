"""An export as a folder of CSV files, or as a zip of one that is sent while it is made."""

import io
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from detector.errors import InputError
from studyapp.reports.spreadsheets import Sheet, csv_chunks

Files = Mapping[str, Iterable[bytes]]


def csv_files(sheets: Sequence[Sheet]) -> dict[str, Iterable[bytes]]:
    return {f"{sheet.name}.csv": csv_chunks(sheet.header, sheet.rows) for sheet in sheets}


def write_files(folder: Path, files: Files) -> list[Path]:
    """No file in `folder` is replaced until all the new ones are whole."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    if blocked := [name for name in files if (folder / name).is_dir()]:
        raise InputError(f"{folder / blocked[0]} is a folder. Move it, or choose another --out.")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".export-") as drafts:
        for name, chunks in files.items():
            with Path(drafts, name).open("wb") as file:
                file.writelines(chunks)
        return [Path(drafts, name).replace(folder / name) for name in files]


class _Outbox(io.RawIOBase):
    """Holds what a ZipFile has written until it is sent."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, data: Any) -> int:
        self._pieces.append(bytes(data))
        return len(data)

    def take(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


def zip_chunks(folder: str, files: Files) -> Iterator[bytes]:
    outbox = _Outbox()
    with zipfile.ZipFile(outbox, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, chunks in files.items():
            with archive.open(f"{folder}/{name}", "w", force_zip64=True) as member:
                for chunk in chunks:
                    member.write(chunk)
                    yield outbox.take()
    yield outbox.take()
