"""Rows of means and totals, which people add under their data in a spreadsheet."""

import re
from collections.abc import Sequence

from studyapp.tables.cells import Cells
from studyapp.tables.table import NUMBER
from studyapp.tables.vocabulary import BLANKS

_MOST_ROWS = 12
_FIGURE = re.compile(rf"{NUMBER} ?%?|#[A-Z/0]+[!?]")
_WHOLE = re.compile(r"[-+−]?\d+([.,]0+)?")
_STATISTIC = re.compile(
    r"(grand |overall )?(means?|averages?|avg|median|totals?|sum|count|sd|st\.? ?dev|std"
    r"|standard (deviation|error)|variance|accuracy|proportion|percent(age)?|%)(:|\.| .*)?",
    re.IGNORECASE,
)
# These may also be listeners, so they count only under another summary.
_SHORT_STATISTIC = re.compile(r"(min(imum)?|max(imum)?|mode|range|n|se|sem):?", re.IGNORECASE)


def without_summaries(cells: Cells) -> Cells:
    frame = cells.frame
    sample = min(len(frame) // 2, 50)
    if sample < 1:
        return cells
    above = frame.iloc[:sample].to_numpy().T.tolist()
    last = frame.iloc[sample:].iloc[-_MOST_ROWS:].to_numpy().tolist()
    count = 0
    for number, row in enumerate(reversed(last), 1):
        filled = {n: cell for n, cell in enumerate(row) if cell.lower() not in BLANKS}
        figures = {n: cell for n, cell in filled.items() if _FIGURE.fullmatch(cell)}
        title = [cell for n, cell in filled.items() if n not in figures]
        if len(title) > 1 or not figures:
            break
        if any(map(_STATISTIC.fullmatch, title)) or _are_unlike(figures, above, bool(title)):
            count = number
        elif not any(map(_SHORT_STATISTIC.fullmatch, title)):
            break
    if not count:
        return cells
    first = frame.index[-count]
    rows = frame.index.to_series() >= first
    return cells.without(rows, f"of means or totals under the data, from row {first}")


def _are_unlike(figures: dict[int, str], above: Sequence[list[str]], has_title: bool) -> bool:
    """Whether most stand under words or, in a row that names nobody, are fractions under wholes."""
    if set(figures.values()) <= {"0", "1"}:
        # More likely, one listener's answers were typed in as codes.
        return False
    unlike = 0
    for position, figure in figures.items():
        column = [cell for cell in above[position] if cell.lower() not in BLANKS]
        if column and not any(map(_FIGURE.fullmatch, column)):
            unlike += 1
        elif column and not has_title and not _WHOLE.fullmatch(figure):
            unlike += all(map(_WHOLE.fullmatch, column))
    return unlike > len(figures) / 2
