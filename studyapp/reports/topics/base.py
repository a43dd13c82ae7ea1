"""What a topic can add to each output, and what the topic of a task must say besides."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from studyapp.analysis.answers import Answers
from studyapp.analysis.comparison import Winner
from studyapp.analysis.means import Split, share_of, split_of
from studyapp.analysis.reasons import Labels
from studyapp.datasets.dataset import Dataset
from studyapp.datasets.task_rows import TaskRows
from studyapp.listening.tasks.answer_table import AnswerTable
from studyapp.reports import cautions
from studyapp.reports.documents.document import Block, Cell, Column, Section, Table
from studyapp.reports.figures import Look, detector_looks
from studyapp.reports.json_values import Json
from studyapp.reports.references import CLUSTERING, Citations
from studyapp.reports.splits import Columns, design_splits, values_of

ALL_FAKES = "All fakes"
Chance = Literal["better than chance", "worse than chance", "unclear"]
# Makes a section, or None if there is nothing to say. With a line on what it holds, it is folded.
Part = tuple[Callable[[], Section | None], str]


class Topic:
    def __init__(
        self, dataset: Dataset, by: Sequence[Columns], tasks: Sequence["TaskTopic"] = ()
    ) -> None:
        """`by` are the splits that were asked for."""
        self.dataset, self.by, self.tasks = dataset, by, tasks
        self.people, self.name = dataset.people, dataset.name_of
        self.margin = dataset.equivalent_within

    def json(self) -> Json:
        """Its keys in `compute_auc --json`."""
        return {}

    def findings(self) -> Iterable[Iterable[str]]:
        """Its paragraphs of the verdict, each as sentences."""
        return ()

    def warnings(self) -> Iterable[str]:
        """What could overturn the verdict."""
        return ()

    def notes(self) -> Iterable[str]:
        """What a reader must know to take its numbers rightly."""
        return ()

    def tables(self) -> Iterable[Table]:
        """For the terminal, which leaves out the folded ones."""
        return ()

    def tables_asked_for(self) -> Iterable[Table]:
        """Those that end the terminal's output, where they are seen first."""
        return ()

    def section(self) -> Section | None:
        """It stands open, after the summary."""
        return None

    def details(self) -> Iterable[Part]:
        """These follow the open sections of all the topics."""
        return ()

    def methods(self, cite: Citations) -> Iterable[str]:
        """Its sentences on the statistics. One that several topics give is said once."""
        return ()


class TaskTopic(Topic):
    """As it stands, it suits a task whose trials each have one `outcome`."""

    table: AnswerTable
    # In JSON, and in the names of files.
    key: str
    # For sentences: its trials, as in "on pairs"; and what a detector is counted to have scored.
    trials: str
    unit = "clips"
    # Heads a column of the mean `outcome`.
    outcome_title: str
    # The name and caption of its table of reasons.
    reasons_table: tuple[str, str]

    @cached_property
    def rows(self) -> TaskRows:
        return self.dataset.rows(self.table)

    @property
    def is_lead(self) -> bool:
        """Whether the report opens with it."""
        return self.dataset.lead is self.table

    @cached_property
    def answers(self) -> Answers:
        """Who heard what in the headline."""
        return Answers.of_outcomes(self.rows.headline, np.zeros(len(self.rows.headline)))

    def outcome(self, rows: pd.DataFrame) -> pd.Series:
        """From 0 to 1, for each of its rows."""
        raise NotImplementedError

    def conditions(self, rows: pd.DataFrame) -> pd.Series:
        """The groups in which to give the answers to a question."""
        return rows["condition"]

    def splits_of(self, rows: TaskRows) -> list[Split]:
        """The outcome in the groups that the design calls for, and in those asked for."""
        asked = [columns for columns in self.by if set(columns) <= set(rows.usable)]
        found = []
        for columns in dict.fromkeys([*design_splits(rows.usable), *asked]):
            if len(some := rows.to_split(columns)):
                found.append(split_of(some, self.outcome(some), values_of(some, columns)))
        return found

    @property
    def has_splits(self) -> bool:
        raise NotImplementedError

    def summary(self) -> Iterable[Block]:
        """What stands beside the verdict, if it `is_lead`."""
        raise NotImplementedError

    def basis(self) -> Iterable[str]:
        """What its figures rest on, unless its findings say so."""
        return ()

    def warnings(self) -> Iterable[str]:
        if len(self.rows.headline):
            yield from cautions.on_few_listeners(self.answers)

    def on_unnamed_voices(self) -> Iterable[str]:
        return cautions.on_unnamed_voices(self.answers)

    def on_groups(self) -> Iterable[str]:
        """For the verdict: how its arms, or else its blocks, differ."""
        return ()

    def with_and_without_exclusions(self) -> Table | None:
        """A row for each of the two. The first column is added."""
        return None

    def reasons(self, coded: pd.DataFrame, given: pd.DataFrame, labels: Labels) -> list[Block]:
        """`given` has a column for each theme, which is a mask of the `coded` answers."""
        rows: list[list[Cell]] = []
        for code in given:
            some = coded[given[code]]
            share = share_of(some, self.outcome(some), fixed_mix=False).estimate
            rows.append([labels[str(code)], len(some), len(some) / len(coded), share])
        columns = [Column("Theme"), Column("Given", "count"), Column("Of reasons", "percent")]
        return [Table(*self.reasons_table, [*columns, Column(self.outcome_title, "percent")], rows)]

    def with_reasons(self) -> pd.DataFrame:
        """The answers to which their reasons belong."""
        return self.rows.headline

    def methods(self, cite: Citations) -> Iterator[str]:
        if len(self.rows.headline) and len(self.table.clips) == 2:
            yield (
                f"Intervals for trials of two clips are clustered by listener, by each of the "
                f"clips and, where enough were shared, by speaker and sentence{cite(CLUSTERING)}."
            )

    # The rest is for a task on which detectors are judged too.

    def scored(self, detector: str) -> tuple[int, int]:
        """How many of its `unit` the detector scored, and out of how many."""
        return 0, 0

    def on_unscored(self, detector: str) -> Iterable[str]:
        """A note on what it did not score, to follow its name."""
        return ()

    def on_detector(self, detector: str) -> Iterable[str]:
        """Likewise, notes on its result."""
        return ()

    @property
    def turning_round(self) -> str:
        """What to do with a detector's scores that run the wrong way."""
        return self.dataset.remedy(
            "give them with --higher-is real",
            "attach them again under Detectors, and say that a high score means real",
        )

    def doubts(self, detector: str, winner: Winner, is_backward: bool) -> Iterator[str]:
        """Why a verdict between it and the listeners may not hold."""
        name = self.name(detector)
        if winner == "detector" and detector in self.dataset.trained_on_corpus:
            yield f"{name} learnt from clips like these, so its lead may not hold on other speech."
        if is_backward and self.dataset.is_external(detector):
            yield (
                f"{name} is below chance. If its higher scores mean real, this verdict is wrong: "
                f"{self.turning_round}."
            )
        if winner == "listeners" and self.dataset.cut_shares.get(detector):
            yield f"{name} heard only the start of some clips, which listeners heard whole."

    def label(self, detector: str) -> str:
        """Its short name, with what a reader must know before comparing it."""
        marks = ["trained on this corpus"] * (detector in self.dataset.trained_on_corpus)
        marks += self._share_scored(detector)
        return self.name(detector) + (f" ({'; '.join(marks)})" if marks else "")

    @cached_property
    def looks(self) -> dict[str, Look]:
        """For the detectors that a figure can show."""
        return detector_looks(self.dataset, self.has_result)

    def has_result(self, detector: str) -> bool:
        return bool(self.scored(detector)[0])

    def marks_note(self, detectors: Iterable[str]) -> str:
        """For a caption: what a legend has no room to say about these detectors."""
        names = list(detectors)
        note = " † Trained on this corpus." * bool(self.dataset.trained_on_corpus & set(names))
        return note + "".join(
            f" {self.name(name)} scored {share}."
            for name in names
            for share in self._share_scored(name)
        )

    def _share_scored(self, detector: str) -> list[str]:
        scored, total = self.scored(detector)
        return [f"{scored:,} of {total:,} {self.unit}"] if 0 < scored < total else []
