"""Write a backup."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, cast

from django.apps import apps
from django.conf import settings
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from detector.errors import InputError
from detector.progress import track
from detector.whole_files import written_whole
from studyapp.backup.archive import FORMAT, Contents, Ending, Writer
from studyapp.backup.snapshot import Query, rows_of, snapshot
from studyapp.models.background import BackgroundJob
from studyapp.models.corpus import Corpus
from studyapp.storage.blobs import Area, read_unless_lost
from studyapp.storage.holds import holding_audio
from studyapp.studies.audio_removal import NAMING, named_audio

# Not logins, lock-outs or tasks: they are short-lived, and belong to the site that is running.
_APPS = ("contenttypes", "auth", "admin", "studyapp")
_PART_ROWS, _PART_LETTERS = 10_000, 4_000_000
_TRIES = 3


class _Overtaken(Exception):
    """A voice that is in the copied tables has been erased since."""


def make_backup(path: Path) -> Ending:
    """Nothing appears at `path` until it is whole."""
    if path.exists():
        raise InputError(f"{path} already exists. Give a new name, or a folder.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Make it first.")
    # A scheduled job that lacks the site's environment must not pass for a backup.
    if not Corpus.objects.exists():
        raise InputError(
            "This site has no corpus or study. Check EARWITNESS_HOME and DATABASE_URL."
        )
    for _ in range(_TRIES):
        with suppress(_Overtaken):
            return _write(path)
    raise InputError("Speakers were being erased all the while, so nothing was written. Try again.")


# Held, so that a take which is replaced meanwhile can still be copied.
@holding_audio()
def _write(path: Path) -> Ending:
    contents = _contents()
    with written_whole(path) as file, tempfile.TemporaryFile("w+") as wanted:
        archive = Writer(file, contents)
        with snapshot() as query:
            for table, columns in track(contents.tables.items(), "Copying tables"):
                for rows in _parts(rows_of(query, table, columns), columns.values()):
                    archive.add_rows(table, rows)
            count = _list_audio(query, wanted)
        for language in sorted((settings.EARWITNESS_HOME / "languages").glob("*.toml")):
            archive.add_language(language)
        # Stored audio is never changed, so it needs no snapshot. Erased audio is left out.
        missing = sum(
            not _copy_audio(archive, *line.split())
            for line in track(wanted, "Copying audio", count)
        )
        return archive.finish(missing)


def _contents() -> Contents:
    tables = {}
    for app in _APPS:
        for model in apps.get_app_config(app).get_models(include_auto_created=True):
            if model is not BackgroundJob and not model._meta.proxy:
                fields = sorted(model._meta.concrete_fields, key=lambda f: not f.primary_key)
                tables[model._meta.db_table] = {
                    str(field.column): field.get_internal_type() for field in fields
                }
    loader = MigrationLoader(connection)
    if any(m[0] in _APPS and m not in loader.disk_migrations for m in loader.applied_migrations):
        raise InputError("A later release has upgraded this database. Back it up with that one.")
    migrations = [list(node) for app in _APPS for node in loader.graph.leaf_nodes(app)]
    return Contents(FORMAT, f"{timezone.now():%Y-%m-%d %H:%M:%S}", migrations, tables)


def _parts(rows: Iterable[list[Any]], kinds: Iterable[str]) -> Iterator[list[list[Any]]]:
    long = [n for n, kind in enumerate(kinds) if kind in ("TextField", "JSONField", "BinaryField")]
    part, letters = [], 0
    for row in rows:
        part.append(row)
        for place in long:
            letters += len(row[place]) if isinstance(row[place], str) else 0
        if len(part) == _PART_ROWS or letters > _PART_LETTERS:
            yield part
            part, letters = [], 0
    if part:
        yield part


def _list_audio(query: Query, file: IO[str]) -> int:
    """Write an area and a hash to a line, and rewind. Returns the number of lines."""
    count = 0
    for area in NAMING:
        for (sha256,) in query(*named_audio(area).query.sql_with_params()):
            file.write(f"{area} {sha256}\n")
            count += 1
    file.seek(0)
    return count


def _copy_audio(archive: Writer, area_name: str, sha256: str) -> bool:
    area = cast(Area, area_name)
    if (data := read_unless_lost(area, sha256)) is not None:
        archive.add_audio(area, sha256, data)
    elif not named_audio(area, sha256=sha256).exists():
        raise _Overtaken
    # One lost clip is no reason to leave the answers without a backup.
    return data is not None
