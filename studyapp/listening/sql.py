"""Queries for the busiest paths, where the ORM would take longer to write one than to run it."""

from functools import cache
from typing import Any, TypeVar

from django.db import connection
from django.db.models import Model

Row = TypeVar("Row", bound=Model)


def run_sql(sql: str, *values: Any) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(sql, values)
        return cursor.fetchall() if cursor.description else []


def one_row(model: type[Row], **key: Any) -> Row | None:
    return _fetch(model, key, "")


def locked_row(model: type[Row], pk: int) -> Row:
    """Held until the transaction ends. SQLite's transactions hold the whole file."""
    row = _fetch(
        model, {"id": pk}, " FOR NO KEY UPDATE" if connection.vendor == "postgresql" else ""
    )
    if row is None:
        raise model.DoesNotExist  # type: ignore[attr-defined]
    return row


def _fetch(model: type[Row], key: dict[str, Any], lock: str) -> Row | None:
    sql, converters = _plan(model, tuple(key))
    if not (found := run_sql(sql + lock, *key.values())):
        return None
    values = list(found[0])
    for index, convert, column in converters:
        values[index] = convert(values[index], column, connection)
    return model.from_db(connection.alias, _names(model), values)


@cache
def _names(model: type[Model]) -> list[str]:
    return [field.attname for field in model._meta.concrete_fields]


@cache
def _plan(model: type[Model], key: tuple[str, ...]) -> tuple[str, list[tuple[int, Any, Any]]]:
    """The query, and what turns its values into the fields' types."""
    table, quote = model._meta.db_table, connection.ops.quote_name
    columns = [field.get_col(table) for field in model._meta.concrete_fields]
    converters = [
        (index, convert, column)
        for index, column in enumerate(columns)
        for convert in connection.ops.get_db_converters(column)
        + column.get_db_converters(connection)
    ]
    names = ", ".join(quote(column.target.column) for column in columns)
    where = " AND ".join(f"{quote(name)} = %s" for name in key)
    return f"SELECT {names} FROM {table} WHERE {where}", converters
