"""JSON and JSON Lines, in the shapes that scripts and pandas write, as a grid."""

import json
import re
from collections.abc import Iterator
from typing import Any

from detector.errors import InputError
from studyapp.tables.files.grids import Sparse
from studyapp.tables.vocabulary import SYNONYMS, names_for, squash, word_is_fake

# Numbers stay as they were written, so that a long id keeps its last digits.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)
_SPACE = re.compile(r"\s*")
_SURROGATE = re.compile("[\ud800-\udfff]")
_NUMBER = re.compile(r"[-+]?(\.?\d|nan|inf)", re.IGNORECASE)
_CONTAINERS = {list, dict}
# The column that tells apart the lists of rows in a file that joins several.
RESULT = "json_result"


def is_json(text: bytes) -> bool:
    return bool(re.match(rb'\s*(\[\s*[\[{\]]|\{\s*["}])', text[:1000]))


def grid_of(text: bytes, name: str) -> Sparse:
    """The keys are the header, and the first object is row 1."""
    positions: dict[str, int] = {}
    leaves: dict[str, str] = {}
    try:
        documents = list(_documents(text.decode()))
        rows = [
            {positions.setdefault(key, len(positions)): _text(cell) for key, cell in row.items()}
            for row in _flattened(_rows(documents), leaves)
        ]
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} line {error.lineno} is not valid JSON ({error.msg}). Was it cut short?"
        ) from None
    except RecursionError:
        raise InputError(f"{name} is nested too deeply to be a table.") from None
    short = _short_names(list(positions), leaves)
    header = {position: _text(short.get(key, key)) for key, position in positions.items()}
    return Sparse.of([header, *rows], name, first=0)


def _documents(text: str) -> Iterator[Any]:
    end = 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        document, end = _DECODER.raw_decode(text, space.end())
        yield document


def _rows(documents: list[Any]) -> Iterator[dict[str, Any]]:
    top = documents[0] if len(documents) == 1 else documents
    if not (isinstance(top, list) and len(top) > 1 and all(map(_is_table, top))):
        return _records(top, top=True)
    return (
        row | {RESULT: f"result {number}"}
        for number, result in enumerate(top, 1)
        for row in _records(result)
    )


def _flattened(rows: Iterator[dict[str, Any]], leaves: dict[str, str]) -> Iterator[dict[str, Any]]:
    """{"sample": {"label": …}} has the column sample.label. `leaves` gets that name's last part."""

    def cells(node: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for key, value in node.items():
            if isinstance(value, dict):
                yield from cells(value, f"{prefix}{key}.")
                continue
            if prefix:
                leaves[prefix + key] = key
            yield prefix + key, value

    for row in rows:
        # jsPsych's layout reads a survey's answers as the text that its CSV would hold.
        is_flat = dict not in map(type, row.values()) or "trial_type" in row
        yield row if is_flat else dict(cells(row, ""))


def _short_names(keys: list[str], leaves: dict[str, str]) -> dict[str, str]:
    """sample.label is called label, if nothing else could be that column."""
    short = {}
    for column in SYNONYMS if leaves else ():
        names = set().union(*names_for(column)[:2])
        found = [key for key, leaf in leaves.items() if squash(leaf) in names]
        if len(found) == 1 and names.isdisjoint(map(squash, keys)):
            short[found[0]] = leaves[found[0]]
    return short


def _records(node: Any, *, top: bool = False) -> Iterator[dict[str, Any]]:
    if isinstance(node, list):
        if top and node and all(_is_plain_list(item) for item in node):
            yield from (dict(zip(map(str, node[0]), row, strict=False)) for row in node[1:])
            return
        for item in node:
            yield from _records(item)
    elif not isinstance(node, dict):
        yield {"value": node}
    elif not top and _CONTAINERS.isdisjoint(map(type, node.values())):
        yield node
    elif len(nested := _tables_in(node, top)) == 1 and (top or not _has_clip(node)):
        # One listener's details, and a list of their trials; or a wrapper round the whole table.
        inner = node[nested[0]]
        shared = {key: value for key, value in node.items() if not _holds_table(value)}
        yield from (shared | row for row in _records(inner, top=isinstance(inner, dict)))
    elif top:
        yield from _keyed(node)
    else:
        yield node


def _keyed(node: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """One object whose keys are listeners, columns or clips."""
    values = list(node.values())
    if all(map(_holds_table, values)):
        yield from ({"participant": key} | row for key in node for row in _records(node[key]))
    elif _is_plain_list(node.get("columns")) and isinstance(node.get("data"), list):
        yield from _records([node["columns"], *node["data"]], top=True)
    elif all(map(_is_plain_list, values)) and len(set(map(len, values))) == 1:
        yield from (dict(zip(node, row, strict=True)) for row in zip(*values, strict=True))
    elif not all(isinstance(value, dict) for value in values):
        is_one_row = _has_clip(node) or sum(map(_is_score, values)) <= len(values) / 2
        yield from [node] if is_one_row else ({"clip": k, "score": node[k]} for k in node)
    elif _has_clip(node):
        rows = dict.fromkeys(row for column in values for row in column)
        yield from ({key: node[key].get(row) for key in node} for row in rows)
    else:
        yield from (row if _has_clip(row) else {"clip": key} | row for key, row in node.items())


def _has_clip(node: dict[str, Any]) -> bool:
    """`id` may as well be the listener's."""
    keys = set(map(squash, node)) - {"id"}
    return any(keys & names for names in names_for("clip"))


def _tables_in(node: dict[str, Any], top: bool) -> list[str]:
    """The keys that lead to rows. Beside a list of trials, one of listeners does not count."""
    keys = [key for key, value in node.items() if _holds_table(value)]
    if not top or len(keys) < 2:
        return keys
    return [key for key in keys if any(map(_has_clip, _records(node[key])))] or keys


def _holds_table(node: Any) -> bool:
    return any(map(_holds_table, node.values())) if isinstance(node, dict) else _is_table(node)


def _is_score(value: Any) -> bool:
    """Or what may stand in its place: a label, a pair of logits, or nothing."""
    if isinstance(value, str):
        return bool(_NUMBER.match(value)) or word_is_fake(value) is not None
    return value is None or (_is_plain_list(value) and bool(value))


def _is_table(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(row, dict) for row in node)


def _is_plain_list(node: Any) -> bool:
    return isinstance(node, list) and not any(isinstance(item, dict | list) for item in node)


def _text(cell: Any) -> str:
    if not isinstance(cell, str):
        cell = "" if cell is None else json.dumps(cell, ensure_ascii=False)
    # A browser can save half of an emoji.
    return str(cell if cell.isascii() else _SURROGATE.sub("\ufffd", cell))
