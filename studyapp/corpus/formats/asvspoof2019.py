"""ASVspoof 2019: `LA_0901 LA_T_0000001 - A03 spoof`. PA has its environment in the third field."""

from dataclasses import replace
from pathlib import Path

from studyapp.corpus.formats.base import spaced
from studyapp.tables.table import Table

_FIELDS = ("speaker", "clip", "environment", "condition", "label")
_PLAIN = spaced("ASVspoof 2019", _FIELDS, ("ASVspoof2019_[LP]A_*/flac", "flac", "."))
_SPLITS = {"T": "train", "D": "dev", "E": "eval"}


def _read(path: Path) -> Table:
    table = _PLAIN.read(path)
    letters = table.frame["clip"].str.extract(r"^[LP]A_([TDE])_", expand=False)
    return table.with_columns(split=letters.map(_SPLITS).fillna("").astype("str"))


PROTOCOL = replace(_PLAIN, read=_read)
