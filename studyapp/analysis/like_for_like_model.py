"""What the verdict's test sees in a population: the detector on the listeners' answer sheet.

Handing answers out by rank has no closed form. So the two AUCs and their components of variance
are measured once, in one large seeded study, and `planning` scales them to any design.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from studyapp.analysis import roc
from studyapp.analysis.intervals import Statistic, auc
from studyapp.analysis.like_for_like import AnswerSheets
from studyapp.analysis.planning_model import Components, Model
from studyapp.analysis.simulation import Population, simulate_study
from studyapp.analysis.trials import Trials

SEED = 0
_ANSWERS, _CLIPS, _SPEAKERS = 180_000, 30_000, 2_000
# In a longer session, matching is hardly different.
_MOST_TRIALS = 400


@dataclass(frozen=True)
class Matched:
    """The detector's AUC by one way of matching. In `model`, the detector is so matched."""

    auc: float
    model: Model


@lru_cache(maxsize=32)
def matched_models(population: Population, trials_each: int) -> tuple[Matched, Matched]:
    """Matched by session, and on one sheet. A session has a trial or more of each condition."""
    population = replace(population, speaker_share=population.shared, sentence_share=0)
    each = min(trials_each, _MOST_TRIALS)
    conditions = len(population.listener_means)
    speakers = min(_SPEAKERS, _CLIPS // conditions // 2) if population.speaker_share else 0
    generator = np.random.default_rng(SEED)
    study = simulate_study(generator, _ANSWERS // each, _CLIPS, each, population, speakers)
    trials, levels = study.trials, roc.levels_of(study.score)
    sheets = AnswerSheets(trials, study.rating)
    human, whole = sheets.listeners, auc(trials, levels, people=False)
    of_human = _components(trials, human.influence, human.influence)

    def without_luck(found: Statistic) -> float:
        """Less what this study's luck explains, as seen in the two AUCs whose truth is known."""
        known = np.column_stack([whole.influence, human.influence])
        by_clip = [np.bincount(trials.clip, x) for x in (*known.T, found.influence)]
        slopes = np.linalg.lstsq(np.column_stack(by_clip[:2]), by_clip[2])[0]
        truths = population.detector_auc(), population.rating_auc()
        luck = np.array([whole.value, human.value]) - truths
        assert found.value is not None
        return float(np.clip(found.value - slopes @ luck, 0.001, 0.9995))

    def described(found: Statistic) -> Matched:
        own, shared = (_components(trials, x.influence, found.influence) for x in (found, human))
        return Matched(without_luck(found), Model(of_human, own, shared))

    return described(sheets.by_session(levels)), described(sheets.on_one_sheet(levels)[0])


def _components(trials: Trials, first: np.ndarray, second: np.ndarray) -> Components:
    """The covariance of two influences, split by what two answers can have in common."""
    condition, answers = trials.condition, np.bincount(trials.condition)
    a, b = (
        (x - (np.bincount(condition, x) / answers)[condition]) * answers[condition]
        for x in (first, second)
    )
    floor = 0 if first is second else -np.inf

    def sums(unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By condition: the sum of products of two answers of one unit, and how many there are."""
        cell = unit * len(answers) + condition
        size = (unit.max() + 1) * len(answers)
        of_a, of_b, count = (
            np.bincount(cell, x, size).reshape(-1, len(answers)) for x in (a, b, None)
        )
        return (of_a * of_b).sum(axis=0), np.square(count).sum(axis=0)

    def shared(unit: np.ndarray, less: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        products, pairs = sums(unit)
        return (products - less[0]) / np.maximum(pairs - less[1], 1)

    def across_conditions(unit: np.ndarray, rest: np.ndarray) -> float:
        """What a unit's mean varies by, beyond the `rest` that it has from smaller units."""
        units = unit.max() + 1
        of_a, of_b = (np.bincount(unit, x / answers[condition]) for x in (a, b))
        return max(float(of_a @ of_b - rest.sum()) * units, floor)

    alone = np.bincount(condition, a * b), answers
    total, clip = alone[0] / answers, np.maximum(shared(trials.clip, alone), floor)
    answer = np.maximum(total - clip - shared(trials.listener, alone), floor)
    listener = across_conditions(trials.listener, (clip + answer) / answers)
    if trials.speaker.max() < 0:
        return Components(listener, 0.0, clip, clip, answer)
    by_clip = sums(trials.clip)
    within = np.maximum(clip - shared(trials.speaker, by_clip), floor)
    rest = (within * by_clip[1] + (total - clip) * answers) / answers**2
    return Components(listener, across_conditions(trials.speaker, rest), clip, within, answer)
