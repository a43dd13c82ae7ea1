"""Keys: which clips are fake, for judging a file of scores. No Django."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from detector.errors import InputError
from studyapp.corpus.entries import Choices, Problem
from studyapp.corpus.formats import protocol_of
from studyapp.corpus.sources.layout import UnclearFolders
from studyapp.corpus.sources.listings import open_source
from studyapp.tables.reader import read_table
from studyapp.tables.vocabulary import Values


def read_keys(
    paths: Sequence[Path], overrides: Mapping[str, str], values: Values | None = None
) -> pd.DataFrame:
    """Several keys as one."""
    keys = [read_key(path, overrides, values) for path in paths]
    if len(keys) == 1:
        return keys[0]
    key = pd.concat(keys).fillna("").drop_duplicates(["clip", "is_fake"], ignore_index=True)
    if (twice := key["clip"][key["clip"].duplicated()]).size:
        raise InputError(f"{twice.iloc[0]!r} is real in one key and fake in another.")
    return key


def read_key(
    path: str | Path, overrides: Mapping[str, str] | None = None, values: Values | None = None
) -> pd.DataFrame:
    """Columns `clip` (each once), `is_fake`, then text attributes; from a table, a protocol,
    or a folder that `import_clips` would take. The attack is the column `condition`.
    """
    path = Path(path)
    if path.is_dir():
        return _folder_key(path)
    if protocol := protocol_of(path):
        table = protocol.read(path)
    else:
        required, optional = ("clip", "label"), ("condition", "speaker", "sentence")
        table = read_table(
            path, required=required, optional=optional, overrides=overrides, values=values
        )
    key = pd.DataFrame({"clip": table.filled("clip"), "is_fake": table.is_fake("label")})
    key = key.drop_duplicates()
    table.refuse("clip", key["clip"].duplicated(), "is labelled both real and fake")
    attributes = table.frame.drop(columns=["clip", "label", "is_fake"], errors="ignore")
    return key.join(attributes.loc[:, (attributes != "").any()]).reset_index(drop=True)


def _folder_key(folder: Path) -> pd.DataFrame:
    """Fake-or-Real has no file of labels, and MLAAD has one for each model."""
    try:
        with open_source(folder, Choices()) as listing:
            entries, problems = listing.entries, listing.problems
    except UnclearFolders as unclear:
        problems = [Problem(name, "its name does not say real or fake") for name in unclear.folders]
    if problems:
        raise InputError(f"{folder} cannot be a key. {problems[0]}. Give a table of labels.")
    key = pd.DataFrame(
        {
            **entry.attributes,
            "condition": entry.condition,
            "speaker": entry.speaker,
            "clip": entry.name,
            "is_fake": entry.label == "fake",
        }
        for entry in entries
    ).fillna("")
    attributes = key.drop(columns=["clip", "is_fake"])
    return key[["clip", "is_fake"]].join(attributes.loc[:, (attributes != "").any()])
