"""Trials of one real and one fake clip, in which the fake is to be picked.

The share of right choices estimates the AUC, whatever a listener's leaning to "real" or "fake". A
detector picks the clip with the higher score, so it needs no threshold and meets the listeners on
equal terms.

In a frame of pairs, `clip` is the fake, COMPANION is the real one, and `right` is the outcome.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from studyapp.analysis.answers import COMPANION, Answers
from studyapp.analysis.comparison import Judged, units_of
from studyapp.analysis.estimates import Estimate, holm
from studyapp.analysis.intervals import difference, rate
from studyapp.analysis.trials import Trials


@dataclass(frozen=True)
class PairDetector(Judged):
    """On the `responses` of which it scored both clips, and against the listeners on those."""

    correct: Estimate
    responses: int = 0


@dataclass(frozen=True)
class PairResult:
    """`correct` is the listeners' share of right choices, and `d_prime` is √2·z of that."""

    participants: int
    responses: int
    correct: Estimate
    d_prime: Estimate
    detectors: dict[str, PairDetector]
    units: tuple[str, ...]
    has_enough_listeners: bool


def choices_of(scores: pd.Series, pairs: pd.DataFrame) -> np.ndarray:
    """For each of `pairs`: 1 if the fake has the higher score, 0.5 for a tie, 0 if not, and NaN
    if either clip has none. `scores` is indexed by clip."""
    fake, real = (scores.reindex(pairs[role]).to_numpy(float) for role in ("clip", COMPANION))
    return (np.sign(fake - real) + 1) / 2


def compare_pairs(
    pairs: pd.DataFrame, scores: Mapping[str, pd.Series], baselines: Collection[str] = ()
) -> PairResult:
    """The listeners and each detector on `pairs`.

    Holm's correction is across all detectors but the `baselines`.
    """
    answers = Answers.of_outcomes(pairs, pairs["right"])
    trials, right = answers.trials, answers.called_fake
    found = {name: against(trials, right, choices_of(own, pairs)) for name, own in scores.items()}
    tested = [name for name in found if name not in baselines]
    for name, p in zip(tested, holm([found[name].gap.p for name in tested]), strict=True):
        found[name] = replace(found[name], gap_p_holm=p)
    correct = rate(trials, right).against(0.5)
    return PairResult(
        participants=len(answers.listener_names),
        responses=len(pairs),
        correct=correct,
        d_prime=_d_prime(correct),
        detectors=found,
        units=units_of(trials),
        has_enough_listeners=trials.has_enough_listeners,
    )


def against(trials: Trials, right: np.ndarray, choices: np.ndarray) -> PairDetector:
    """A detector's `choices` against the listeners' `right`, each from 0 to 1 for each trial."""
    at = np.flatnonzero(~np.isnan(choices))
    if not len(at):
        unknown = Estimate(None, reason="it has not scored both clips of any pair")
        return PairDetector(unknown, gap=unknown)
    trials = trials.where(at)
    machine = rate(trials, choices[at], people=False)
    gap = difference(machine, rate(trials, right[at]))
    return PairDetector(
        machine.estimate, len(at), gap=gap, has_enough_listeners=trials.has_enough_listeners
    )


def _d_prime(correct: Estimate) -> Estimate:
    if correct.value is None:
        return correct
    if correct.value in (0, 1):
        return Estimate(None, reason=f"every choice was {'right' if correct.value else 'wrong'}")
    value, *limits = (math.sqrt(2) * float(ndtri(x)) for x in (correct.value, *(correct.ci or ())))
    if limits and not np.isfinite(limits).all():
        return Estimate(value, reason="the share's interval reaches 0 or 1")
    return Estimate(value, (limits[0], limits[1]) if limits else None, correct.reason)
