"""One file or sheet as text under its own headers, before any column has a meaning."""

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from detector.phrases import counted
from studyapp.tables.files import check_size
from studyapp.tables.files.headers import Header, MissingColumn
from studyapp.tables.vocabulary import AUDIO_SUFFIX, BLANKS, squash

# One way of making a spreadsheet keep a cell as text: '=1+1.
_KEPT_AS_TEXT = r"^'('*\s*[-=+@])"


@dataclass(frozen=True)
class Cells:
    """`frame` is indexed by row number. A header that comes again has spaces after it.

    `hints` maps our names for columns to the headers that the file's layout points to.
    """

    name: str
    frame: pd.DataFrame
    hints: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    # Rows that are no trials, by the reason.
    passed_over: Mapping[str, int] = field(default_factory=dict)
    # The question that each column answers, where the file gives it.
    questions: Mapping[str, str] = field(default_factory=dict)

    @property
    def headers(self) -> list[str]:
        return list(self.frame.columns)

    def header(self, *names: str) -> str:
        """The header that is the first of `names` to be present, however it is spelt; or ""."""
        spelt = {squash(header): header for header in reversed(self.headers)}
        return next((spelt[squash(name)] for name in names if squash(name) in spelt), "")

    def column(self, *names: str) -> pd.Series:
        """The cells under `header`; all blank if there is none."""
        header = self.header(*names)
        return self.frame[header] if header else pd.Series("", self.frame.index, dtype="str")

    def words(self, header: str) -> list[str]:
        """The distinct cells of a column that are not blank."""
        return [word for word in self.frame[header].unique().tolist() if word.lower() not in BLANKS]

    def audio_columns(self) -> list[str]:
        """The columns in which most filled cells name one audio file."""

        def names_audio(text: pd.Series) -> bool:
            filled = text[text != ""].iloc[:200]
            return bool(len(filled)) and is_audio_name(filled).mean() > 0.5

        return [header for header in self.headers if names_audio(self.frame[header])]

    def without(self, rows: pd.Series, reason: str) -> "Cells":
        """Pass over some rows, and count them."""
        return replace(self, frame=self.frame[~rows]).passing_over(int(rows.sum()), reason)

    def passing_over(self, count: int, reason: str) -> "Cells":
        return replace(self, passed_over={**self.passed_over, reason: count}) if count else self

    def hinting(self, **hints: str) -> "Cells":
        return replace(self, hints={**self.hints, **{c: h for c, h in hints.items() if h}})

    def noting(self, note: str) -> "Cells":
        return replace(self, notes=(*self.notes, note))


def cells_under(header: Header, name: str) -> Cells:
    """Without blank rows, repeats of the header, or columns with neither a name nor a value."""
    body = header.grid.below(header.row, len(header.cells))
    check_size(len(body.rows), sum(map(bool, header.cells)), name)
    columns: dict[str, pa.ChunkedArray] = {}
    blank, repeated = [], []
    for position, cell in enumerate(header.cells):
        if position in body.columns:
            text = _cleaned(body.columns.pop(position))
        elif cell:
            text = pa.chunked_array([pa.repeat(pa.scalar("", pa.large_string()), len(body.rows))])
        else:
            continue
        is_blank = pc.equal(text, "")
        if cell or not pc.all(is_blank, min_count=0).as_py():
            blank.append(is_blank)
            repeated.append(pc.equal(text, cell))
            key = re.sub(_KEPT_AS_TEXT, r"\1", cell) or f"column_{position + 1}"
            while key in columns:
                key += " "
            columns[key] = text
    filler = pc.or_(functools.reduce(pc.and_, blank), functools.reduce(pc.and_, repeated))
    frame = pa.table(columns).to_pandas()
    frame.index = body.rows.rename("row")
    return Cells(name, frame[~filler.to_numpy()] if pc.any(filler).as_py() else frame)


def is_audio_name(text: pd.Series) -> pd.Series:
    return text.str.fullmatch(rf'[^"<>]+{AUDIO_SUFFIX}', case=False)


def check_not_empty(cells: Cells) -> None:
    if cells.frame.empty and cells.passed_over:
        rows = counted(sum(cells.passed_over.values()), "row")
        reasons = ", or ".join(cells.passed_over)
        raise MissingColumn(f"{cells.name} has no trials, only {rows} {reasons}.")
    if cells.frame.empty:
        raise MissingColumn(f"{cells.name} has a header but no rows.")


def _cleaned(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    cells = pc.utf8_trim(cells, " \t\n\r\xa0\u200b\u200e\u200f\u202f\u3000")
    if pc.any(pc.starts_with(cells, "'")).as_py():
        cells = pc.replace_substring_regex(cells, _KEPT_AS_TEXT, r"\1")
    return cells
