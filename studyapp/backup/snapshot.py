"""The database as it was at one moment, read while listeners go on writing to it."""

import base64
import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import UTC
from typing import Any

from django.db import connection, transaction

Query = Callable[[str, Sequence[Any]], Iterator[Any]]

_ROWS_AT_ONCE = 2000
# For each database, what turns its values into the archive's. SQLite's are nearly those already.
_BOTH: dict[str, Callable[[Any], object]] = {
    "BinaryField": lambda data: base64.b64encode(data).decode(),
    "DecimalField": str,
}
_CONVERTERS = {
    "sqlite": _BOTH | {"BooleanField": bool},
    "postgresql": _BOTH
    | {
        "DateTimeField": lambda time: str(time.astimezone(UTC).replace(tzinfo=None)),
        "DateField": str,
        "UUIDField": lambda uuid: uuid.hex,
    },
}


@contextmanager
def snapshot() -> Iterator[Query]:
    """Gives a function from SQL and its values to its rows, which it fetches a few at a time."""
    if connection.vendor == "postgresql":
        with transaction.atomic():
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield _streamed
        return
    # A long read would keep every answer waiting, so pages are copied at once and read at leisure.
    # A database with no name is a temporary file that not even a kill leaves behind.
    with closing(sqlite3.connect("")) as copy, connection.wrap_database_errors:
        connection.ensure_connection()
        connection.connection.backup(copy)
        yield lambda sql, values: copy.execute(sql.replace("%s", "?"), values)


def rows_of(query: Query, table: str, columns: Mapping[str, str]) -> Iterator[list[Any]]:
    """With values as the archive has them."""
    quote, known = connection.ops.quote_name, _CONVERTERS[connection.vendor]
    converters = [(n, known[kind]) for n, kind in enumerate(columns.values()) if kind in known]
    # In the order of the key, which a query with no order of its own then also finds them in.
    sql = f"SELECT {', '.join(map(quote, columns))} FROM {quote(table)} ORDER BY 1"
    for found in query(sql, ()):
        row = list(found)
        for place, convert in converters:
            if row[place] is not None:
                row[place] = convert(row[place])
        yield row


def _streamed(sql: str, values: Sequence[Any]) -> Iterator[Any]:
    with connection.chunked_cursor() as cursor:
        cursor.execute(sql, values)
        while rows := cursor.fetchmany(_ROWS_AT_ONCE):
            yield from rows
