"""Single clips, real or fake. It is the largest topic, so each of its outputs has a module."""

from collections.abc import Iterable, Iterator
from functools import partial

import pandas as pd

from detector.phrases import listed
from studyapp.analysis.reasons import Labels
from studyapp.reports import references
from studyapp.reports.contrasts import on_contrasts
from studyapp.reports.documents.document import Block, Table
from studyapp.reports.json_values import Json
from studyapp.reports.references import Citations
from studyapp.reports.topics.base import Part
from studyapp.reports.topics.single import notes, performance, verdict
from studyapp.reports.topics.single.as_json import as_json
from studyapp.reports.topics.single.clips import clips_section
from studyapp.reports.topics.single.figures.forest import summary_figure
from studyapp.reports.topics.single.groups import group_tables, groups_section
from studyapp.reports.topics.single.listeners import listeners_section
from studyapp.reports.topics.single.reasons import reason_blocks
from studyapp.reports.topics.single.results import SingleResults


class Single(SingleResults):
    def json(self) -> Json:
        return as_json(self)

    def findings(self) -> Iterable[Iterable[str]]:
        parts = verdict.can_people_tell, verdict.who_is_better, verdict.on_conditions
        return [part(self) for part in parts if self.is_lead]

    def basis(self) -> Iterable[str]:
        return verdict.basis(self) if self.is_lead else ()

    def warnings(self) -> Iterable[str]:
        return verdict.warnings(self) if self.is_lead else ()

    def on_unnamed_voices(self) -> Iterable[str]:
        return super().on_unnamed_voices() if self.overall.human.auc.ci else ()

    def on_groups(self) -> Iterator[str]:
        for breakdown in self.design_breakdowns[:1]:
            fewest = min((cell.participants for cell in breakdown.cells.values()), default=0)
            by, found = breakdown.factors[0].column, self.contrasts[breakdown]
            yield from on_contrasts(by, found, "auc", "AUC", "signed", fewest, self.margin)

    def notes(self) -> Iterable[str]:
        return notes.on_listeners(self) if self.is_lead else ()

    def on_unscored(self, detector: str) -> Iterable[str]:
        return notes.on_unscored(self, detector)

    def on_detector(self, detector: str) -> Iterable[str]:
        return notes.on_detector(self, detector)

    def tables(self) -> Iterator[Table]:
        if self.is_lead:
            yield from performance.auc_tables(self)
            if any(one.own for one in self.overall.detectors.values()):
                yield from performance.thresholds_table(self)

    def tables_asked_for(self) -> Iterator[Table]:
        for breakdown in self.breakdowns:
            yield from group_tables(self, breakdown)

    def summary(self) -> list[Block]:
        return [*summary_figure(self), performance.summary_table(self)]

    def details(self) -> Iterator[Part]:
        if self.is_lead:
            yield partial(performance.auc_section, self), ""
            holds = "The same comparison for each kind of fake."
            yield partial(performance.conditions_section, self), holds
        if self.overall.responses:
            holds = "Hit rates, d′, the listeners' own AUCs, and detectors against each other."
            yield partial(performance.rates_section, self), holds
            holds = "Several listeners together, and whether sure answers are right."
            yield partial(listeners_section, self), holds
            # A split that was asked for is what the reader came to see.
            holds = "" if self.by else "Practice, replays, clip length and who listened."
            yield partial(groups_section, self), holds
            holds = "The clips that fooled most, and people and a detector as a team."
            yield partial(clips_section, self), holds

    def with_and_without_exclusions(self) -> Table | None:
        return performance.exclusions_table(self)

    def with_reasons(self) -> pd.DataFrame:
        """Reasons and ticks are given for the answer after advice, which may not be this one."""
        rows = self.rows.headline
        if "final_answer" not in rows:
            return rows
        stood = rows["said_fake"] == (rows["final_answer"] == "fake")
        return rows[stood | (rows["final_answer"] == "")]

    def reasons(self, coded: pd.DataFrame, given: pd.DataFrame, labels: Labels) -> list[Block]:
        return reason_blocks(coded, given, labels)

    def methods(self, cite: Citations) -> Iterator[str]:
        if not (self.is_lead or self.design_breakdowns):
            return
        scale = "the real-or-fake answers"
        if self.answers.basis == "confidence":
            scale = "the answers, ranked from surely real to surely fake"
        yield (
            f"The listeners' area under the ROC curve (AUC) pools {scale}, with fake as the "
            f"positive class. Its 95% interval comes from the influence function, clustered by "
            f"{listed(['listener', *self.overall.units])}{cite(references.CLUSTERING)}, on the "
            f"logit scale with approximate degrees of freedom{cite(references.SATTERTHWAITE)}."
        )
        if self.conditions_compared.narrowed:
            yield (
                "Each kind of fake was also set against the real clips of its own speakers, or "
                "failing that of its own sentences."
            )
        if self.dataset.scores:
            yield (
                f"A few answer steps lower an AUC, so each detector was compared like for like: it "
                f"was given each session's own answers, handed out to that session's clips in the "
                f"order of its scores. The like-for-like gap is the pooled AUC of those answers "
                f"minus the listeners'. Its interval combines the two AUCs' limits"
                f"{cite(references.MOVER)} and also spans the gap found when all answers are "
                f"handed out at once. Two-sided p-values are corrected across detectors by Holm's "
                f"method{cite(references.HOLM)}."
            )
        if any(scores.sides for scores in self.detectors):
            yield (
                "Against a judge that says only real or fake, each session's graded answers were "
                "first cut in two, at the step nearest to the judge's own number of fakes."
            )
        if self.answers.trials.has_both_classes and self.reader_average.auc.ci:
            yield (
                f"The mean of the listeners' own AUCs is analysed as a multi-reader study"
                f"{cite(references.READER_AVERAGE, references.HILLIS)}."
            )
        if self.detector_pairs:
            yield (
                f"Detectors are compared with each other by DeLong's test{cite(references.DELONG)}."
            )
