"""Which rows of a user's table are analysed, with an account of the others."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from detector.phrases import counted, named
from studyapp.datasets.dataset import Step
from studyapp.datasets.task_rows import text_of
from studyapp.tables.table import Table

_ROUNDS = ("phase", "session", "round", "time", "source_file", "block")
_EARLY = r"(?i)(?:^|[^a-z])(?:pre|before|baseline|first)(?:test|[^a-z]|$)"
_LATE = r"(?i)(?:^|[^a-z])(?:post|after|retest|second|follow.?up)(?:test|[^a-z]|$)"


class Sifting:
    """Rows on their way to the analysis, with an account of those dropped."""

    def __init__(self, table: Table, clips: Sequence[str]) -> None:
        """`clips` are the columns that name a trial's clips."""
        self.table, self.clips = table, list(clips)
        self.rows = table.frame
        self.flow = [self.total("In the file")]
        self.notes: list[str] = []

    def total(self, label: str) -> Step:
        return Step(label, self.rows["participant"].nunique(), len(self.rows))

    def drop(self, unwanted: pd.Series, label: str, why: str) -> pd.DataFrame:
        dropped = self.rows[unwanted]
        if len(dropped):
            self.rows = self.rows[~unwanted]
            gone = set(dropped["participant"].unique()) - set(self.rows["participant"].unique())
            self.flow.append(Step(label, -len(gone) or None, -len(dropped)))
            where = self.table.rows_named(dropped.index)
            self.notes.append(f"Left out {counted(len(dropped), 'answer')} ({where}): {why}.")
        return dropped

    def drop_pilots(self) -> bool:
        """Unless all rows are a pilot's. Returns whether they are."""
        pilot = marked(self.rows, "pilot_session")
        if not pilot.all():
            self.drop(pilot, "Pilot sessions", "they are from a pilot")
        return bool(pilot.any() and pilot.all())

    def drop_two_labels(self, pool: pd.DataFrame, how: str) -> list[str]:
        """Returns the clips that have two labels."""
        labelled = pool.drop_duplicates(["clip", "is_fake"])["clip"]
        if torn := sorted(labelled[labelled.duplicated()]):
            why = f"{counted(len(torn), 'clip')} {how} ({named(torn)})"
            self.drop(self.playing(self.rows, torn), "Clips with two labels", why)
        return torn

    def playing(self, rows: pd.DataFrame, clips: list[str]) -> pd.Series:
        """A mask of the `rows` in which any of these was played."""
        return rows[self.clips].isin(clips).any(axis=1)

    def drop_blanks(self, blank: pd.Series) -> None:
        if blank.any():
            blank = blank[self.rows.index]
            self.drop(blank, "Blank answers", f"blank ({self._who_on_what(blank)})")

    def drop_repeats(self) -> pd.DataFrame:
        """Returns the later answers that a split, such as one by phase, may still use.

        Many studies play a pair once in each order, and neither is then a repeat.
        """
        rows, heard = self.rows, ["participant", *self.clips]
        if not (count := rows.duplicated(heard).sum()):
            return rows.iloc[:0]
        rounds = [c for c in _ROUNDS if c in rows and rows.duplicated([*heard, c]).sum() < count]
        repeated = _later_presentations(rows, heard, rounds[:1])
        why = f"repeated, so only the first counts ({self._who_on_what(repeated)})"
        if rounds:
            why += f". To use them all, and compare them, add --by {rounds[0]}"
        later = self.drop(repeated, "Repeated rows", why)
        return later[later["included"]]

    def drop_excluded(self) -> pd.DataFrame:
        rows = self.rows
        unfinished = ~rows["included"] & ~text_of(rows, "session_state").isin(["", "finished"])
        self.drop(unfinished, "Unfinished sessions", "their sessions were not finished")
        return self.drop(~self.rows["included"], "Excluded", "marked as not included")

    def _who_on_what(self, picked: pd.Series) -> str:
        trials = self.rows.loc[picked, ["participant", *self.clips]].to_numpy().tolist()
        return named((f"{who} on {' then '.join(clips)}" for who, *clips in trials), most=3)


def marked(rows: pd.DataFrame, name: str) -> pd.Series:
    """A mask of the rows that say yes in a column, if there is one."""
    return text_of(rows, name).str.lower().isin(["1", "true", "yes"])


def _later_presentations(rows: pd.DataFrame, heard: list[str], rounds: list[str]) -> pd.Series:
    """An included row comes first; then the earlier round; then by `position`, or as filed."""
    keys = [pd.to_numeric(text_of(rows, "position"), errors="coerce")]
    # A study's blocks may be numbered in any order, but its positions run through them all.
    for name in (rows[column] for column in rounds if column != "block" or keys[0].isna().all()):
        stage = name.str.contains(_LATE).astype(int) - name.str.contains(_EARLY)
        keys += [pd.to_numeric(name, errors="coerce"), stage]
    ordered = rows[heard].iloc[np.lexsort((*keys, ~rows["included"]))]
    return ordered.duplicated().reindex(rows.index)
