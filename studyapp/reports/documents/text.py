"""Tables and paragraphs for a terminal."""

import textwrap
from collections.abc import Sequence

from rich.cells import cell_len

from studyapp.reports.documents.cells import is_numeric, one_line, shown
from studyapp.reports.documents.document import Table

_WIDTH = 100


def table_text(table: Table) -> str:
    grouped = table.grouped
    # A column with nothing to show, such as the detectors' when there are none, is left out.
    places = [
        at
        for at in range(grouped, len(table.columns))
        if at < 3 or any(row[at] not in ("", None) for row in table.rows)
    ]
    columns = [table.columns[at] for at in places]
    header = [one_line(column.title) for column in columns]
    rows = [
        [one_line(shown(row[at], table.columns[at].kind)) for at in places] for row in table.rows
    ]
    for cells in rows:
        cells[0] = "  " * grouped + cells[0]
    widths = [max(map(cell_len, cells)) for cells in zip(header, *rows, strict=True)]

    def line(cells: Sequence[str]) -> str:
        padded = []
        for cell, width, column in zip(cells, widths, columns, strict=True):
            gap = " " * (width - cell_len(cell))
            padded.append(gap + cell if is_numeric(column.kind) else cell + gap)
        return "  ".join(padded).rstrip()

    lines, heading = [line(header), line(["-" * width for width in widths])], None
    for row, cells in zip(table.rows, rows, strict=True):
        if grouped and row[0] != heading:
            lines.append(one_line(str(heading := row[0])))
        lines.append(line(cells))
    return "\n".join([*lines, wrapped(table.caption)])


def wrapped(text: str, bullet: str = "") -> str:
    return textwrap.fill(
        one_line(text),
        _WIDTH,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_long_words=False,
        break_on_hyphens=False,
    )
