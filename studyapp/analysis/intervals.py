"""Intervals for pooled AUCs and rates, and for the difference of two on the same trials.

Where speakers or sentences are known, an interval spans the one that samples clips and those that
sample them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, logit, ndtri, stdtr, stdtrit

from studyapp.analysis import roc
from studyapp.analysis.estimates import Estimate
from studyapp.analysis.trials import Trials
from studyapp.analysis.variance import Spread, Sums

ALPHA = 0.05
SMALLEST_P = 1e-15
# Below this a variance is only rounding error.
_NO_VARIANCE = 1e-24
_ROUNDING = 1e-12

Limits = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Statistic:
    """A value, and each trial's `influence` on it. Without a `reason` it has an interval.

    `estimate` and `limits` are for an AUC or a rate, which lie between 0 and 1.
    """

    trials: Trials
    value: float | None
    reason: str = ""
    influence: np.ndarray = field(default_factory=lambda: np.empty(0))
    is_auc: bool = True

    @cached_property
    def sums(self) -> Sums:
        """The influence added up by clip and by listener."""
        return self.trials.clusters.sums(self.influence)

    @cached_property
    def spreads(self) -> list[Spread]:
        """The variance over clips and then, where there are enough, over speakers and sentences."""
        return self.trials.clusters.spreads(self.sums)

    @cached_property
    def estimate(self) -> Estimate:
        """The value, with a 95 % interval that spans those of all `spreads`."""
        if self.reason:
            return Estimate(self.value, reason=self.reason)
        return Estimate(self.value, _span([self.limits(spread, ALPHA) for spread in self.spreads]))

    def against(self, chance: float) -> Estimate:
        """`estimate`, with the level at which its interval reaches `chance` as its p."""
        if self.reason:
            return self.estimate

        def above_chance(alpha: float) -> Limits:
            low, high = _span([self.limits(spread, alpha) for spread in self.spreads])
            return low - chance, high - chance

        return replace(self.estimate, p=_p_value(above_chance))

    def limits(self, spread: Spread, alpha: float) -> Limits:
        """The interval at level `alpha`: logit(value) ± t·√variance / (value·(1 − value))."""
        assert self.value is not None
        if spread.variance < _NO_VARIANCE or self.value in (0, 1):
            return self._score_limits(self.value, alpha)
        centre = logit(self.value)
        half = half_width(spread, alpha) / (self.value * (1 - self.value))
        low, high = float(expit(centre - half)), float(expit(centre + half))
        if alpha < ALPHA and spread is self.spreads[0]:
            # Far out, the logit would let an AUC of 0.97 on 30 clips pass for guessing, and no p
            # would survive Holm's correction. Speakers are few and skewed, and do need that room.
            usual = self.limits(spread, ALPHA)
            stretch = half_width(spread, alpha) / half_width(spread)
            low = max(low, self.value - stretch * (self.value - usual[0]))
            high = min(high, self.value + stretch * (usual[1] - self.value))
        return low, high

    def _score_limits(self, value: float, alpha: float) -> Limits:
        """With no spread to go by, the true values that this many clips would not rule out.

        Newcombe's interval for an AUC, Wilson's for a rate.
        """
        clips = self.trials.clips_by_class
        z, n = ndtri(alpha / 2), sum(clips) / 2 - 1

        def plausible(a: float) -> bool:
            pairs = 1 + n * (1 - a) / (2 - a) + n * a / (1 + a)
            scale = pairs / math.prod(clips) if self.is_auc else 1 / sum(clips)
            return bool((value - a) ** 2 <= z**2 * a * (1 - a) * scale)

        return _boundary(plausible, value, 0), _boundary(plausible, value, 1)


def auc(trials: Trials, scores: np.ndarray, *, people: bool) -> Statistic:
    """The pooled AUC, from 0 to 1: the chance that a fake trial scores above a real one.

    `scores` has one number for each of `trials`, on any scale. `people` says that they are
    listeners' own, so that an interval needs two listeners. A trial's influence is (its placement −
    the AUC) / the size of its class. The value is None unless there are both classes.
    """
    if not len(trials):
        return Statistic(trials, None, "there are no answers")
    if not trials.has_both_classes:
        return Statistic(
            trials, None, f"there are no {'real' if trials.is_fake[0] else 'fake'} clips"
        )
    cell, real, fake = roc.counts(scores, trials.is_fake)
    value = roc.area_of_counts(real, fake)
    if np.count_nonzero(real + fake) == 1:
        return Statistic(trials, value, f"every {'answer' if people else 'score'} is the same")
    placed = np.column_stack(roc.placements_by_level(real, fake))
    influence = ((placed - value) / [real.sum(), fake.sum()]).ravel()[cell]
    return Statistic(trials, value, why_no_interval(trials, people=people), influence)


def rate(trials: Trials, happened: np.ndarray, *, people: bool = True) -> Statistic:
    """The mean of `happened`, from 0 to 1 for each trial. `people`: it was listeners' doing."""
    if not len(trials):
        return Statistic(trials, None, "there are no answers to such clips")
    value = float(happened.mean())
    reason = why_no_interval(trials, people=people)
    return Statistic(trials, value, reason, (happened - value) / len(trials), is_auc=False)


def why_no_interval(trials: Trials, *, people: bool) -> str:
    """A reason, or "" if there can be one. `people`: the statistic is of listeners' answers."""
    if people and min(trials.listeners_by_class) < 2:
        return "one listener cannot show how listeners differ"
    if min(trials.clips_by_class) < 2:
        return "one clip of a class cannot show how clips differ"
    return ""


def difference(
    a: Statistic,
    b: Statistic,
    *,
    spanning: tuple[Statistic, Statistic] | None = None,
    with_p: bool = True,
) -> Estimate:
    """a − b on the same trials, by Zou and Donner's method of variance estimates recovery.

    The interval also takes in that of `spanning`, another measure of the same difference.
    The p-value is the level at which the interval reaches zero, so the two cannot disagree.
    Finding it takes most of the time on a small study, so a simulation can go without.
    """
    if a.value is None or b.value is None:
        return Estimate(None, reason=a.reason if a.value is None else b.reason)
    value = a.value - b.value
    if a.reason or b.reason:
        return Estimate(value, reason=a.reason or b.reason)
    views = [
        (first, second, *view)
        for first, second in [(a, b), *([spanning] if spanning else [])]
        for view in zip(
            first.spreads,
            second.spreads,
            a.trials.clusters.spreads(first.sums - second.sums),
            strict=True,
        )
    ]

    def limits(alpha: float) -> Limits:
        found = [_recovered(*view, alpha) for view in views]
        if not a.is_auc and a.trials.clusters.sentences:
            # Each rate's own few sentences can hide how few the difference has to go by.
            half = half_width(views[-1][-1], alpha)
            found.append((max(value - half, -1), min(value + half, 1)))
        return _span(found)

    if not with_p:
        return Estimate(value, limits(ALPHA))
    p = _p_value(limits) if abs(value) > _ROUNDING else 1.0
    return Estimate(value, limits(ALPHA), p=p, ci_90=limits(2 * ALPHA))


def t_interval(value: float, spreads: list[Spread], why_none: str) -> Estimate:
    """`value` ± t·√variance by the widest of `spreads`, and the two-sided p against zero.

    `why_none` is the reason given if there is no variance at all.
    """
    spreads = [spread for spread in spreads if spread.variance >= _NO_VARIANCE]
    if not spreads:
        return Estimate(value, reason=why_none)
    halves = (max(half_width(one, alpha) for one in spreads) for alpha in (ALPHA, 2 * ALPHA))
    ci, ci_90 = ((value - half, value + half) for half in halves)
    p = max(2 * stdtr(one.df, -abs(value) / math.sqrt(one.variance)) for one in spreads)
    return Estimate(value, ci, p=max(float(p), SMALLEST_P), ci_90=ci_90)


def half_width(spread: Spread, alpha: float = ALPHA) -> float:
    """t·√variance: half of a two-sided interval at level `alpha`, in the statistic's own unit."""
    return float(-stdtrit(spread.df, alpha / 2) * math.sqrt(spread.variance))


def _recovered(
    a: Statistic, b: Statistic, of_a: Spread, of_b: Spread, of_both: Spread, alpha: float
) -> Limits:
    assert a.value is not None and b.value is not None
    r = 0.0
    if min(of_a.variance, of_b.variance) >= _NO_VARIANCE:
        covariance = (of_a.variance + of_b.variance - of_both.variance) / 2
        r = min(max(covariance / math.sqrt(of_a.variance * of_b.variance), -1), 1)

    def joined(u: float, v: float) -> float:
        return math.sqrt(max(u * u + v * v - 2 * r * u * v, 0))

    (low_a, high_a), (low_b, high_b) = a.limits(of_a, alpha), b.limits(of_b, alpha)
    low = a.value - b.value - joined(a.value - low_a, high_b - b.value)
    high = a.value - b.value + joined(high_a - a.value, b.value - low_b)
    return max(low, -1.0), min(high, 1.0)


def _p_value(limits: Callable[[float], Limits]) -> float:
    def holds_zero(log_alpha: float) -> bool:
        low, high = limits(math.exp(log_alpha))
        return low <= 0 <= high

    start = math.log(ALPHA)
    if holds_zero(start):
        return max(math.exp(_boundary(holds_zero, start, 0, steps=24)), ALPHA)
    # In strides: near 0 and 1 the limits stop moving, so the far end tells nothing of the near.
    while start > math.log(SMALLEST_P):
        if holds_zero(start - 1):
            return math.exp(_boundary(holds_zero, start - 1, start, steps=24))
        start -= 1
    return SMALLEST_P


def _boundary(
    holds: Callable[[float], bool], inside: float, outside: float, steps: int = 45
) -> float:
    """Bisect for the last point at which `holds`. scipy.optimize is slow to import."""
    for _ in range(steps):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside


def _span(intervals: list[Limits]) -> Limits:
    return min(low for low, _ in intervals), max(high for _, high in intervals)
