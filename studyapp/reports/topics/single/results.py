"""The numbers on single clips, each worked out once."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from studyapp.analysis.answers import Answers, Scores
from studyapp.analysis.breakdowns import Breakdown, break_down, factor_of
from studyapp.analysis.comparison import Comparison, compare, compare_unheard
from studyapp.analysis.conditions import Conditions, by_condition
from studyapp.analysis.contrasts import Contrast, between_groups, trends
from studyapp.analysis.estimates import Estimate
from studyapp.analysis.like_for_like import within_sessions
from studyapp.analysis.readers import DetectorPair, ReaderAverage, detector_pairs, reader_average
from studyapp.analysis.signal_detection import SignalDetection, signal_detection
from studyapp.datasets.dataset import Dataset
from studyapp.listening.tasks.single import RESPONSES
from studyapp.reports.figures import Look
from studyapp.reports.splits import Columns, design_splits, values_of
from studyapp.reports.topics.base import ALL_FAKES, TaskTopic


class SingleResults(TaskTopic):
    table = RESPONSES
    key = "single"
    # Its sentences need not say which trials they are about.
    trials = ""

    def __init__(self, dataset: Dataset, by: Sequence[Columns]) -> None:
        super().__init__(dataset, by)
        headline = self.rows.headline
        self.answers = Answers.of(headline)
        self.detectors = self._scores_for(self.answers)
        self.breakdowns = [
            self.breakdown(columns)
            for columns in by
            if len(headline) and set(columns) <= set(headline)
        ]

    @cached_property
    def design_breakdowns(self) -> list[Breakdown]:
        """The comparisons between arms and blocks that the design calls for."""
        asked = {tuple(f.column for f in one.factors): one for one in self.breakdowns}
        return [
            asked.get(columns) or self.breakdown(columns)
            for columns in design_splits(self.rows.usable)
            if len(self.rows.to_split(columns))
        ]

    @property
    def has_splits(self) -> bool:
        return bool(self.contrasts)

    @cached_property
    def overall(self) -> Comparison:
        if len(self.answers.trials):
            return compare(self.answers, self.detectors)
        everything = np.ones(len(self._pool.trials), bool)
        return compare_unheard(self._pool, self._scores_for(self._pool), everything)

    @cached_property
    def conditions_compared(self) -> Conditions:
        answers = self.answers if len(self.answers.trials) else self._pool
        scores = self.detectors if answers is self.answers else self._scores_for(answers)

        def on(clips: np.ndarray) -> Comparison:
            if clips.all():
                return self.overall
            rows = clips[answers.trials.clip]
            if answers is self.answers:
                return compare(answers, scores, rows, against_chance=True)
            return compare_unheard(answers, scores, rows)

        names = answers.condition_names.tolist()
        return by_condition(answers.clips, names, on, self.dataset.baselines)

    @property
    def on_matching(self) -> str:
        """For the caption of what shows each condition's `fairest` comparison."""
        if not (narrowed := self.conditions_compared.narrowed):
            return ""
        traits = " or ".join(sorted({f"{match.on}s" for match in narrowed.values()}, reverse=True))
        return (
            f" Each kind of fake is set against the real clips of its own {traits}, if it has any."
        )

    def with_overall(self, found: Mapping[str, Comparison]) -> list[tuple[str, Comparison]]:
        """All fakes together, and then each condition if there are several."""
        return [(ALL_FAKES, self.overall), *(found.items() if len(found) > 1 else ())]

    @cached_property
    def signal(self) -> SignalDetection:
        return signal_detection(self.answers.trials, self.answers.called_fake)

    @cached_property
    def within_sessions(self) -> Estimate | None:
        """The listeners' AUC session by session, if they met different shares of fakes."""
        real, fake = self.answers.trials.heard_by_class.T
        if (fake * real.sum() == real * fake.sum()).all():
            return None
        return within_sessions(self.answers.trials, self.answers.rating)

    @cached_property
    def contrasts(self) -> dict[Breakdown, list[Contrast]]:
        """The tests between the groups of each of `breakdowns` and `design_breakdowns`."""
        every = dict.fromkeys([*self.breakdowns, *self.design_breakdowns])
        return {one: [*trends(one), *between_groups(one)] for one in every}

    @cached_property
    def reader_average(self) -> ReaderAverage:
        return reader_average(self.answers, self.detectors)

    @cached_property
    def detector_pairs(self) -> list[DetectorPair]:
        return detector_pairs(self.answers, self.detectors) if len(self.answers.trials) else []

    @cached_property
    def without_exclusions(self) -> Comparison | None:
        """The headline figures with the excluded sessions put back, if there are any."""
        if self.rows.everyone is None:
            return None
        everyone = Answers.of(self.rows.everyone)
        return compare(everyone, self._scores_for(everyone))

    def breakdown(self, columns: Sequence[str]) -> Breakdown:
        rows = self.rows.to_split(columns)
        answers = self.answers if rows is self.rows.headline else Answers.of(rows)
        factors = [factor_of(answers, *column) for column in values_of(rows, columns).items()]
        about_clips = not all(factor.about_people for factor in factors)
        about_clips &= not set(columns) <= {"position", "plays", "arm"}
        return break_down(answers, self._scores_for(answers) if about_clips else [], factors)

    def scored(self, detector: str) -> tuple[int, int]:
        return self.overall.detectors[detector].clips, self.overall.clips or len(self.dataset.pool)

    def has_result(self, detector: str) -> bool:
        return self.overall.detectors[detector].auc.value is not None

    @cached_property
    def leading_looks(self) -> dict[str, Look]:
        """For a figure that must stay readable: two detectors, and no baseline.

        Of more, they are the best that was not trained on this corpus and the best that was.
        """
        looks, dataset = self.looks, self.dataset
        ranked = [name for name in dataset.scores if name in looks]
        ranked.sort(key=lambda name: -(self.overall.detectors[name].auc.value or 0))
        best_of_kind = {name in dataset.trained_on_corpus: name for name in reversed(ranked)}
        chosen = best_of_kind.values() if len(best_of_kind) == 2 else ranked[:2]
        return {name: look for name, look in looks.items() if name in chosen}

    def _scores_for(self, answers: Answers) -> list[Scores]:
        return [
            Scores(
                name,
                scores.reindex(answers.clip_names).to_numpy(float),
                is_baseline=name not in self.dataset.scores,
                threshold=self.dataset.thresholds.get(name),
            )
            for name, scores in self.dataset.scores_with_baseline.items()
        ]

    @cached_property
    def _pool(self) -> Answers:
        nobody = {"participant": "", "said_fake": False, "confidence": np.nan}
        return Answers.of(self.dataset.pool.assign(**nobody))
