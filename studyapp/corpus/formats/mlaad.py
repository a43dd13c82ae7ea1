"""MLAAD: a `fake/LANGUAGE/MODEL/meta.csv` beside each model's clips, all fake."""

import re
from pathlib import Path

from studyapp.corpus.formats.base import Protocol
from studyapp.tables.reader import read_table
from studyapp.tables.table import Table
from studyapp.tables.vocabulary import squash


def _recognises(line: str) -> bool:
    return {"path", "originalfile", "modelname"} <= set(map(squash, re.split(r"[|,;\t]", line)))


def _read(path: Path) -> Table:
    table = read_table(
        path,
        required=("clip", "condition"),
        optional=("text",),
        overrides={"clip": "path", "condition": "model_name"},
    )
    return table.with_columns(clip=table.frame["clip"].str.removeprefix("./"), label="fake")


PROTOCOL = Protocol("MLAAD", _recognises, _read)
