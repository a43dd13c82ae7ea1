"""Keys: which clips are fake, for judging a file of scores. No Django."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from detector.errors import InputError
from detector.phrases import named
from studyapp.corpus.entries import Choices, Problem
from studyapp.corpus.formats import protocol_of
from studyapp.corpus.sources.layout import UnclearFolders
from studyapp.corpus.sources.listings import open_source
from studyapp.tables.files.folders import list_tables
from studyapp.tables.files.headers import MissingColumn
from studyapp.tables.reader import read_table
from studyapp.tables.score_files import read_score_files
from studyapp.tables.score_parts import name_is_fake
from studyapp.tables.vocabulary import Values


def read_keys(
    paths: Sequence[Path], overrides: Mapping[str, str], values: Values | None = None
) -> pd.DataFrame:
    """Several keys as one."""
    return _joined([read_key(path, overrides, values) for path in paths])


def key_in_scores(
    paths: Sequence[Path], overrides: Mapping[str, str], values: Values | None = None
) -> tuple[pd.DataFrame, str]:
    """The labels that files of scores hold, or else that their names give; and a note on it."""
    keys, sources, causes = [], [], []
    for path, name in list_tables(paths).names().items():
        try:
            keys.append(read_key(path, overrides, values))
            sources.append(f"the label column of {name}")
        except MissingColumn as error:
            causes.append((path, name, error))
    # Beside a file that labels both classes, a name such as fake_detector.txt says nothing.
    for path, name, _ in causes if not any(k["is_fake"].nunique() == 2 for k in keys) else ():
        if (is_fake := name_is_fake(path)) is not None:
            clips = read_score_files([path], "fake", overrides, values).frame["clip"].unique()
            keys.append(pd.DataFrame({"clip": clips, "is_fake": is_fake}))
            sources.append(f"the name of {name} (all {'fake' if is_fake else 'real'})")
    if causes and len({side for key in keys for side in key["is_fake"].unique()}) < 2:
        raise InputError(
            "Give the clips' true labels with --key FILE, as the scores come without them: "
            f"{causes[0][2]}"
        )
    return _joined(keys), f"With no --key, the true labels are taken from {named(sources)}."


def _joined(keys: list[pd.DataFrame]) -> pd.DataFrame:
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
