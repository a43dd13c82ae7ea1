"""ASVspoof's protocols. None has a header, and spaces part their fields even in a `.tsv` file."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from studyapp.corpus.formats.base import Protocol
from studyapp.tables.reader import read_lines
from studyapp.tables.table import Table
from studyapp.tables.vocabulary import names_for, squash, word_is_fake

# `LA_0901 LA_T_0000001 - A03 spoof`. PA has its environment in the third field.
_2019 = ("speaker", "clip", "environment", "condition", "label")
_SPLITS = {"T": "train", "D": "dev", "E": "eval"}
# `trial_metadata.txt`, of the LA and DF tracks.
_2021_LA = ("speaker", "clip", "codec", "transmission", "condition", "label", "trim", "subset")
_2021_DF = (
    *("speaker", "clip", "codec", "source", "condition", "label", "trim", "subset"),
    *("vocoder", "task", "team", "gender_pair", "language"),
)
_5 = (
    *("speaker", "clip", "gender", "codec", "codec_quality", "codec_seed"),
    *("attack_tag", "condition", "label", ""),
)
# The version that the organisers' baseline reads.
_5_EARLY = ("speaker", "clip", "gender", "codec", "condition", "label")


def _protocol(name: str, fields: Sequence[str], own_folder: str) -> Protocol:
    recognises, read = partial(_has_fields, fields=fields), partial(_read_fields, fields=fields)
    return Protocol(name, recognises, read, (own_folder, "flac", "."))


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


def _read_2019(path: Path) -> Table:
    table = _read_fields(path, _2019)
    letters = table.frame["clip"].str.extract(r"^[LP]A_([TDE])_", expand=False)
    return table.with_columns(split=letters.map(_SPLITS).fillna("").astype("str"))


PROTOCOLS = (
    replace(_protocol("ASVspoof 2019", _2019, "ASVspoof2019_[LP]A_*/flac"), read=_read_2019),
    _protocol("ASVspoof 2021 LA", _2021_LA, "ASVspoof2021_LA_eval/flac"),
    _protocol("ASVspoof 2021 DF", _2021_DF, "ASVspoof2021_DF_eval/flac"),
    _protocol("ASVspoof 5", _5, "flac_[TDE]*"),
    _protocol("ASVspoof 5 (six fields)", _5_EARLY, "flac_[TDE]*"),
)
