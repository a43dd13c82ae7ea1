"""Zip and tar files, which may come from anyone."""

import errno
import gzip
import re
import shutil
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePath
from typing import Any

from detector.audio_files import is_junk
from detector.errors import InputError
from detector.phrases import printable
from detector.progress import track
from studyapp.corpus import limits
from studyapp.corpus.entries import Listing, Problem
from studyapp.corpus.sources.zip_names import names_of

_SUFFIX = re.compile(r"\.(zip|tar|tgz|tar\.gz)$", re.IGNORECASE)
_ENCRYPTED = 0x1
# zipfile puts no bound on the memory that the other methods take.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
# The records that end a zip, the 64-bit one first: a mark, then the directory's entries and bytes.
_END_RECORDS = {b"PK\x06\x06": struct.Struct("<32xQQ"), b"PK\x05\x06": struct.Struct("<10xHI")}
_TAIL_BYTES = 66_000
_BYTES_AN_ENTRY = 256


def is_archive(path: PurePath) -> bool:
    return bool(_SUFFIX.search(path.name))


def stem_of(path: PurePath) -> str:
    return _SUFFIX.sub("", path.name)


def unpack(
    path: Path, folder: Path, name: str, encoding: str | None = None, has_flags: bool = False
) -> Listing:
    """Write its files, as plain files only, under `folder`. Returns problems and notes."""
    if name.lower().endswith(".zip"):
        return _unpack_zip(path, folder, name, encoding, has_flags)
    try:
        return _unpack_tar(path, folder, name)
    except (tarfile.TarError, EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{name} is not a tar file, or was cut short. Copy it again.") from None


def _unpack_tar(path: Path, folder: Path, name: str) -> Listing:
    """A tar has no directory, so its limits are checked as it is read."""
    listing, size = Listing(), 0
    with path.open("rb") as file:
        is_packed = file.read(2) == b"\x1f\x8b"
    with tarfile.open(path, "r:gz" if is_packed else "r:") as archive:
        for count, member in enumerate(track(archive, "Unpacking"), 1):
            _check_entries(count, name)
            limits.check_unpacked_size(size := size + member.size, name)
            parts = _parts_of(member.name, name)
            if member.isdir() or not parts or any(map(is_junk, parts)):
                continue
            limits.check_room(size + member.size, folder, name)
            cause: str | None = "not a plain file: links are never followed"
            if member.isfile():
                opener = partial(archive.extractfile, member)
                cause = _extract(opener, member.size, folder.joinpath(*parts))
            listing.problems += [Problem("/".join(parts), cause)] if cause else []
        # tarfile takes a cut between two files for the end, which is marked by a block of zeros.
        assert archive.fileobj is not None
        archive.fileobj.seek(archive.offset)
        if archive.fileobj.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise EOFError
    return listing


def _unpack_zip(
    path: Path, folder: Path, name: str, encoding: str | None, has_flags: bool
) -> Listing:
    _check_entries(_stated_entries(path), name)
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError(f"{name} is not a zip file, or was cut short. Zip it again.") from None
    with archive:
        _check_size(archive.infolist(), folder, name)
        paths, notes = names_of(archive.infolist(), name, encoding, has_flags)
        members = zip(archive.infolist(), [_parts_of(each, name) for each in paths], strict=True)
        wanted = [(m, parts) for m, parts in members if parts and not any(map(is_junk, parts))]
        problems = []
        for member, parts in track(wanted, "Unpacking", len(wanted)):
            opener = partial(archive.open, member)
            if cause := _extract(opener, member.file_size, folder.joinpath(*parts)):
                problems.append(Problem("/".join(parts), cause))
    return Listing(problems=problems, notes=notes)


def _stated_entries(path: Path) -> int:
    """How many entries the zip's end declares, or has room for. zipfile would load them first."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
        tail = file.read()
    for mark, record in _END_RECORDS.items():
        if 0 <= (start := tail.rfind(mark)) <= len(tail) - record.size:
            entries, size = record.unpack_from(tail, start)
            # Four bytes of audio can spell the mark; a true record fits its file.
            if entries <= size <= path.stat().st_size:
                return max(entries, size // _BYTES_AN_ENTRY)
    return 0


def _check_entries(count: int, name: str) -> None:
    if count > limits.MAX_ZIP_ENTRIES:
        raise InputError(f"{name} has over {limits.MAX_ZIP_ENTRIES:,} entries. Split it.")


def _check_size(members: list[zipfile.ZipInfo], folder: Path, name: str) -> None:
    """zipfile reads no more of a member than its stated size, so these sizes can be trusted."""
    _check_entries(len(members), name)
    if any(member.flag_bits & _ENCRYPTED for member in members):
        raise InputError(f"{name} is locked by a password. Zip it again without one.")
    if any(member.compress_type not in _METHODS for member in members):
        raise InputError(
            f"{name} is compressed by another method than Deflate. "
            "Unzip it and import the folder, or zip it again with Deflate."
        )
    size = sum(member.file_size for member in members)
    limits.check_unpacked_size(size, name)
    # Once unpacked and once stored.
    limits.check_room(2 * size, folder, name)


def _parts_of(path: str, name: str) -> list[str]:
    """The steps of a file's path; none for a folder."""
    path = path.replace("\\", "/")
    if re.match(r"/.|[A-Za-z]:", path) or ".." in path.split("/"):
        raise InputError(f'{name} holds "{printable(path)}", which leads outside its folder.')
    if path.count("/") > limits.MAX_ZIP_DEPTH:
        raise InputError(f"{name} has folders over {limits.MAX_ZIP_DEPTH} deep.")
    return [] if path.endswith("/") else [part for part in path.split("/") if part not in ("", ".")]


def _extract(opener: Callable[[], Any], size: int, target: Path) -> str | None:
    if size > limits.MAX_CLIP_BYTES:
        return f"too large: over {limits.MAX_CLIP_BYTES >> 20:,} MB"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with opener() as packed, target.open("xb") as file:
            shutil.copyfileobj(packed, file)
    except (FileExistsError, NotADirectoryError):
        return "repeated: the archive holds another file of this name"
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError) as error:
        target.unlink(missing_ok=True)
        return f"cannot be unpacked: {error}"
    except OSError as error:
        # Any other, such as a full disk, is no fault of this file.
        if error.errno not in (errno.ENAMETOOLONG, errno.EINVAL):
            raise
        return f"cannot be unpacked: {error.strerror}"
    return None
