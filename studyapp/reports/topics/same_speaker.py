"""Same-speaker trials: how often a clip was taken for the speaker of its real reference."""

from collections.abc import Iterator
from functools import cached_property

import pandas as pd

from detector.phrases import listed
from studyapp.analysis.means import Mean, Split, share_of, split_of
from studyapp.datasets.dataset import TrialQuestion
from studyapp.datasets.task_rows import TaskRows
from studyapp.datasets.trial_questions import numbers_in
from studyapp.listening.tasks import same_speaker
from studyapp.listening.tasks.same_speaker import RELATIONS
from studyapp.reports.documents.cells import spoken
from studyapp.reports.documents.document import Block, Cell, Column, Figure, Section, Table
from studyapp.reports.figures import estimates_figure, people_look
from studyapp.reports.json_values import Json, contrasts_json, mean_json, splits_json
from studyapp.reports.references import Citations
from studyapp.reports.splits import split_tables
from studyapp.reports.topics.base import TaskTopic
from studyapp.reports.topics.questions import QuestionResult, question_result

# In the order of the verdict.
_WORDS = {"same": "the same speaker", "clone": "a clone", "other": "another speaker"}
_TAKEN, _KEY = "Taken for the same person", "taken_as_same"
_RATING = TrialQuestion("rating", is_scale=True)


class SameSpeaker(TaskTopic):
    table = same_speaker.SameSpeaker.table
    key = "same_speaker"
    trials = "same-speaker trials"
    outcome_title = _TAKEN
    reasons_table = (
        "same-speaker-reasons",
        "How often each theme was given, and the two clips were then taken for one person.",
    )

    def outcome(self, rows: pd.DataFrame) -> pd.Series:
        return rows["answer"].map({"different": 0.0, "unsure": 0.5, "same": 1.0})

    def conditions(self, rows: pd.DataFrame) -> pd.Series:
        return rows["condition"].where(rows["relation"] == "clone", rows["relation"])

    @cached_property
    def related(self) -> dict[str, TaskRows]:
        """By relation, since being taken for the same person is right for only one of them."""
        present = set(self.rows.usable.get("relation", ()))
        return {name: self.rows.where("relation", name) for name in RELATIONS if name in present}

    @cached_property
    def shares(self) -> dict[str, Mean]:
        related = self.related.items()
        return {name: self._share(rows.headline) for name, rows in related if len(rows.headline)}

    @cached_property
    def clones_by_condition(self) -> dict[str, Mean]:
        clones = self.related.get("clone", TaskRows.none()).headline
        return {str(name): self._share(rows) for name, rows in clones.groupby("condition")}

    @cached_property
    def between_relations(self) -> list[Split]:
        """One, if there are several to compare."""
        if len(self.shares) < 2:
            return []
        rows = self.rows.headline
        relation = rows["relation"].astype(pd.CategoricalDtype(RELATIONS))
        return [split_of(rows, self.outcome(rows), {"relation": relation})]

    @cached_property
    def splits(self) -> dict[str, list[Split]]:
        return {name: self.splits_of(rows) for name, rows in self.related.items()}

    @property
    def has_splits(self) -> bool:
        return any(self.splits.values())

    @cached_property
    def rating(self) -> QuestionResult | None:
        """On a block's own scale. In other files, --question says which column is a rating."""
        rows = self.rows.headline
        return question_result(_RATING, self, rows) if "scale_steps" in rows else None

    def _share(self, rows: pd.DataFrame) -> Mean:
        return share_of(rows, self.outcome(rows))

    def json(self) -> Json:
        if not self.related:
            return {self.key: None}
        found: Json = {
            name: splits_json(splits, _KEY, self.margin) for name, splits in self.splits.items()
        }
        for name, one in self.shares.items():
            found[name] = mean_json(one, _KEY) | found[name]
        if clones := self.clones_by_condition:
            found["clone"]["by_condition"] = {n: mean_json(one, _KEY) for n, one in clones.items()}
        found["contrasts"] = contrasts_json(self.between_relations, self.margin)
        return {self.key: {**found, "rating": self.rating and self.rating.json()}}

    def findings(self) -> Iterator[list[str]]:
        rates = [
            f"{spoken(self.shares[relation].estimate, 'percent')} of the time for {words}"
            for relation, words in _WORDS.items()
            if relation in self.shares
        ]
        if rates:
            yield [f"{self.people} took two clips for one person {listed(rates)}."]

    def tables(self) -> Iterator[Table]:
        found = {_WORDS[name].capitalize(): one for name, one in self.shares.items()}
        if len(self.clones_by_condition) > 1:
            found |= {f"A clone by {name}": one for name, one in self.clones_by_condition.items()}
        if found:
            columns = [Column("Second clip"), Column("Answers", "count"), Column(_TAKEN, "percent")]
            caption = (
                "How often the second clip was taken for the speaker of the real reference, with "
                '95% intervals. An "unsure" counts half.'
            )
            rows: list[list[Cell]] = [[n, one.responses, one.estimate] for n, one in found.items()]
            yield Table("same-speaker", caption, columns, rows)
        for split in self.between_relations:
            yield from split_tables("same-speaker", _TAKEN, split, self.margin, only_tests=True)
        for relation, splits in self.splits.items():
            what = f"{_WORDS[relation].capitalize()} {_TAKEN.lower()}"
            for split in splits:
                yield from split_tables(f"same-speaker-{relation}", what, split, self.margin)
        if self.rating:
            scales = numbers_in(self.rows.usable["scale_steps"]).nunique()
            ends = ", with each scale put between −1 and 1" * (scales > 1)
            asked = f"The rating (higher is more surely the same person{ends})"
            yield from self.rating.tables("same-speaker-rating", asked)

    def summary(self) -> list[Block]:
        return [self._figure()]

    def section(self) -> Section | None:
        figure = [self._figure()] if self.shares and not self.is_lead else []
        blocks: list[Block] = [*figure, *self.tables()]
        return Section("Same speaker", blocks) if blocks else None

    def _figure(self) -> Figure:
        marks = [(people_look(_WORDS[n].capitalize()), m.estimate) for n, m in self.shares.items()]
        caption = (
            "How often each kind of clip was taken for the reference's speaker, with 95% intervals."
        )
        return estimates_figure("same-speaker-rates", caption, _TAKEN, marks)

    def methods(self, cite: Citations) -> Iterator[str]:
        if self.shares:
            yield "Same-speaker trials were analysed as the share answered “same”."
        yield from super().methods(cite)
