"""CSV and its relatives. Arrow reads regular files; the csv module explains the others."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from detector.errors import InputError
from studyapp.tables.files import HEADER_ROWS
from studyapp.tables.files.grids import Body, body_of

DELIMITERS = ",;\t| "
_QUOTED_FIRST_CELL = re.compile(rb'^"[^"\n]*"[\t|]', re.MULTILINE)
# A quotation mark that begins a cell of a TSV, and is not closed where that cell ends.
_STRAY_QUOTE = r'[\t\n]"(?:[^"\n]|"")*(?:$|\n|" *[^"\t\r\n ])'


@dataclass(frozen=True)
class Delimited:
    """UTF-8 text, read as if `delimiter` parted its cells."""

    data: bytes
    name: str
    delimiter: str

    def top(self) -> list[list[str]]:
        try:
            return self._first_rows(1 << 23)
        except csv.Error:
            # A wrong delimiter or a stray quotation mark made a cell longer than csv allows.
            return self._first_rows(100_000)

    def _first_rows(self, size: int) -> list[list[str]]:
        return list(itertools.islice(self._reader(self.data[:size], strict=False), HEADER_ROWS))

    def below(self, header_row: int, width: int) -> Body:
        columns = self._regular_columns(header_row, width)
        if columns is None:
            return body_of(self._rows(header_row), width, self.name)
        rows = pd.RangeIndex(header_row + 1, header_row + 1 + len(columns[0]))
        return Body(dict(enumerate(columns)), rows)

    def _regular_columns(self, header_row: int, width: int) -> list[pa.ChunkedArray] | None:
        *above, body = self.data.split(b"\n", header_row)
        lines_are_rows = len(above) == header_row and all(a.count(b'"') % 2 == 0 for a in above)
        quoted = b'"' in body and not self._has_bare_quotes
        if self.delimiter == " " or not lines_are_rows or (quoted and body.count(b'"') % 2):
            return None
        # Arrow would give every blank line a cell in every column.
        if width > 50 and width * body.count(b"\n") > 2 * len(body):
            return None
        names = [str(number) for number in range(width)]
        try:
            columns = pyarrow.csv.read_csv(
                pa.BufferReader(body),
                pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 22),
                pyarrow.csv.ParseOptions(
                    delimiter=self.delimiter,
                    quote_char='"' if quoted else False,
                    newlines_in_values=quoted,
                    ignore_empty_lines=False,
                ),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
            ).columns
        except pa.ArrowInvalid:
            return None
        return None if quoted and any(self._misquoted(c, width) for c in columns) else columns

    @cached_property
    def _has_bare_quotes(self) -> bool:
        """Speech corpora put transcripts, quotation marks and all, between pipes or tabs."""
        if self.delimiter not in "\t|" or _QUOTED_FIRST_CELL.search(self.data, 0, 200):
            return False
        if self.delimiter == "|" or b'"' not in self.data:
            return self.delimiter == "|"
        whole = pa.scalar(self.data, pa.large_binary())
        if (stray := pc.find_substring_regex(whole, _STRAY_QUOTE).as_py()) < 0:
            return False
        # A quoted cell of several lines leaves one of them short of tabs.
        start = self.data.rfind(b"\n", 0, stray + 1)
        above = self.data[:start].rstrip(b"\r\n").rpartition(b"\n")[2]
        lines = itertools.islice(filter(bytes.strip, io.BytesIO(self.data[start + 1 :])), 2)
        return all(line.count(b"\t") == above.count(b"\t") for line in lines)

    def _misquoted(self, column: pa.ChunkedArray, width: int) -> bool:
        """Arrow keeps quotes that follow a space, and lets a stray one swallow whole rows."""
        several_lines = column.filter(pc.match_substring(column, "\n"))
        row_like = pc.greater_equal(pc.count_substring(several_lines, self.delimiter), width - 1)
        return bool(pc.any(row_like).as_py() or pc.any(pc.starts_with(column, ' "')).as_py())

    def _rows(self, header_row: int) -> Iterator[tuple[int, list[str]]]:
        number = 0
        try:
            for number, row in enumerate(self._reader(self._unpadded(), strict=True), 1):
                if number > header_row:
                    yield number, row
        except csv.Error:
            raise InputError(
                f"{self.name} row {number + 1}: a quotation mark is out of place or never closed. "
                'Put the whole cell in quotes, and write each quote inside it twice ("").'
            ) from None

    def _unpadded(self) -> bytes:
        """The strict reader refuses spaces between a closing quote and the end of its cell."""
        if b'" ' not in self.data or self.delimiter == " " or self._has_bare_quotes:
            return self.data
        parts = self.data.split(b'"')
        ends = (self.delimiter.encode(), b"\n")
        for outside in range(2, len(parts), 2):
            if parts[outside].lstrip(b" ").startswith(ends):
                parts[outside] = parts[outside].lstrip(b" ")
        return b'"'.join(parts)

    def _reader(self, data: bytes, *, strict: bool) -> Iterator[list[str]]:
        return csv.reader(
            io.TextIOWrapper(io.BytesIO(data), "utf-8", errors="ignore", newline=""),
            delimiter=self.delimiter,
            quoting=csv.QUOTE_NONE if self._has_bare_quotes else csv.QUOTE_MINIMAL,
            skipinitialspace=True,
            strict=strict,
        )
