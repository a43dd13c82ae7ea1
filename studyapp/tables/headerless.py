"""Scores, keys and manifests that have no header: a row that looks like the data is data."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from studyapp.tables.cells import Cells
from studyapp.tables.files.delimited import Delimited
from studyapp.tables.files.grids import Grid
from studyapp.tables.files.headers import Header, Wanted
from studyapp.tables.table import NUMBER, NUMBER_LIST
from studyapp.tables.vocabulary import AUDIO_SUFFIX, BLANKS, squash, word_is_fake, word_is_yes

_NUMERIC = re.compile(rf"{NUMBER}%?|[-+]?(?i:nan|inf)|{NUMBER_LIST}")
_AUDIO = re.compile(rf".+{AUDIO_SUFFIX}", re.IGNORECASE)
# The comma is last, because it may be a decimal comma.
_DELIMITERS = "\t;| ,"
_SAMPLE = 200


def numbered_header(grids: Sequence[Grid], wanted: Wanted) -> Header | None:
    """If the first row is data, a header of `column_1`, `column_2`, … to stand above it."""
    if not (id_column := _id_column(wanted)):
        return None
    for grid in sorted(grids, key=lambda grid: _DELIMITERS.find(getattr(grid, "delimiter", ""))):
        # Only the top is tidied until it is known that there is no header.
        top = replace(grid, data=grid.data[:100_000]) if isinstance(grid, Delimited) else grid
        rows = [[cell.strip() for cell in row] for row in _tidied(top).top() if any(row)]
        by_spaces = getattr(grid, "delimiter", "") == " "
        if not rows or not _starts_with_data(rows, by_spaces):
            continue
        # A header may begin with #, but between spaces that is a comment.
        if any(wanted.has(id_column, row) for row in (rows if by_spaces else grid.top())):
            return None
        return Header(_tidied(grid), 0, _numbered(rows[0]))
    return None


def above_the_data(header: Header, wanted: Wanted) -> Header:
    """A row of data may have been found for being fuller than a title, or a header with gaps."""
    if not (id_column := _id_column(wanted)) or wanted.has(id_column, header.cells):
        return header
    rows = [[cell.strip() for cell in row] for row in header.grid.top()]
    by_spaces = getattr(header.grid, "delimiter", "") == " "
    for start in range(1, header.row):
        if _starts_with_data([row for row in rows[start:] if any(row)], by_spaces) and any(
            rows[start]
        ):
            above = rows[start - 1]
            is_header = len(above) == len(rows[start]) and any(above[1:])
            return Header(header.grid, start, above if is_header else _numbered(rows[start]))
    return header


def is_numbered(header: Header, wanted: Wanted) -> bool:
    return bool(_id_column(wanted)) and header.cells == _numbered(header.cells)


def named_by_content(cells: Cells, wanted: Wanted) -> Cells:
    """Numbered columns under our names, where what they hold leaves no doubt."""
    given = {squash(header): ours for ours, header in wanted.overrides.items()}
    taken = {given[squash(header)] for header in cells.headers if squash(header) in given}
    free = {h: cells.frame[h] for h in cells.headers if squash(h) not in given}
    found: dict[str, pd.Series] = {}
    for ours, find in (
        (_id_column(wanted), _ids),
        ("label", _labels),
        ("score", lambda free: _scores(free, found.get("label"))),
        ("condition", lambda free: _conditions(free, found.get("label"))),
    ):
        is_sought = ours not in taken and (ours == "label" or ours in wanted.columns)
        if is_sought and len(headers := find(free)) == 1:
            found[ours] = free.pop(headers[0])
    names = {str(column.name): ours for ours, column in found.items()}
    cells = replace(cells, frame=cells.frame.rename(columns=names))
    # The reader of scores lists each file's columns itself.
    if "score" in wanted.required:
        return cells
    return cells.noting(f"{cells.name} has no header. It is read as {', '.join(cells.headers)}.")


def _numbered(row: list[str]) -> list[str]:
    return [f"column_{n + 1}" for n in range(len(row))]


def _id_column(wanted: Wanted) -> str:
    """Other kinds of table have too many columns alike to do without a header."""
    required = set(wanted.required)
    if required in ({"clip", "label"}, {"clip", "score"}):
        return "clip"
    return "path" if required in ({"path"}, {"path", "label"}) else ""


def _tidied(grid: Grid) -> Grid:
    """Lines as programs print them: with comments, any white space, and lists left unquoted."""
    if not isinstance(grid, Delimited):
        return grid
    data = re.sub(rb"(?m)^#.*", b"", grid.data) if b"#" in grid.data else grid.data
    if b"[" in data and b'"' not in data and grid.delimiter in " ,":
        data = re.sub(rf"(?m)(?:^|(?<=[\s,])){NUMBER_LIST}".encode(), rb'"\g<0>"', data)
    if grid.delimiter != " ":
        return replace(grid, data=data)
    data = data.replace(b"\t", b" ")
    if data.startswith(b" ") or any(odd in data for odd in (b'"', b"  ", b"\n ", b" \n")):
        return replace(grid, data=data)
    # Single spaces are as good as tabs, which are read far faster.
    return replace(grid, data=data.replace(b" ", b"\t"), delimiter="\t")


def _kind(cell: str) -> str:
    """Empty for mere text, which a header could be too."""
    if _NUMERIC.fullmatch(cell):
        return "number"
    if _AUDIO.fullmatch(cell):
        return "audio"
    return "" if word_is_fake(cell) is None else "label"


def _starts_with_data(rows: list[list[str]], by_spaces: bool) -> bool:
    first, below = rows[0], rows[1:] or rows
    if len(first) < 2 or not first[0]:
        # A bare list of files, and not a line that another separator would part.
        return all(_kind(row[0]) == "audio" and not {*row[0]} & {*_DELIMITERS} for row in rows)
    if by_spaces and any("," in cell and _kind(cell) != "number" for cell in first):
        return False
    # pandas numbers the columns that have no names; and under a title comes the header.
    if first == [str(n) for n in range(len(first))] or not any(map(_kind, below[0])):
        return False
    alike = unlike = 0
    for position, kind in enumerate(map(_kind, first)):
        kinds = [_kind(row[position]) if position < len(row) else "" for row in below]
        usual = max(kinds, key=kinds.count)
        if kind == usual == "audio":
            return True
        alike += bool(kind) and kind in kinds
        unlike += kind != usual and usual in ("number", "audio") and first[position] not in BLANKS
    return alike > unlike


def _mostly(column: pd.Series, kind: str) -> bool:
    sample = column.iloc[:: len(column) // _SAMPLE + 1].tolist()
    kinds = [_kind(cell) for cell in sample if cell]
    return kinds.count(kind) > len(kinds) / 2


def _counts_rows(column: pd.Series) -> bool:
    top = column.iloc[:_SAMPLE].tolist()
    return len(top) > 1 and any(top == [str(n + s) for n in range(len(top))] for s in (0, 1))


def _is_whole(column: pd.Series) -> bool:
    return bool(column.str.fullmatch(r"[-+]?\d*").all())


def _is_binary(column: pd.Series) -> bool:
    words = column.iloc[:_SAMPLE].unique()
    if not all(word_is_yes(word) is not None for word in words):
        return False
    return column.nunique() <= 2


def _go_together(one: pd.Series, other: pd.Series) -> bool:
    pairs = pd.concat([one, other], axis="columns").drop_duplicates()
    return len(pairs) == one.nunique() == other.nunique()


def _ids(free: dict[str, pd.Series]) -> list[str]:
    """The names of audio files, or else the first column that tells the most rows apart."""
    if audio := [header for header, column in free.items() if _mostly(column, "audio")]:
        return audio[:1]
    first = next(iter(free), "")
    able = [
        header
        for header, column in free.items()
        if not _mostly(column, "label")
        and (not _mostly(column, "number") or (header == first and _is_whole(column)))
    ]
    able.sort(key=lambda header: (-free[header].nunique(), _counts_rows(free[header])))
    return able[:1] or [first] * bool(first)


def _labels(free: dict[str, pd.Series]) -> list[str]:
    """Of the columns of real and fake the purest, since one of attacks may say `bonafide` too."""
    shares = {}
    for header, column in free.items():
        if _mostly(column, "label"):
            words = [word for word in column.unique() if word_is_fake(word) is not None]
            shares[header] = column.isin(words).mean()
    best = [header for header in shares if shares[header] == max(shares.values())]
    if best[1:] and all(free[best[0]].equals(free[header]) for header in best[1:]):
        return best[:1]
    return best or [header for header, column in free.items() if _is_binary(column)]


def _scores(free: dict[str, pd.Series], labels: pd.Series | None) -> list[str]:
    """Whole numbers are scores only in the last column, and never if they may be the labels."""
    numbers = [header for header, column in free.items() if _mostly(column, "number")]
    if labels is not None:
        numbers = [h for h in numbers if not _repeats_labels(free[h], labels)]
    numbers = [h for h in numbers if not _is_binary(free[h])] or numbers * (labels is not None)
    fractions = [header for header in numbers if not _is_whole(free[header])]
    return fractions or [header for header in numbers if header == list(free)[-1]]


def _repeats_labels(column: pd.Series, labels: pd.Series) -> bool:
    is_code = _is_binary(column) and (_is_whole(column) or labels.nunique() > 1)
    return is_code and _go_together(column, labels)


def _conditions(free: dict[str, pd.Series], labels: pd.Series | None) -> list[str]:
    """A column that is a dash for every real clip, and for no fake, names the attack."""
    if labels is None:
        return []
    real = labels.isin([word for word in labels.unique() if word_is_fake(word) is False])
    return [
        header for header, column in free.items() if ((column == "-") == real).all() and real.any()
    ]
