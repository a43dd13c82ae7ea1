"""Listeners against detectors on one set of trials."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVar

import numpy as np

from studyapp.analysis import roc
from studyapp.analysis.answers import Answers, Scores
from studyapp.analysis.estimates import Estimate, holm
from studyapp.analysis.intervals import ALPHA, auc, difference, rate
from studyapp.analysis.like_for_like import AnswerSheets
from studyapp.analysis.trials import Trials

Winner = Literal["detector", "listeners", "unclear"]
_NO_AUC = Estimate(None, reason="there is no AUC to compare")


@dataclass(frozen=True)
class ListenerResult:
    """Of all their answers pooled. Rates are fractions: fakes called real, real ones fake."""

    auc: Estimate
    miss_rate: Estimate
    false_alarm_rate: Estimate
    # None for binary answers, whose curve has one point.
    eer: float | None


@dataclass(frozen=True)
class OwnThreshold:
    """A detector's errors, as fractions, when it calls a score of `threshold` or more fake."""

    threshold: float
    miss_rate: Estimate
    false_alarm_rate: Estimate


@dataclass(frozen=True, kw_only=True)
class Judged:
    """A detector's result against the listeners', on any task."""

    # Its result minus theirs, on equal terms.
    gap: Estimate = _NO_AUC
    # The gap's p after Holm's correction across the detectors. A baseline has none.
    gap_p_holm: float | None = None
    # Where it is one of several sets of trials: corrected across those too.
    p_across_conditions: float | None = None
    has_enough_listeners: bool = False

    @property
    def p(self) -> float | None:
        """The most corrected that it has."""
        corrected = (self.p_across_conditions, self.gap_p_holm, self.gap.p)
        return next((p for p in corrected if p is not None), None)

    @property
    def verdict(self) -> Winner:
        if self.p is None or self.p >= ALPHA or not self.has_enough_listeners:
            return "unclear"
        return "detector" if self.gap.is_above(0) else "listeners"

    def is_equivalent(self, margin: float | None) -> bool | None:
        return self.gap.is_equivalent(margin) if self.has_enough_listeners else None


@dataclass(frozen=True)
class DetectorResult(Judged):
    """On the trials whose clips it scored, and against the listeners on those same trials.

    Its `gap` is like for like: see `AnswerSheets.gap`.
    """

    auc: Estimate
    # Its AUC minus the listeners'. This flatters it, so `verdict` rests on `gap`.
    minus_human: Estimate
    clips: int = 0
    eer: float | None = None
    # With its threshold set to give the listeners' false-alarm rate.
    hit_rate: float | None = None
    # Of `minus_human`.
    p_holm: float | None = None
    own: OwnThreshold | None = None
    # It says only real or fake, so it has its `own` rates, and no curve to fit a threshold on.
    is_yes_or_no: bool = False

    @property
    def miss_rate(self) -> float | None:
        """The share of fakes called real, at the listeners' false-alarm rate."""
        return None if self.hit_rate is None else 1 - self.hit_rate


@dataclass(frozen=True)
class Comparison:
    """The listeners and each detector, by name, with the counts that the figures rest on."""

    participants: int
    responses: int
    clips: int
    human: ListenerResult
    detectors: dict[str, DetectorResult]
    # What the intervals are clustered by, besides listeners.
    units: tuple[str, ...]


_Key = TypeVar("_Key")
_Result = TypeVar("_Result", bound=Any)


def corrected_across(
    results: Mapping[_Key, _Result], baselines: Collection[str] = ()
) -> dict[_Key, _Result]:
    """Each has `detectors`, which get Holm's correction across all results and all detectors.

    A baseline is corrected across the results only.
    """
    detectors = {key: dict(result.detectors) for key, result in results.items()}
    every = [(own, name) for own in detectors.values() for name in own]
    for are_baselines in (False, True):
        tests = [(own, name) for own, name in every if (name in baselines) == are_baselines]
        for (own, name), p in zip(tests, holm([o[n].gap.p for o, n in tests]), strict=True):
            own[name] = replace(own[name], p_across_conditions=p)
    return {key: replace(result, detectors=detectors[key]) for key, result in results.items()}


def compare(
    answers: Answers,
    detectors: Sequence[Scores] = (),
    rows: np.ndarray | None = None,
    *,
    fixed_mix: bool = True,
    against_chance: bool = False,
) -> Comparison:
    """The listeners' results, and each detector's against them, on all trials or the mask `rows`.

    `fixed_mix` says that the design set those trials' mix of conditions. Each detector meets the
    listeners on the clips that it scored. Holm's correction is across all but the baselines.
    With `against_chance`, the listeners' AUC has a p against 0.5.
    """
    trials, rating, called_fake = answers.trials, answers.rating, answers.called_fake
    if rows is not None:
        at = np.flatnonzero(rows)
        trials, rating, called_fake = trials.where(at), rating[at], called_fake[at]
    if not fixed_mix:
        trials = trials.with_random_mix()
    sheets = AnswerSheets(trials, rating)
    reals, fakes = trials.by_class
    has_curve = trials.has_both_classes and answers.basis == "confidence"
    listeners = ListenerResult(
        auc=sheets.listeners.against(0.5) if against_chance else sheets.listeners.estimate,
        miss_rate=rate(fakes, 1 - called_fake[trials.is_fake]).estimate,
        false_alarm_rate=rate(reals, called_fake[~trials.is_fake]).estimate,
        eer=roc.curve(rating, trials.is_fake).equal_error_rate() if has_curve else None,
    )
    results = {scores.name: _against(scores, sheets, called_fake) for scores in detectors}
    tested = [scores.name for scores in detectors if not scores.is_baseline]
    plain = holm([results[name].minus_human.p for name in tested])
    fair = holm([results[name].gap.p for name in tested])
    for name, of_plain, of_fair in zip(tested, plain, fair, strict=True):
        results[name] = replace(results[name], p_holm=of_plain, gap_p_holm=of_fair)
    return Comparison(
        participants=int(np.count_nonzero(np.bincount(trials.listener))),
        responses=len(trials),
        clips=sum(trials.clips_by_class),
        human=listeners,
        detectors=results,
        units=units_of(trials),
    )


def compare_unheard(pool: Answers, detectors: Sequence[Scores], rows: np.ndarray) -> Comparison:
    """What can be said before anyone has answered: the detectors on a pool of clips, each once."""
    unknown = Estimate(None, reason="there are no answers")
    results = {
        name: DetectorResult(
            one.auc,
            unknown,
            one.clips,
            one.eer,
            own=one.own,
            is_yes_or_no=one.is_yes_or_no,
            gap=unknown,
        )
        for name, one in compare(pool, detectors, rows).detectors.items()
    }
    nobody = ListenerResult(unknown, unknown, unknown, None)
    return Comparison(0, 0, 0, nobody, results, units_of(pool.trials.where(rows)))


def _against(scores: Scores, sheets: AnswerSheets, called_fake: np.ndarray) -> DetectorResult:
    trials = sheets.trials
    if not scores.scored.all():
        at = np.flatnonzero(scores.scored[trials.clip])
        if len(trials) and not len(at):
            unknown = Estimate(None, reason="it has scored none of these clips")
            return DetectorResult(unknown, unknown, gap=unknown)
        trials, called_fake = trials.where(at), called_fake[at]
        sheets = AnswerSheets(trials, sheets.rating[at])
    levels = scores.levels[trials.clip]
    machine = auc(trials, levels, people=False)
    result = DetectorResult(
        machine.estimate,
        difference(machine, sheets.listeners),
        sum(trials.clips_by_class),
        own=_at_own_threshold(scores, trials),
        is_yes_or_no=scores.sides is not None,
    )
    if not trials.has_both_classes:
        return result
    result = replace(
        result, gap=sheets.gap(levels), has_enough_listeners=trials.has_enough_listeners
    )
    if result.is_yes_or_no:
        return result
    curve = roc.curve(levels, trials.is_fake)
    false_alarm_rate = float(called_fake[~trials.is_fake].mean())
    return replace(
        result, eer=curve.equal_error_rate(), hit_rate=curve.hit_rate_at(false_alarm_rate)
    )


def _at_own_threshold(scores: Scores, trials: Trials) -> OwnThreshold | None:
    threshold = scores.threshold
    if threshold is None and scores.sides:
        threshold = sum(scores.sides) / 2
    if threshold is None:
        return None
    called_fake = scores.values >= threshold
    reals, fakes = trials.by_class
    return OwnThreshold(
        threshold,
        rate(fakes, 1.0 - called_fake[fakes.clip], people=False).estimate,
        rate(reals, 1.0 * called_fake[reals.clip], people=False).estimate,
    )


def units_of(trials: Trials) -> tuple[str, ...]:
    """What the intervals on these trials are clustered by, besides listeners."""
    if min(trials.clips_by_class, default=0) < 2:
        return ("clip",)
    groups = trials.clusters.groups
    return (groups.unit,) if groups.sentence is None else (groups.unit, "sentence")
