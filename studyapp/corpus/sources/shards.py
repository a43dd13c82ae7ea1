"""A data set in archives, such as WebDataset's: `7.wav` with `7.json` or `7.cls` beside it."""

import csv
import json
import re
import shutil
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from detector.audio_files import is_audio
from detector.errors import InputError
from detector.phrases import printable
from studyapp.corpus import limits
from studyapp.corpus.entries import Listing
from studyapp.corpus.sources import archives
from studyapp.corpus.sources.files import files_under
from studyapp.corpus.sources.folder_names import is_split
from studyapp.tables.reader import read_lines
from studyapp.tables.vocabulary import names_for, squash

ROWS = "metadata.csv"
_NUMBERING = re.compile(r"(^|[-_.])(\d{3,}(-of-\d+(-[0-9a-f]+)?)?|\d+-of-\d+)$")
_SIDECARS = {"cls": "label", "label": "label", "txt": "text", "json": ""}


def folder_for(shard: PurePosixPath, stem: str) -> PurePosixPath:
    """Numbered shards share a folder, so that `real-00001-of-00002` reads as `real`."""
    return shard.parent / _NUMBERING.sub("", stem)


def split_of(shard: PurePosixPath) -> dict[str, str]:
    words = [re.split(r"[-_.]", shard.name)[0], *reversed(shard.parent.parts)]
    return next(({"split": word} for word in words if is_split(word)), {})


def write_rows(rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)


def unpack_all(
    root: Path, shards: Sequence[PurePosixPath], folder: Path, encoding: str | None
) -> Listing:
    """Write their files under `folder`, with a table of what lay beside each clip."""
    listing, size = Listing(), 0
    rows: list[dict[str, Any]] = []
    own = folder.with_name(f"{folder.name}-shard")
    for shard in shards:
        own.mkdir(parents=True)
        listing.extend(archives.unpack(root / shard, own, shard.name, encoding))
        files = files_under(own)
        size += sum((own / file).stat().st_size for file in files)
        limits.check_unpacked_size(size, "The data set")
        cells = _take_sidecars(own, files)
        home = _home_of(shard, files, is_alone=len(shards) == 1)
        for file in files:
            if (own / file).exists():
                name = home / file
                while (folder / name).exists():
                    name = name.with_name(f"{archives.stem_of(shard)}-{name.name}")
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (own / file).rename(folder / name)
                rows += [{"path": name, **split_of(shard), **cells[file]}] if file in cells else []
        shutil.rmtree(own)
    if rows:
        write_rows(rows, folder / (f"shards-{ROWS}" if (folder / ROWS).exists() else ROWS))
    return listing


def _home_of(
    shard: PurePosixPath, files: Sequence[PurePosixPath], *, is_alone: bool
) -> PurePosixPath:
    """`vits.tar` is the folder `vits`, unless it holds that folder itself."""
    stem = archives.stem_of(shard)
    tops = {file.parts[0] if len(file.parts) > 1 else None for file in files}
    if is_alone and None not in tops:
        return PurePosixPath()
    is_wrapped = len(tops) == 1 and stem.startswith(str(*tops))
    is_a_slice = None not in tops and _NUMBERING.search(stem) and not split_of(shard)
    return shard.parent if is_wrapped or is_a_slice else folder_for(shard, stem)


def _take_sidecars(
    folder: Path, files: Sequence[PurePosixPath]
) -> dict[PurePosixPath, dict[str, Any]]:
    """Each clip's cells. The files that held them are removed."""
    if not any(file.suffix in (".json", ".cls", ".label") for file in files):
        return {}
    present = set(files)
    cells: dict[PurePosixPath, dict[str, Any]] = defaultdict(dict)
    used = set()
    for clip in filter(is_audio, files):
        for suffix, column in _SIDECARS.items():
            if (beside := clip.with_suffix(f".{suffix}")) in present:
                path = folder / beside
                cells[clip] |= {column: " ".join(read_lines(path))} if column else _fields(path)
                used.add(path)
    for path in used:
        path.unlink()
    return cells


def _fields(path: Path) -> dict[str, Any]:
    try:
        fields = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{printable(path.name)} is not readable JSON: {error}") from None
    pairs = fields.items() if isinstance(fields, dict) else ()
    return {
        key: value
        for key, value in pairs
        if not isinstance(value, dict | list) and squash(key) not in names_for("path")[0]
    }
