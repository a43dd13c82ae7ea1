"""The one reader of users' CSV, TSV, Excel and JSON files. No Django.

A kind of table is a `Schema`. `read_parts` gives a `Table` for each file and sheet that fits it,
and names those that do not; `Parts.joined` makes them one.
"""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from detector.errors import InputError
from detector.phrases import counted, first_few, named
from detector.progress import track
from studyapp.tables import headerless
from studyapp.tables.cells import Cells, cells_under, check_not_empty
from studyapp.tables.files import check_row_count, read_bytes, records
from studyapp.tables.files.delimited import DELIMITERS, Delimited
from studyapp.tables.files.encodings import to_utf8
from studyapp.tables.files.folders import list_tables
from studyapp.tables.files.grids import Grid
from studyapp.tables.files.headers import MissingColumn, Wanted, find_header, name_columns
from studyapp.tables.files.workbooks import is_workbook, sheets_of
from studyapp.tables.joins import joined
from studyapp.tables.table import THOUSANDS, Table, quoted
from studyapp.tables.values import with_values
from studyapp.tables.vocabulary import Values

# Background jobs show their user what is logged under this name.
logger = logging.getLogger("studyapp.tables.files")

_PATHS = ("path", "clip", "clip_a", "clip_b", "reference")
_IDS = (*_PATHS, "participant", "speaker", "condition", "detector")


@dataclass(frozen=True)
class Schema:
    """A kind of table. Its `required` and `optional` columns take those names, and any others
    their `column_name`."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    # For a required column, an optional one that will do in its place.
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    # Whether a row is the header of a layout that `reshape` knows.
    knows_header: Callable[[list[str]], bool] = lambda cells: False
    # Brings another layout, such as a column for each clip, to one row for each record.
    reshape: Callable[[Cells, Wanted], Cells] = lambda cells, wanted: cells
    # Reads a file of bare lines that no delimiter parts into cells, or gives None.
    from_lines: Callable[[Path], Table | None] = lambda path: None


@dataclass
class Parts:
    """The files and sheets that were read, and notes on those that were not."""

    name: str
    schema: Schema
    tables: list[Table] = field(default_factory=list)
    # The file of each table, and its sheet's title if there are several.
    sources: list[tuple[Path, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    passed_over: Counter[str] = field(default_factory=Counter)

    @property
    def files(self) -> list[Path]:
        return list(dict.fromkeys(path for path, _ in self.sources))

    def joined(self) -> Table:
        name = self.name if len(self.files) > 1 else self.files[0].name
        table = joined(self.tables, name, [*self.schema.required, *self.schema.optional])
        counts = [f"{counted(count, 'row')} {why}" for why, count in self.passed_over.items()]
        skipped = [f"Passed over {'; '.join(counts)}."] if counts else []
        return table.noting(*self.notes, *skipped)

    def columns_said(self, used: Sequence[str], fate: str = "Not used") -> list[str]:
        """For each layout among the tables, which header became which column, and which none."""
        layouts: dict[str, list[Table]] = {}
        for table in self.tables:
            ours = [
                column if header.lower() == column else f"{column} from {quoted(header)}"
                for column, header in table.headers.items()
                if column in used and header
            ]
            rest = [quoted(h) for column, h in table.headers.items() if column not in used]
            unused = f" {fate}: {first_few(rest, 20)}." if rest else ""
            layouts.setdefault(f"{', '.join(ours)}.{unused}", []).append(table)
        return [
            f"Read {counted(sum(len(table.frame) for table in tables), 'row')} of "
            f"{named(table.name for table in tables)}, with the columns {columns}"
            for columns, tables in layouts.items()
        ]


def read_table(
    path: str | Path,
    *,
    required: Sequence[str],
    optional: Sequence[str] = (),
    overrides: Mapping[str, str] | None = None,
    values: Values | None = None,
) -> Table:
    """Every sheet of one file that has the `required` columns. Its notes are also logged.

    `overrides` maps our names to the file's; those for other tables' columns are ignored.
    """
    table = read_parts([Path(path)], Schema(required, optional), overrides, values).joined()
    for note in table.notes:
        logger.warning("%s", note)
    return table


def read_parts(
    paths: Sequence[Path],
    schema: Schema,
    overrides: Mapping[str, str] | None = None,
    values: Values | None = None,
) -> Parts:
    """`paths` are files and folders. Each must give at least one table.

    `overrides` and `values` are None for a user who cannot give them, and is not told to.
    """
    wanted = Wanted(
        schema.required,
        schema.optional,
        overrides or {},
        stand_ins=schema.stand_ins,
        takes_columns=overrides is not None,
    )
    listing = list_tables(paths)
    name = paths[0].resolve().name if len(paths) == 1 else counted(len(listing.files), "file")
    parts = Parts(name, schema, notes=listing.notes)
    unfit: dict[Path, list[MissingColumn]] = {}
    files = list(listing.names().items())
    for path, shown in track(files, "Reading") if len(files) > 20 else files:
        before = len(parts.tables)
        unfit[path] = _add_file(parts, path, shown, wanted)
        if len(parts.tables) == before and listing.files[path]:
            raise _likeliest(unfit[path])
    read = parts.files
    for folder in filter(Path.is_dir, paths):
        errors = [error for path in unfit if path.is_relative_to(folder) for error in unfit[path]]
        if errors and not any(path.is_relative_to(folder) for path in read):
            raise _likeliest(errors)
    if causes := [_first_sentence(error) for errors in unfit.values() for error in errors]:
        parts.notes.append(f"Not used: {first_few(causes, 10, '; ')}.")
    if values is not None:
        parts.tables = [with_values(replace(t, takes_values=True), values) for t in parts.tables]
    return parts


def read_lines(path: str | Path, limit: int | None = None) -> pd.Series:
    """The first `limit` non-blank lines of a file that may have no header, by line number.

    Comment lines (#) are left out. A workbook has no lines.
    """
    data = read_bytes(Path(path))
    text = b"" if is_workbook(data) else to_utf8(data, Path(path).name)
    pieces = text.split(b"\n") if limit is None else text[: 1 << 16].split(b"\n")[: limit + 50]
    check_row_count(len(pieces), Path(path).name)
    lines = pd.Series([piece.decode(errors="ignore") for piece in pieces], dtype="str").str.strip()
    lines.index += 1
    return lines[(lines != "") & ~lines.str.startswith("#")].iloc[:limit]


def _add_file(parts: Parts, path: Path, name: str, wanted: Wanted) -> list[MissingColumn]:
    """Returns why the file, or each sheet that was not added, is not such a table."""
    if table := parts.schema.from_lines(path):
        parts.tables.append(replace(table, name=name))
        parts.sources.append((path, ""))
        return []
    unfit: list[MissingColumn] = []
    for title, grids in _sheets(path, name, unfit):
        shown = f"{name} sheet {quoted(title)}" if title else name
        is_numbered = False
        try:
            header = headerless.numbered_header(grids, wanted) or headerless.above_the_data(
                find_header(grids, wanted, shown, parts.schema.knows_header), wanted
            )
            is_numbered = headerless.is_numbered(header, wanted)
            grids.clear()
            commas_are_free = getattr(header.grid, "delimiter", ",") in ";\t"
            cells = cells_under(header, shown)
            del header  # It holds the whole file.
            if is_numbered:
                cells = headerless.named_by_content(cells, wanted)
            if len(cells.frame):
                cells = parts.schema.reshape(cells, wanted)
            parts.tables.append(_named(cells, wanted, commas_are_free))
        except MissingColumn as error:
            cause = " Its first row looks like data, so it is taken to have no header."
            unfit.append(MissingColumn(f"{error}{cause}") if is_numbered else error)
        else:
            parts.sources.append((path, title))
            parts.passed_over.update(cells.passed_over)
    return unfit


def _sheets(path: Path, name: str, unfit: list[MissingColumn]) -> Iterator[tuple[str, list[Grid]]]:
    """Each sheet's title, if it needs one, and the ways in which it might be laid out."""
    data = read_bytes(path)
    if not is_workbook(data):
        data = to_utf8(data, name)
        grids: list[Grid] = [Delimited(data, name, delimiter) for delimiter in DELIMITERS]
        if records.is_json(data):
            grids = [records.grid_of(data, name)]
        del data
        yield "", grids
        return
    sheets = list(sheets_of(data, name))
    for sheet in sheets:
        if sheet.hidden:
            unfit.append(MissingColumn(f"{name} sheet {quoted(sheet.title)} is hidden."))
        else:
            yield sheet.title if len(sheets) > 1 else "", [sheet.grid]
    if not sheets:
        unfit.append(MissingColumn(f"{name} is empty."))


def _named(cells: Cells, wanted: Wanted, commas_are_free: bool) -> Table:
    if cells.passed_over:
        check_not_empty(cells)
    wanted = replace(wanted, hints=cells.hints)
    names, loose = name_columns(cells.headers, wanted, cells.name)
    check_not_empty(cells)
    headers = {name: header.strip() for name, header in zip(names, cells.headers, strict=True)}
    frame, origins = cells.frame.set_axis(names, axis="columns"), None
    if not frame.index.is_unique:
        origins = pd.DataFrame({"part": cells.name, "row": frame.index})
        frame = frame.reset_index(drop=True)
    for column in names:
        if column in _IDS:
            frame[column] = _as_ids(frame[column], is_path=column in _PATHS)
        elif commas_are_free and column not in wanted.columns and _has_commas(frame[column]):
            frame[column] = frame[column].str.replace(",", ".")
    return Table(frame, cells.name, headers, origins, frozenset(loose), cells.notes)


def _as_ids(text: pd.Series, *, is_path: bool) -> pd.Series:
    # A spreadsheet is made to keep an id as text by ="007".
    if text.str.startswith('="').any():
        text = text.str.replace(r'^="([^"]*)"$', r"\1", regex=True)
    if not pc.all(pc.string_is_ascii(pa.array(text)), min_count=0).as_py():
        text = text.str.normalize("NFC")
    return text.str.replace("\\", "/") if is_path else text


def _has_commas(text: pd.Series) -> bool:
    """Whether all are numbers, and one has a comma that cannot part thousands."""
    commas = text[text.str.contains(",", regex=False)]
    if commas.str.fullmatch(THOUSANDS).all():
        return False
    return bool(text.str.fullmatch(r"([-+−]?[0-9]+(,[0-9]+)?)?").all())


def _likeliest(errors: Sequence[MissingColumn]) -> InputError:
    """Of several unfit sheets or files, that with the most columns was probably meant."""
    return max(errors, key=lambda error: str(error).count("', '"))


def _first_sentence(error: MissingColumn) -> str:
    return str(error).partition(". Its columns")[0].removesuffix(".")
