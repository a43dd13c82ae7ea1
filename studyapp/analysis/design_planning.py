"""What pairs, arms and advice can show, forecast from simulated studies with a fixed seed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, stdtrit

from detector.errors import InputError
from studyapp.analysis import roc
from studyapp.analysis.advice import change
from studyapp.analysis.estimates import Estimate
from studyapp.analysis.intervals import ALPHA, difference, rate
from studyapp.analysis.planning import Assumptions, Design, Forecast, check, population_for
from studyapp.analysis.planning_model import solve
from studyapp.analysis.signal_detection import balanced_accuracy
from studyapp.analysis.simulation import Population, simulate_advice, simulate_pairs, simulate_study
from studyapp.analysis.trials import FEWEST_LISTENERS

SEED = 0
MOST_ANSWERS = MOST_SIMULATED_CLIPS = 100_000
_STUDIES = 400


@dataclass(frozen=True)
class Effect:
    """A difference to expect, the width of its 95 % interval, and the chance of finding it."""

    size: float
    width: float
    power: float


def pair_forecast(design: Design, assumed: Assumptions) -> Forecast:
    """`design.trials` are pairs, and the assumed AUCs are shares of pairs right."""
    model, found = _pair_population(design, assumed), []
    for generator in _studies(design):
        trials, right, chosen = simulate_pairs(
            generator, *_sizes(design), model, design.speakers, design.sentences
        )
        people, machine = rate(trials, right), rate(trials, chosen, people=False)
        found.append((people.estimate, machine.estimate, difference(machine, people, with_p=False)))
    human, detector, gap = (_effect([*column]) for column in zip(*found, strict=True))
    power = gap.power * (design.listeners >= FEWEST_LISTENERS)
    return Forecast(
        human.width, detector.width, gap.width, power, assumed.detector_auc - assumed.human_auc
    )


def arm_forecast(
    design: Design, assumed: Assumptions, arms: int, size: float, *, in_pairs: bool = False
) -> Effect:
    """For two of `arms` even arms on the same clips, whose results differ by `size`."""
    if arms < 2 or (each := design.listeners // arms) < FEWEST_LISTENERS:
        raise InputError(f"Plan for two or more arms, with {FEWEST_LISTENERS} listeners in each.")
    if not 0.01 <= assumed.human_auc + size <= 0.999:
        raise InputError("The listeners' AUC plus the arms' effect must be between 0.01 and 0.999.")
    between = replace(assumed, human_auc=assumed.human_auc + size / 2)
    both = replace(design, listeners=2 * each)
    if not in_pairs:
        check(both, between)
    model = (_pair_population if in_pairs else population_for)(both, between)

    def gap(generator: np.random.Generator) -> float:
        # Hands are dealt in order, so each half of the listeners hears the clips evenly.
        if in_pairs:
            trials, right, _ = simulate_pairs(
                generator, *_sizes(both), model, both.speakers, both.sentences
            )
            return float(
                right[trials.listener < each].mean() - right[trials.listener >= each].mean()
            )
        study = simulate_study(generator, *_sizes(both), model, both.speakers, both.sentences)
        first, second = (
            roc.area_of_counts(*roc.counts(study.rating[at], study.trials.is_fake[at])[1:])
            for at in (study.trials.listener < each, study.trials.listener >= each)
        )
        return first - second

    spread = math.sqrt(np.mean([gap(generator) ** 2 for generator in _studies(both)])) or 1e-9
    t = float(-stdtrit(2 * each - 2, ALPHA / 2))
    power = ndtr(size / spread - t) + ndtr(-size / spread - t)
    return Effect(size, 2 * t * spread, float(power))


def advice_forecast(design: Design, assumed: Assumptions, following: float) -> Effect:
    """Of the change in balanced accuracy, if listeners take that share of contrary advice."""
    if not 0 < following <= 1:
        raise InputError(
            f"The share of advice followed is above 0 and at most 1, not {following:g}."
        )
    check(design, assumed)
    model, found = population_for(design, assumed), []
    for generator in _studies(design):
        study = simulate_study(generator, *_sizes(design), model, design.speakers, design.sentences)
        final = simulate_advice(generator, study, model, following)[1]
        said = (1.0 * study.said_fake, final)
        found.append(change(*(balanced_accuracy(study.trials, one) for one in said)))
    return _effect(found)


def _studies(design: Design) -> Iterator[np.random.Generator]:
    if design.listeners * design.trials > MOST_ANSWERS or design.clips > MOST_SIMULATED_CLIPS:
        raise InputError(
            f"Pairs, arms and advice are forecast by simulation, for at most {MOST_ANSWERS:,} "
            f"answers and {MOST_SIMULATED_CLIPS:,} clips."
        )
    generator = np.random.default_rng(SEED)
    return (generator for _ in range(_STUDIES))


def _sizes(design: Design) -> tuple[int, int, int]:
    return design.listeners, design.clips, design.trials


def _effect(found: list[Estimate]) -> Effect:
    # A study too small to have an interval says nothing: its width is the whole range.
    return Effect(
        float(np.mean([one.value or 0 for one in found])),
        float(np.mean([one.ci[1] - one.ci[0] if one.ci else 1 for one in found])),
        float(np.mean([one.side_of(0) != 0 for one in found])),
    )


def _pair_population(design: Design, assumed: Assumptions) -> Population:
    check(replace(design, trials=design.conditions), assumed)
    if not design.conditions - 1 <= design.trials <= (real := design.clips // design.conditions):
        raise InputError(
            f"A session needs from {design.conditions - 1} pairs (one for each kind of fake) to "
            f"{real:,} (one for each real clip), not {design.trials:,}."
        )
    usual = population_for(
        design,
        replace(assumed, human_auc=Assumptions.human_auc, detector_auc=Assumptions.detector_auc),
    )

    def scaled(people: float, machine: float) -> Population:
        return replace(
            usual,
            listener_means=tuple(people * mean for mean in usual.listener_means),
            detector_means=tuple(machine * mean for mean in usual.detector_means),
        )

    return scaled(
        solve(lambda factor: scaled(factor, 1).pair_shares()[0], assumed.human_auc),
        solve(lambda factor: scaled(1, factor).pair_shares()[1], assumed.detector_auc),
    )
