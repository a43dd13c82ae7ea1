"""ASVspoof 2019: `LA_0901 LA_T_0000001 - A03 spoof`. PA has its environment in the third field."""

from pathlib import Path

from studyapp.corpus.formats.base import Protocol, has_fields, read_fields, with_columns
from studyapp.tables.table import Table

_FIELDS = ("speaker", "clip", "environment", "condition", "label")
_SPLITS = {"T": "train", "D": "dev", "E": "eval"}


def _read(path: Path) -> Table:
    table = read_fields(path, _FIELDS)
    letters = table.frame["clip"].str.extract(r"^[LP]A_([TDE])_", expand=False)
    return with_columns(table, {"split": letters.map(_SPLITS).fillna("").astype("str")})


PROTOCOL = Protocol(
    "ASVspoof 2019",
    recognises=lambda line: has_fields(line, _FIELDS),
    read=_read,
    audio_folders=("ASVspoof2019_[LP]A_*/flac", "flac", "."),
)
