"""Bring a backup into an empty site: all of it, or none.

The tables are made as the backup's own release had them, filled, and only then migrated. So no
backup needs converting, provided that no migration is ever edited or removed.
"""

import base64
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from detector.errors import InputError
from detector.progress import track
from detector.whole_files import written_whole
from studyapp.backup.archive import Reader
from studyapp.models.restoration import RestoreNotice
from studyapp.models.study import Study
from studyapp.storage.blobs import save_blob
from studyapp.storage.database import setting_up
from studyapp.storage.holds import holding_audio

_quote = connection.ops.quote_name


def restore_backup(path: Path) -> Reader:
    """Audio first, rows last: a killed restore leaves only files that nothing refers to."""
    _refuse_unless_empty()
    archive = Reader(path)
    with setting_up():
        _make_tables(archive, path)
    for name, data in archive.languages():
        (settings.EARWITNESS_HOME / "languages").mkdir(exist_ok=True)
        with written_whole(settings.EARWITNESS_HOME / "languages" / name) as file:
            file.write(data)
    try:
        with holding_audio():
            for area, data in track(archive.audio(), "Restoring audio", archive.ending.audio_files):
                save_blob(area, data)
            _fill_tables(archive)
    except (DataError, IntegrityError) as error:
        raise InputError(f"This database refuses a row, so nothing was restored: {error}") from None
    ContentType.objects.clear_cache()
    # Even with nothing to apply, since it adds the permissions that the backup's release lacked.
    with setting_up():
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    made_at = datetime.fromisoformat(archive.contents.made_at).replace(tzinfo=UTC)
    studies = Study.with_recordings.exclude(kind__in=[Study.Kind.PILOT, Study.Kind.SIMULATION])
    # A notice that the backup itself holds is older, and still stands.
    RestoreNotice.objects.bulk_create(
        [RestoreNotice(study=study, backup_made_at=made_at) for study in studies],
        ignore_conflicts=True,
    )
    return archive


def _refuse_unless_empty() -> None:
    """Every other row hangs on one of these, or can be worked out again."""
    with connection.cursor() as cursor:
        for table in {"auth_user", "studyapp_corpus"} & {*connection.introspection.table_names()}:
            cursor.execute(f"SELECT 1 FROM {table} LIMIT 1")
            if cursor.fetchone():
                raise InputError(
                    "This site already has corpora or researchers, and restore replaces nothing. "
                    "Use a new EARWITNESS_HOME, or a DATABASE_URL with an empty database."
                )


def _make_tables(archive: Reader, path: Path) -> None:
    executor = MigrationExecutor(connection)
    targets = [(app, name) for app, name in archive.contents.migrations]
    if not all(target in executor.loader.graph.nodes for target in targets):
        raise InputError(f"A later release wrote {path}. Upgrade Earwitness to restore it.")
    # One at a time: in an empty site that has been used, some may have to go backwards.
    for target in targets:
        executor.migrate([target])
        executor.loader.build_graph()
    with connection.cursor() as cursor:
        present = connection.introspection.table_names(cursor)
        for table, columns in archive.contents.tables.items():
            describe = connection.introspection.get_table_description
            if table not in present or {c.name for c in describe(cursor, table)} != {*columns}:
                raise InputError(f"{path} is from a modified Earwitness: {table} is not the same.")


def _fill_tables(archive: Reader) -> None:
    tables = archive.contents.tables
    with (
        connection.constraint_checks_disabled(),
        transaction.atomic(),
        connection.cursor() as cursor,
        connection.wrap_database_errors,
    ):
        if connection.vendor == "postgresql":
            cursor.execute(f"LOCK TABLE {', '.join(map(_quote, tables))} IN EXCLUSIVE MODE")
        # Again, now that nobody else can write.
        _refuse_unless_empty()
        # Migrating makes permissions and content types, under other ids than the backup's.
        for table in tables:
            cursor.execute(f"DELETE FROM {_quote(table)}")
        for table, rows in track(archive.rows(), "Restoring tables"):
            _insert(cursor, table, tables[table], rows)
        connection.check_constraints(list(tables))
        if connection.vendor == "postgresql":
            for table in tables:
                _reset_sequences(cursor, table)
                cursor.execute(f"ANALYZE {_quote(table)}")


def _insert(cursor: Any, table: str, columns: Mapping[str, str], rows: list[list[Any]]) -> None:
    for place in [n for n, kind in enumerate(columns.values()) if kind == "BinaryField"]:
        for row in rows:
            row[place] = None if row[place] is None else base64.b64decode(row[place])
    target = f"{_quote(table)} ({', '.join(map(_quote, columns))})"
    if connection.vendor == "postgresql":
        with cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)
    else:
        cursor.executemany(
            f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns))})", rows
        )


def _reset_sequences(cursor: Any, table: str) -> None:
    """SQLite sees to this itself."""
    for sequence in connection.introspection.get_sequences(cursor, table):
        following = (
            f"SELECT coalesce(max({_quote(sequence['column'])}), 0) + 1 FROM {_quote(table)}"
        )
        cursor.execute(f"SELECT setval(%s, ({following}), false)", [sequence["name"]])
