"""Keys: which clips are fake, for judging a file of scores. No Django."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from studyapp.corpus.formats import protocol_of
from studyapp.tables import read_table


def read_key(path: str | Path, overrides: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Columns `clip` (each once), `is_fake`, then text attributes; from a table or a protocol.

    The attack is the column `condition`. Protocols give real clips the condition "real".
    """
    path = Path(path)
    if protocol := protocol_of(path):
        table = protocol.read(path)
    else:
        optional = ("condition", "speaker")
        table = read_table(path, required=("clip", "label"), optional=optional, overrides=overrides)
    key = pd.DataFrame({"clip": table.filled("clip"), "is_fake": table.is_fake("label")})
    key = key.drop_duplicates()
    table.refuse("clip", key["clip"].duplicated(), "is labelled both real and fake")
    attributes = table.frame.drop(columns=["clip", "label", "is_fake"], errors="ignore")
    return key.join(attributes.loc[:, (attributes != "").any()]).reset_index(drop=True)
