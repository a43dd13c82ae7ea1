"""What a file of labels is read into."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from studyapp.tables.reader import read_lines
from studyapp.tables.table import Table
from studyapp.tables.vocabulary import names_for, squash, word_is_fake


@dataclass(frozen=True)
class Protocol:
    """A published corpus's way of listing its clips."""

    name: str
    # Whether a file's first line is of this format.
    recognises: Callable[[str], bool]
    # Gives the columns `clip` and `label`; the others are `condition`, `speaker`, `text` or
    # attributes.
    read: Callable[[Path], Table]
    # Where its audio may be, as patterns to look for from the file's folder and those above it.
    audio_folders: Sequence[str] = (".",)


def spaced(name: str, fields: Sequence[str], audio_folders: Sequence[str]) -> Protocol:
    """A format with no header, whose fields are parted by spaces."""
    return Protocol(
        name,
        partial(_has_fields, fields=fields),
        partial(_read_fields, fields=fields),
        audio_folders,
    )


def _has_fields(line: str, fields: Sequence[str]) -> bool:
    """Go by position: `bonafide` also occurs in fields that are not the label."""
    cells = line.split()
    is_header = any(squash(cell) in names for cell in cells for names in names_for("clip"))
    if is_header or len(cells) != len(fields):
        return False
    return word_is_fake(cells[fields.index("label")]) is not None


def _read_fields(path: Path, fields: Sequence[str]) -> Table:
    """Fields named "" are dropped; a dash is blank."""
    lines = read_lines(path)
    cells = pc.utf8_split_whitespace(pa.array(lines))
    counts = pd.Series(pc.list_value_length(cells).to_numpy(), lines.index)
    whole = Table(lines.to_frame("line"), path.name, {"line": "the line"})
    whole.refuse("line", counts != len(fields), f"does not have {len(fields)} fields")
    columns = {name: pc.list_element(cells, n) for n, name in enumerate(fields) if name}
    frame = pa.table(columns).to_pandas().set_axis(lines.index).replace("-", "")
    table = Table(frame, path.name, {name: name for name in columns})
    frame["condition"] = frame["condition"].where(table.is_fake("label"), "real")
    return table
