"""Which clips are judged: the key's, narrowed as asked, and paired with their scores."""

from collections.abc import Iterable, Sequence

import pandas as pd

from detector.errors import InputError
from studyapp.tables.ids import match_ids
from studyapp.tables.vocabulary import column_name, names_for, squash


def attribute_named(key: pd.DataFrame, name: str) -> str:
    """The key's column for what a user called it: `attack` is `condition`."""
    attributes = [column for column in key if column not in ("clip", "is_fake")]
    if column_name(name) in attributes:
        return column_name(name)
    for column in attributes:
        if any(squash(name) in names for names in names_for(column)):
            return column
    if squash(name) == "compression" and "codec" in attributes:
        return "codec"
    raise InputError(f"The key has no attribute {name!r}. It has: {_quoted(attributes) or 'none'}.")


def with_seen(key: pd.DataFrame, conditions: str) -> pd.DataFrame:
    """Add the attribute `seen`: whether a fake's condition is among those trained on."""
    condition = key[attribute_named(key, "condition")]
    seen = _split(conditions)
    if not condition[key["is_fake"]].isin(seen).any():
        known = _quoted(sorted(condition[key["is_fake"]].unique()))
        raise InputError(f"--seen names none of the key's fake conditions, which are: {known}.")
    words = condition.isin(seen).map({True: "seen", False: "unseen"})
    return key.assign(seen=words.where(key["is_fake"], ""))


def chosen_rows(key: pd.DataFrame, where: Sequence[str]) -> tuple[pd.Series, list[str]]:
    """Which rows pass every `ATTRIBUTE=VALUE,…`, and notes on any choice made for the user."""
    chosen, named, notes = pd.Series(True, key.index), set(), []
    for test in where:
        name, sign, listed = test.partition("=")
        if not sign:
            raise InputError(f"--where {test!r}: write it like --where subset=eval.")
        column, values = attribute_named(key, name), _split(listed)
        if unknown := sorted(set(values) - set(key[column].unique())):
            known = _quoted(sorted(key[column].unique()))
            raise InputError(f"No clip in the key has {column} {unknown[0]!r}. It has: {known}.")
        divided = key["is_fake"].isin(divided_classes(key, column))
        has_value = key[column].isin(values)
        # An attack picks among the fakes, and leaves the real clips to compare them with.
        chosen &= has_value | ~divided
        named.add(column)
    subsets = set(key["subset"].unique()) if "subset" in key and "subset" not in named else set()
    if "eval" in subsets and subsets & {"progress", "hidden"}:
        chosen &= key["subset"] == "eval"
        notes.append(
            "Only the subset eval is used, as in ASVspoof 2021's official results. "
            f"For all of them, add --where subset={','.join(sorted(subsets))}."
        )
    return chosen, notes


def divided_classes(key: pd.DataFrame, column: str) -> list[bool]:
    """The classes, as `is_fake`, that an attribute describes: a codec both, an attack one."""
    real, fake = (set(key[column][key["is_fake"] == side].unique()) for side in (False, True))
    if len(real) > 1 and len(fake) == 1:
        return [False]
    return [False, True] if len(real) > 1 and real & fake else [True]


def paired(
    scores: pd.DataFrame, key: pd.DataFrame, chosen: pd.Series
) -> tuple[pd.Series, list[str]]:
    """One detector's scores, indexed like the chosen rows of the key; and what did not pair."""
    matches = match_ids(scores["clip"], key["clip"])
    if not matches:
        raise InputError(
            f"None of the scored ids, such as {scores['clip'].iloc[0]!r}, means exactly one clip "
            f"of the key, such as {key['clip'].iloc[0]!r}. Do the two files belong together?"
        )
    names = scores["clip"].map(matches)
    by_clip = scores["score"].set_axis(names)[names.notna().to_numpy()]
    found = by_clip.reindex(key["clip"][chosen]).set_axis(key.index[chosen])
    lost = {
        "of the key's clips have no score": key["clip"][chosen][found.isna()],
        "scored ids match no clip of the key, or several,": scores["clip"][names.isna()],
    }
    notes = [
        f"{len(ids):,} {what} and are left out: {_quoted(ids.iloc[:6], 5)}"
        for what, ids in lost.items()
        if len(ids)
    ]
    return found.dropna(), notes


def _split(text: str) -> list[str]:
    return [value.strip() for value in text.split(",")]


def _quoted(values: Iterable[str], most: int = 30) -> str:
    values = list(values)
    return ", ".join([*map(repr, values[:most]), *["…"] * (len(values) > most)])
