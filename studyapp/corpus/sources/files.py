"""The files of a folder that could be part of a corpus."""

import os
import unicodedata
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

# Formats that cannot be decoded are here too, to be reported rather than passed over.
AUDIO_SUFFIXES = (
    *(".wav", ".flac", ".mp3", ".ogg", ".opus", ".oga", ".wave", ".aif", ".aiff"),
    *(".m4a", ".aac", ".webm", ".wma", ".amr", ".mp4"),
)
_JUNK = {"__macosx", "thumbs.db", "desktop.ini", "$recycle.bin", "@eadir"}


def is_junk(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in _JUNK


def is_audio(path: PurePosixPath) -> bool:
    return path.suffix.lower() in AUDIO_SUFFIXES


def files_under(root: Path) -> list[PurePosixPath]:
    """Sorted paths from `root`, without junk. Links are followed, but not round a loop."""
    return sorted(_walk(root, PurePosixPath(), frozenset()))


def clip_name(path: PurePosixPath | str) -> str:
    """The same id whichever system wrote the file's name: macOS splits accents from letters."""
    return unicodedata.normalize("NFC", os.fsencode(path).decode(errors="backslashreplace"))


def _walk(folder: Path, prefix: PurePosixPath, above: frozenset[Path]) -> Iterator[PurePosixPath]:
    if (real := folder.resolve()) in above:
        return
    with os.scandir(folder) as scan:
        children = [child for child in scan if not is_junk(child.name)]
    for child in children:
        if child.is_dir():
            yield from _walk(Path(child.path), prefix / child.name, above | {real})
        else:
            yield prefix / child.name
