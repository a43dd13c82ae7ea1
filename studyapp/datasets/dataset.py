"""What a report is made from, whether it comes from a study or from someone's files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from detector.verification import is_unverified
from studyapp.datasets.detector_names import DetectorNames
from studyapp.datasets.task_rows import TaskRows
from studyapp.listening.tasks.answer_table import AnswerTable
from studyapp.listening.tasks.single import RESPONSES

if TYPE_CHECKING:
    from studyapp.models.study import Study
    from studyapp.scoring.results import DetectorStatus

BASELINE = "shortcuts only"
OUTSIDE_THE_HEADLINE = "Blocks outside the headline"


@dataclass(frozen=True)
class Step:
    """One line of the account from started to analysed. None: not counted in that unit."""

    label: str
    participants: int | None
    answers: int | None


@dataclass(frozen=True)
class TrialQuestion:
    """A column that holds the answers to a question asked on each trial."""

    column: str
    is_scale: bool
    # The blocks that asked it. Empty if all did.
    blocks: frozenset[str] = frozenset()
    prompt: str = ""


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    simulated: bool
    # In the order of the tasks.
    tables: Mapping[AnswerTable, TaskRows]
    flow: Sequence[Step]
    # `clip`, `is_fake`, `condition` and `speaker` of every clip that could have been analysed.
    pool: pd.DataFrame
    # For each detector, its score by our name for the clip.
    scores: Mapping[str, pd.Series] = field(default_factory=dict)
    baseline: pd.Series | None = None
    statuses: Mapping[str, "DetectorStatus"] = field(default_factory=dict)
    # The score from which a detector itself calls a clip fake, for those that have one.
    thresholds: Mapping[str, float] = field(default_factory=dict)
    # Detectors that were cross-fitted on these very clips.
    trained_on_corpus: frozenset[str] = frozenset()
    # The share of clips of which a detector heard only the start, where that is known.
    cut_shares: Mapping[str, float] = field(default_factory=dict)
    trial_questions: Sequence[TrialQuestion] = ()
    notes: Sequence[str] = ()
    # Columns of the answers that hold what participants said of themselves.
    questions: Sequence[str] = ()
    study: "Study | None" = None
    files: Sequence[Path] = ()
    # The options of compute_auc that give this dataset.
    options: Sequence[str] = ()
    # Whether the report is for someone who works in the admin, and has no options to give.
    in_admin: bool = False
    # What to call a detector in the report. These outrank the study's own `detector_names`.
    detector_names: Mapping[str, str] = field(default_factory=dict)
    # How the files were read: which header became which column, and what its cells meant.
    reading: Sequence[str] = ()
    # Whether nothing said which end of the files' ratings means fake.
    direction_assumed: bool = False
    # The researchers' own trial runs.
    pilot: bool = False
    # Themes for the reasons, in place of the study's or of those that the files bring.
    codebook: Path | None = None
    # The difference, in AUC, below which two results are to be tested for being the same.
    equivalent_within: float | None = None

    def remedy(self, in_terminal: str, in_admin: str) -> str:
        return in_admin if self.in_admin else in_terminal

    @property
    def mark(self) -> str:
        """What every output must carry, if these are not a study's participants."""
        return "simulated" if self.simulated else "pilot" if self.pilot else ""

    @property
    def people(self) -> str:
        return "Simulated listeners" if self.simulated else "Listeners"

    def rows(self, table: AnswerTable) -> TaskRows:
        return self.tables.get(table) or TaskRows.none()

    @property
    def has_answers(self) -> bool:
        """To any task, in or out of the headline."""
        return any(len(rows.headline) or len(rows.later) for rows in self.tables.values())

    @property
    def in_headline(self) -> list[AnswerTable]:
        return [table for table, rows in self.tables.items() if len(rows.headline)]

    @property
    def lead(self) -> AnswerTable | None:
        """The task that a report opens with. Before anyone has answered, it is single clips."""
        return next(iter(self.in_headline), None) if self.has_answers else RESPONSES

    @property
    def scores_with_baseline(self) -> Mapping[str, pd.Series]:
        if self.baseline is None or BASELINE in self.scores:
            return self.scores
        return {**self.scores, BASELINE: self.baseline}

    @property
    def baselines(self) -> set[str]:
        return self.scores_with_baseline.keys() - self.scores.keys()

    @cached_property
    def names(self) -> DetectorNames:
        full_names = {status.full_name: name for name, status in self.statuses.items()}
        chosen = {**(self.study.detector_names if self.study else {}), **self.detector_names}
        return DetectorNames(list(self.scores), full_names, chosen)

    def name_of(self, detector: str) -> str:
        """What the report calls it. JSON keys keep the name in full."""
        return self.names.shown.get(detector, detector) + " (unverified)" * self.unverified(
            detector
        )

    def is_external(self, detector: str) -> bool:
        """Whether its scores came from a file."""
        return detector not in self.statuses or self.statuses[detector].external

    def unverified(self, detector: str) -> bool:
        if self.is_external(detector):
            return is_unverified(detector)
        return self.statuses[detector].unverified
