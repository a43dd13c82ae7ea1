"""What a user's table of answers, and any key beside it, say about the clips."""

from collections.abc import Sequence

import pandas as pd

from detector.phrases import counted, named
from studyapp.tables.ids import match_ids
from studyapp.tables.table import Table, quoted
from studyapp.tables.vocabulary import bare_words, names_for, squash


def looked_up(
    table: Table, columns: Sequence[str], key: pd.DataFrame
) -> tuple[Table, list[pd.DataFrame]]:
    """The table with the key's names for the clips in `columns`, and the key's rows for each.

    `key` is as `corpus.keys.read_key` gives it. A clip that it lacks has a row of NaN.
    """
    written = [table.filled(column) for column in columns]
    matches, by_clip = match_ids(pd.concat(written), key["clip"]), key.set_index("clip")
    details = []
    for column, text in zip(columns, written, strict=True):
        names = text.map(matches)
        details.append(by_clip.reindex(names).set_axis(text.index))
        renamed = {column: names.fillna(text).astype("str")}
        # Where a trial has two clips, these may name one of them.
        for other in {"answer", "fake"} & set(table.frame) if len(columns) > 1 else ():
            renamed[other] = table.frame[other].mask(table.frame[other] == text, renamed[column])
        table = table.with_columns(**renamed)
    return table, details


def with_truth(table: Table, column: str, own: pd.Series, details: pd.DataFrame) -> Table:
    """The table with a key's `details`, which include `column`. Its own details stand.

    `own` is what the table itself says in that column. Either is blank where it does not say.
    """
    told = details[column]
    table.refuse(column, (own != "") & (told != "") & (own != told), "is not the key's")
    others = [c for c in details if c not in table.frame and c not in (column, "is_fake")]
    added = {c: details[c].fillna("").astype("str") for c in others}
    return table.with_columns(**added, **{column: told.mask(told == "", own).astype("str")})


def with_sentences(table: Table, clips: Sequence[str]) -> tuple[Table, list[str]]:
    """Without a `sentence`, clips that share a transcript share one. Also the column used, if any.

    A text that is the same for all clips, or changes under one, is no transcript.
    """
    frame, names = table.frame, set().union(*names_for("text"))
    for column in [c for c in frame if squash(str(c)) in names and "sentence" not in frame]:
        texts = frame[[*clips, column]].drop_duplicates()
        if texts[column].nunique() > 1 and not texts.duplicated(clips).any():
            first: dict[str, str] = {"": ""}
            same = {text: first.setdefault(bare_words(text), text) for text in texts[column]}
            return table.with_columns(sentence=frame[column].map(same).astype("str")), [str(column)]
    return table, []


def with_clip_columns_checked(table: Table, pool: pd.DataFrame) -> Table:
    """A `condition` that changes under most clips describes the listener or the trial instead.

    `pool` has the distinct rows of `clip` and of those columns.
    """
    if pool["clip"].is_unique:
        return table
    for column in ("condition", "speaker", "sentence"):
        if column not in table.frame:
            continue
        pairs = pool.loc[pool[column] != "", ["clip", column]].drop_duplicates()
        torn = pairs["clip"][pairs["clip"].duplicated()].nunique()
        filled = table.frame[table.frame[column] != ""]
        heard_again = filled["clip"][filled["clip"].duplicated()].nunique()
        if torn < 3 or torn <= heard_again / 3:
            continue
        of_listeners = filled.groupby("participant")[column].nunique().max() == 1
        whose = "listener" if of_listeners else "trial"
        name = "arm" if of_listeners and column == "condition" else f"{whose}_{column}"
        name = f"{whose}_{column}" if name in table.frame else name
        values = named(sorted(pairs[column].unique()))
        table = table.renamed(column, name).noting(
            f"The column {quoted(table.headers[column])} describes {whose}s, not clips: the same "
            f"clip comes under several of its values ({values}). It is called {name} here; to "
            f"compare its groups, add --by {name}."
        )
    return table


def one_row_a_clip(pool: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    torn = pool["clip"].duplicated()
    if not torn.any():
        return pool, []
    note = (
        f"More than one condition, speaker, sentence or recording is given for "
        f"{counted(pool.loc[torn, 'clip'].nunique(), 'clip')} "
        f"({named(sorted(pool.loc[torn, 'clip']))}). The last in alphabetical order is used."
    )
    # A blank sorts first, so a speaker given on one row only is kept.
    ordered = pool.sort_values(list(pool.columns))
    return ordered.drop_duplicates("clip", keep="last"), [note]
