"""Tables for LaTeX. They need booktabs and graphicx, and long ones longtable."""

import math
import re
import textwrap

from studyapp.reports.documents.cells import is_numeric, shown
from studyapp.reports.documents.document import Cell, Column, Table
from studyapp.reports.documents.latex_text import MACROS, escaped

_MOST_LINES_ON_A_PAGE = 45
# Letters: across a page in the table's size, in a column that is not wrapped, and in any cell.
_LINE, _NARROW, _MOST_IN_A_CELL = 85, 22, 600
_SHRINK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{"


def as_latex(table: Table) -> str:
    """One too wide for a page comes in parts, which share its number."""
    first, *others = table.parts()
    label = re.sub(r"[^A-Za-z0-9_-]", "-", table.name)
    caption = escaped(table.caption)
    listed = escaped(table.caption, macros=False)
    # The list of tables is read before this file has defined its macro.
    short = f"[{listed}]" if listed != caption else ""
    lines = _part(first, rf"\caption{short}{{{caption}}}\label{{tab:{label}}}")
    for part in others:
        lines += [r"\addtocounter{table}{-1}", *_part(part, r"\caption[]{Continued.}")]
    text = "\n".join(lines) + "\n"
    return f"{MACROS}\n{text}" if r"\earwitnesstext" in text else text


def _part(table: Table, caption: str) -> list[str]:
    texts = [[*map(_text, row, table.columns)] for row in table.rows]
    widths = _widths(table, texts)
    alignment = "".join(map(_alignment, table.columns, widths))
    header = [r"\toprule", _row([*map(_title, table.columns, widths)]), r"\midrule"]
    body = [
        _row([*map(_cell, cells, row, widths)])
        for cells, row in zip(table.rows, texts, strict=True)
    ]
    lines = sum(
        max(
            math.ceil(len(text) / (width or math.inf)) or 1
            for text, width in zip(row, widths, strict=True)
        )
        for row in texts
    )
    if lines > _MOST_LINES_ON_A_PAGE:
        start = [
            rf"\begin{{longtable}}{{{alignment}}}",
            caption + r" \\",
            *header,
            r"\endfirsthead",
        ]
        size = r"{\scriptsize\setlength{\tabcolsep}{3pt}"
        return [size, *start, *header, r"\endhead", *body, r"\bottomrule", r"\end{longtable}}"]
    start = [r"\begin{table*}", r"\centering\footnotesize", caption]
    start.append(_SHRINK_TO_FIT + rf"\begin{{tabular}}{{{alignment}}}")
    return [*start, *header, *body, r"\bottomrule", r"\end{tabular}}", r"\end{table*}"]


def _text(cell: Cell, column: Column) -> str:
    text = shown(cell, column.kind)
    return text if len(text) <= _MOST_IN_A_CELL else text[:_MOST_IN_A_CELL] + "…"


def _widths(table: Table, texts: list[list[str]]) -> list[int]:
    """In letters, for each column whose text is wrapped; 0 for the others."""
    longest = [max((len(row[at]) for row in texts), default=0) for at in range(len(table.columns))]
    wide = [
        length * (length > _NARROW and not is_numeric(column.kind))
        for length, column in zip(longest, table.columns, strict=True)
    ]
    room = _LINE - sum(max(length, 7) + 2 for length in longest if length not in wide)
    share = max(room // max(sum(map(bool, wide)), 1), _NARROW)
    return [share if length > share else 0 for length in wide]


def _alignment(column: Column, width: int) -> str:
    if width:
        return rf"p{{{width / _LINE:.2f}\linewidth}}"
    return "r" if is_numeric(column.kind) else "l"


def _title(column: Column, width: int) -> str:
    lines = [escaped(line) for line in textwrap.wrap(column.title, 16, break_long_words=False)]
    if width or len(lines) < 2:
        return " ".join(lines)
    stacked = r"\\".join(lines)
    return rf"\begin{{tabular}}[b]{{@{{}}{_alignment(column, 0)}@{{}}}}{stacked}\end{{tabular}}"


def _cell(cell: Cell, text: str, width: int) -> str:
    if not isinstance(cell, str):
        return re.sub(r"-(?=\d)", "$-$", escaped(text))
    return r"\raggedright " * bool(width) + escaped(text)


def _row(cells: list[str]) -> str:
    # \raggedright takes over \\.
    return " & ".join(cells) + (r" \tabularnewline" if "raggedright" in cells[-1] else r" \\")
