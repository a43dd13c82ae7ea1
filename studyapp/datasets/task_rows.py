"""The answers to one task, sorted by what may be done with them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

_STAGES, _MOST_STAGES = ("block", "phase"), 12
_OF_ONE_TRIAL = ("position", "plays", "first_answer")


@dataclass(frozen=True, eq=False)
class TaskRows:
    """Each frame has `participant`, `condition`, `speaker` and `confidence`, the columns of its
    table's `coded`, and any others.

    A participant answers a trial at most once in `headline` and `excluded` together. On an advised
    trial the judgement is the one before the advice, and `final_answer` the one after.
    """

    # The columns that name a trial's clips.
    clips: Sequence[str]
    headline: pd.DataFrame
    # Usable answers that the headline leaves out and a split may use, such as those of a retest.
    later: pd.DataFrame
    # First presentations in finished sessions that were excluded.
    excluded: pd.DataFrame
    # Second presentations to participants who were not.
    repeats: pd.DataFrame

    @classmethod
    def none(cls) -> "TaskRows":
        text = dict.fromkeys(("participant", "clip", "condition", "speaker"), "str")
        kinds = {**text, "is_fake": "bool", "said_fake": "bool", "confidence": "float"}
        empty = pd.DataFrame(columns=list(kinds)).astype(kinds)
        return cls(["clip"], empty, empty, empty, empty)

    @cached_property
    def usable(self) -> pd.DataFrame:
        """In or out of the headline."""
        return stacked([self.headline, self.later])

    @cached_property
    def everyone(self) -> pd.DataFrame | None:
        """The headline with the excluded sessions put back, if there are any."""
        return None if self.excluded.empty else stacked([self.headline, self.excluded])

    def where(self, column: str, value: str) -> "TaskRows":
        parts = {name: getattr(self, name) for name in ("headline", "later", "excluded", "repeats")}
        return replace(self, **{name: rows[rows[column] == value] for name, rows in parts.items()})

    def to_split(self, columns: Sequence[str]) -> pd.DataFrame:
        """With the later answers too, if a column tells them from the first, as "phase" does."""
        if self.later.empty:
            return self.headline
        both, heard = self.usable, ["participant", *self.clips]

        def is_a_stage(column: str) -> bool:
            if column in _STAGES:
                return True
            if column in _OF_ONE_TRIAL or both[column].nunique() > _MOST_STAGES:
                return False
            return bool(both.duplicated(heard).sum() > 2 * both.duplicated([*heard, column]).sum())

        stages = [column for column in columns if is_a_stage(column)]
        return both.drop_duplicates([*heard, *stages]) if stages else self.headline


def stacked(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One under another. Empty ones are passed over, since they would spoil the columns' types."""
    filled = [frame for frame in frames if len(frame)] or frames[:1]
    return pd.concat(filled, ignore_index=True) if len(filled) > 1 else filled[0]


def text_of(rows: pd.DataFrame, name: str) -> pd.Series:
    """A column, or blanks where there is none."""
    return rows[name] if name in rows else pd.Series("", rows.index, dtype="str")
