"""What the table of a task's answers must say about itself.

The listener's page imports this, so pandas is named only in annotations.
"""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from pandas import DataFrame, Series

    from studyapp.tables.judgements import Scale
    from studyapp.tables.table import Table

# The part that the tables of trials with two clips share: see `stored` and `meanings`.
COMPANION_FIELDS = {"companion": "trial__companion__clip__name", "second_plays": "second_plays"}
COMPANION_MEANINGS = {
    "plays": "How many times the first clip was started.",
    "second_plays": "How many times the second clip was started.",
}


class Reading(NamedTuple):
    """What a user's cells were taken to mean."""

    # `is_fake`, and the others that `AnswerTable.coded` gives, for each row.
    columns: "dict[str, Series]"
    # A mask of the rows that hold no answer.
    blank: "Series"
    notes: tuple[str, ...] = ()
    # Whether nothing said which end of the ratings means fake.
    direction_assumed: bool = False


class AnswerTable:
    """A row for each answer. A study gives it, an export holds it, and compute_auc reads it."""

    # Its file in an export, and the option of compute_auc that reads it.
    name: str
    help: str
    # Heads what is said of its rows, where they may stand beside single clips.
    title = ""
    # The columns that name a trial's clips, in the order in which they were offered.
    clips: tuple[str, ...] = ("clip",)

    # In an export, the columns between `participant` and `answer`.
    opening: tuple[str, ...] = ("clip", "label")
    # The usual columns that it lacks.
    without: tuple[str, ...] = ()
    # What `exported` needs besides the usual columns, as paths from a Response.
    stored: Mapping[str, str] = {}
    # For its own columns, and for the usual ones where they mean something else here.
    meanings: Mapping[str, str]

    # What a user's file must have, what else is used, and what will do in place of what.
    required: tuple[str, ...]
    optional: tuple[str, ...] = (
        *("participant", "confidence", "condition", "speaker", "reason", "included"),
        *("trial_kind", "arm", "block", "position", "recording", "sentence"),
    )
    stand_ins: Mapping[str, str] = {}
    # The required column that a key can fill, and why it may fail to for clips that it has.
    truth = "label"
    untold = ""
    # The condition of a fake for which the file names none.
    unnamed_fakes = "fake"
    # How a clip comes to have two labels. Blank if that is no contradiction here.
    two_labels = ""

    def exported(self, rows: "DataFrame") -> "DataFrame":
        """From a study's stored columns, with the others that an export has."""
        return rows

    def coded(self, rows: "DataFrame") -> "DataFrame":
        """From a study's exported columns, with those that the analysis goes by.

        They are `clip`, then `companion_clip` if there are two, and whatever its topic needs.
        """
        raise NotImplementedError

    def read(self, table: "Table", scale: "Scale", settled: Collection[str]) -> Reading:
        """As `coded`, from a user's text. The meaning of a column in `settled` is not doubted."""
        raise NotImplementedError

    def own_truth(self, table: "Table") -> "Series":
        """A user's `truth` column in our words, or blank."""
        raise NotImplementedError

    def keyed(self, *clips: "DataFrame") -> "DataFrame":
        """From a key's rows for each of `clips`: the trial's details, and its `truth` or blank."""
        raise NotImplementedError

    def clips_in(self, rows: "DataFrame") -> "DataFrame":
        """What the rows that were read say of their clips."""
        return rows.filter(["clip", "is_fake", "condition", "speaker", "sentence"])
