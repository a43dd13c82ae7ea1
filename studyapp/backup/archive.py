"""The archive's format. Every later release must read what this one writes.

Format 1 is a plain tar of, in order:

    earwitness-backup.json        Contents
    tables/TABLE/NUMBER.json.gz   a list of rows, each a list in the order of the table's columns
    languages/CODE.toml
    audio/AREA/SHA256
    checksum.json                 Ending

Times are UTC, as "2026-01-31 23:59:59.123456"; UUIDs are 32 hex digits; decimals and JSON
columns are text; bytes are Base64. The checksum is the SHA-256 of "NAME SIZE\\n" and the bytes
of each earlier member in turn.
"""

import gzip
import hashlib
import json
import re
import tarfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, Any

from detector.errors import InputError
from detector.progress import track

FORMAT = 1
_FIRST, _LAST = "earwitness-backup.json", "checksum.json"
_MEMBER = re.compile(
    r"tables/\w+/\d+\.json\.gz|languages/[^/]+\.toml|audio/(originals|stimuli)/[0-9a-f]{64}"
)


@dataclass(frozen=True)
class Contents:
    format: int
    made_at: str
    # The last of each app, as [app, name]. The tables are as these migrations left them.
    migrations: list[list[str]]
    # Table, then column, to the name of its Django field class.
    tables: dict[str, dict[str, str]]


@dataclass(frozen=True)
class Ending:
    sha256: str
    rows: dict[str, int]
    audio_files: int
    # Those that the site itself had lost, or held damaged.
    audio_missing: int

    def __str__(self) -> str:
        studies, answers = (self.rows.get(f"studyapp_{name}", 0) for name in ("study", "response"))
        return (
            f"{studies:,} {'study' if studies == 1 else 'studies'}, {answers:,} answer(s) "
            f"and {self.audio_files:,} audio file(s)"
        )


class Writer:
    """Unlike tarfile's own, it keeps nothing in memory for each member."""

    def __init__(self, file: IO[bytes], contents: Contents) -> None:
        self._file, self._checksum = file, hashlib.sha256()
        self._rows = dict.fromkeys(contents.tables, 0)
        self._audio_files = 0
        self._add(_FIRST, json.dumps(asdict(contents), indent=1).encode())

    def add_rows(self, table: str, rows: Sequence[Sequence[Any]]) -> None:
        text = json.dumps(rows, separators=(",", ":"))
        self._add(f"tables/{table}/{self._rows[table]}.json.gz", gzip.compress(text.encode(), 3))
        self._rows[table] += len(rows)

    def add_language(self, file: Path) -> None:
        self._add(f"languages/{file.name}", file.read_bytes())

    def add_audio(self, area: str, sha256: str, data: bytes) -> None:
        self._add(f"audio/{area}/{sha256}", data)
        self._audio_files += 1

    def finish(self, audio_missing: int) -> Ending:
        ending = Ending(self._checksum.hexdigest(), self._rows, self._audio_files, audio_missing)
        self._add(_LAST, json.dumps(asdict(ending), indent=1).encode())
        self._file.write(bytes(2 * tarfile.BLOCKSIZE))
        return ending

    def _add(self, name: str, data: bytes) -> None:
        header = tarfile.TarInfo(name)
        header.size, header.mode, header.mtime = len(data), 0o600, int(time.time())
        self._file.writelines([header.tobuf(), data, bytes(-len(data) % tarfile.BLOCKSIZE)])
        _count_in(self._checksum, name, data)


class Reader:
    """Making one reads the whole archive, and refuses it unless it is as it was written."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.contents = self._contents()
        try:
            self.ending = self._check()
        except (tarfile.TarError, ValueError, TypeError, KeyError):
            raise InputError(
                f"{path} is damaged or was cut short, so nothing was restored. Copy it again."
            ) from None

    def rows(self) -> Iterator[tuple[str, list[list[Any]]]]:
        """Each table's, a part at a time."""
        for name, data in self._members("tables/"):
            yield name.split("/")[1], json.loads(gzip.decompress(data))

    def languages(self) -> Iterator[tuple[str, bytes]]:
        return ((name.split("/")[1], data) for name, data in self._members("languages/"))

    def audio(self) -> Iterator[tuple[Any, bytes]]:
        """Each file, with its area."""
        return ((name.split("/")[1], data) for name, data in self._members("audio/"))

    def _contents(self) -> Contents:
        try:
            with tarfile.open(self._path, "r:") as tar:
                first = tar.next()
                file = tar.extractfile(first) if first and first.name == _FIRST else None
                found = json.load(file) if file else {}
            if found["format"] <= FORMAT:
                return Contents(**found)
        except (tarfile.TarError, ValueError, TypeError, KeyError):
            raise InputError(
                f"{self._path} is not a backup, or its start is damaged. Give the .tar file just "
                "as `earwitness backup` wrote it; unpack it first if it has since been compressed."
            ) from None
        raise InputError(f"A later release wrote {self._path}. Upgrade Earwitness to restore it.")

    def _check(self) -> Ending:
        checksum = hashlib.sha256()
        for name, data in track(self._members(""), "Checking the archive"):
            if name == _LAST and json.loads(data)["sha256"] == checksum.hexdigest():
                return Ending(**json.loads(data))
            if name != _FIRST and not _MEMBER.fullmatch(name):
                break
            _count_in(checksum, name, data)
        raise ValueError

    def _members(self, prefix: str) -> Iterator[tuple[str, bytes]]:
        with tarfile.open(self._path, "r:") as tar:
            while member := tar.next():
                file = tar.extractfile(member) if member.isfile() else None
                if file and member.name.startswith(prefix):
                    yield member.name, file.read()
                if member.name == _LAST:
                    return
                # It would remember every member.
                vars(tar)["members"].clear()


def _count_in(checksum: "hashlib._Hash", name: str, data: bytes) -> None:
    checksum.update(f"{name} {len(data)}\n".encode(errors="surrogateescape"))
    checksum.update(data)
