"""The methods of medical reader studies, in which every reader rates the same cases.

Obuchowski and Rockette's interval, with Hillis's degrees of freedom, is for the mean of the
listeners' own AUCs. That is another quantity than the AUC of their pooled answers. DeLong's test
compares two detectors, counting each clip once. Both take clips as independent, so where clips
share speakers or sentences their intervals are widened by what that adds.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from studyapp.analysis import roc
from studyapp.analysis.answers import Answers, Scores
from studyapp.analysis.estimates import Estimate, holm
from studyapp.analysis.intervals import t_interval, why_no_interval
from studyapp.analysis.trials import Trials
from studyapp.analysis.variance import Spread

_NO_SPREAD = "there is no spread to make an interval from"


@dataclass(frozen=True, eq=False)
class Readings:
    """Each reader's AUC. `errors` (readers × cases) times its transpose is their covariance."""

    aucs: np.ndarray
    errors: np.ndarray

    @classmethod
    def of(
        cls,
        ratings: np.ndarray,
        is_fake: np.ndarray,
        covariance: Literal["jackknife", "delong"] = "jackknife",
    ) -> "Readings":
        """From ratings (readers × cases). Each class needs two cases."""
        placed = np.array([roc.placements(row, is_fake) for row in ratings])
        aucs = placed[:, is_fake].mean(axis=1)
        cases = len(is_fake)
        size = np.where(is_fake, is_fake.sum(), cases - is_fake.sum())
        if covariance == "delong":
            scale = 1 / np.sqrt(size * (size - 1))
        else:
            # Leaving a case out moves the AUC by its placement's excess over the rest of its class.
            scale = math.sqrt((cases - 1) / cases) / (size - 1)
        return cls(aucs, (placed - aucs[:, None]) * scale)

    def __sub__(self, other: "Readings") -> "Readings":
        """Reader by reader; a single reader, such as a detector, is set against each."""
        return Readings(self.aucs - other.aucs, self.errors - other.errors)

    def spread_of_mean(self) -> Spread:
        """With readers and cases both random. Needs two readers."""
        readers = len(self.aucs)
        between = float(self.aucs.var(ddof=1))
        cross = np.square(self.errors.sum(axis=0)).sum() - np.square(self.errors).sum()
        total = between + max(float(cross) / (readers - 1), 0)
        return Spread(
            total / readers, (readers - 1) * (total / between) ** 2 if between else np.inf
        )

    def mean(self, cases: Trials | None = None) -> Estimate:
        """The p-value is against zero, so it means something only for a difference."""
        return self._estimate(self.spread_of_mean(), cases)

    def delong(self, cases: Trials | None = None) -> Estimate:
        """For one reader, or the difference of two: the normal interval and test."""
        return self._estimate(Spread(float(np.square(self.errors).sum()), np.inf), cases)

    def _estimate(self, spread: Spread, cases: Trials | None) -> Estimate:
        """`cases` says what they share."""
        spreads = [spread]
        if cases is not None:
            alone, *shared = cases.clusters.spreads(self.errors.mean(axis=0))
            spreads += [
                Spread(spread.variance + one.variance - alone.variance, min(spread.df, one.df))
                for one in shared
            ]
        return t_interval(float(self.aucs.mean()), spreads, _NO_SPREAD).within(-1, 1)


@dataclass(frozen=True)
class ReaderAverage:
    """The mean of the listeners' own AUCs, and each detector's AUC minus that."""

    auc: Estimate
    # Those who heard both classes.
    listeners: int
    # For each detector that scored every clip, where there is an interval.
    detector_minus_average: dict[str, Estimate]


@dataclass(frozen=True)
class DetectorPair:
    """The AUC of `first` minus that of `second`, on the `clips` that both scored."""

    first: str
    second: str
    clips: int
    difference: Estimate
    p_holm: float | None


def reader_average(answers: Answers, detectors: Sequence[Scores] = ()) -> ReaderAverage:
    """It has an interval, and differences, only if every listener heard every clip."""
    trials, aucs = answers.trials, listener_aucs(answers)
    if not len(aucs):
        return ReaderAverage(Estimate(None, reason="no listener heard both classes"), 0, {})
    shape = (len(answers.listener_names), len(answers.clip_names))
    reason = why_no_interval(trials, people=True)
    if not reason and len(trials) != math.prod(shape):
        reason = "listeners heard different clips"
    if reason:
        return ReaderAverage(Estimate(float(aucs.mean()), reason=reason), len(aucs), {})
    ratings = np.empty(shape, np.intp)
    ratings[trials.listener, trials.clip] = answers.rating
    clips = answers.clips
    people = Readings.of(ratings, clips.is_fake)
    differences = {
        scores.name: (Readings.of(scores.levels[None], clips.is_fake) - people).mean(clips)
        for scores in detectors
        if scores.scored.all()
    }
    mean = people.mean(clips)
    within_range = mean.ci and (max(mean.ci[0], 0), mean.ci[1])
    return ReaderAverage(Estimate(mean.value, within_range, mean.reason), len(aucs), differences)


def listener_aucs(answers: Answers) -> np.ndarray:
    """The AUC of each listener who heard both classes."""
    trials = answers.trials
    if not len(trials):
        return np.empty(0)
    # One ranking serves all: each listener's ratings are lifted above the last listener's.
    levels = roc.levels_of(trials.listener * (answers.rating.max() + 1) + answers.rating)
    at_level = np.bincount(levels, ~trials.is_fake)
    real_below = (np.cumsum(at_level) - at_level / 2)[levels]
    real, fake = (np.bincount(trials.listener, side) for side in (~trials.is_fake, trials.is_fake))
    wins = np.bincount(trials.listener, real_below * trials.is_fake) - fake * (
        np.cumsum(real) - real
    )
    both = real * fake > 0
    return wins[both] / (real * fake)[both]


def detector_pairs(answers: Answers, detectors: Sequence[Scores]) -> list[DetectorPair]:
    """DeLong's test for every two detectors, on the distinct clips that both scored."""
    found = []
    for a, b in itertools.combinations([d for d in detectors if not d.is_baseline], 2):
        both = a.scored & b.scored
        is_fake = answers.clips.is_fake[both]
        result = Estimate(None, reason="they share fewer than two clips of a class")
        if min(is_fake.sum(), (~is_fake).sum()) > 1:
            first, second = (Readings.of(d.levels[None, both], is_fake, "delong") for d in (a, b))
            result = (first - second).delong(
                answers.clips if both.all() else answers.clips.where(both)
            )
        found.append((a.name, b.name, len(is_fake), result))
    adjusted = holm([result.p for *_, result in found])
    return [DetectorPair(*pair, p_holm) for pair, p_holm in zip(found, adjusted, strict=True)]
