"""How much listeners, clips and speakers each add to the variance of an AUC.

These are the moments of `simulation.Population`, by quadrature: a simulation gives the same
answers, but too slowly to search designs or to follow a form as it is typed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from studyapp.analysis.simulation import Population

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(41)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


@dataclass(frozen=True, eq=False)
class Components:
    """Of one unit's part in the AUC; arrays are by condition. Each shrinks with its own count."""

    listener: float
    # What clips share through their speaker and their sentence, as if it were all the speaker's.
    speaker: float
    # That part included, and what is left without it.
    clip: np.ndarray
    clip_within_speaker: np.ndarray
    answer: np.ndarray


@dataclass(frozen=True)
class Model:
    """Variances for the listeners and the detector, and the covariances of the two."""

    human: Components
    detector: Components
    shared: Components


@lru_cache(maxsize=32)
def population_with(
    human_auc: float,
    detector_auc: float,
    conditions: int,
    confidence: bool,
    speaker_share: float,
    sentence_share: float = 0.0,
) -> Population:
    """The usual population, with its conditions moved apart until it has these AUCs."""
    usual = Population(speaker_share=speaker_share, sentence_share=sentence_share)
    if not confidence:
        usual = replace(usual, cuts=(0.0,))

    def spaced(means: tuple[float, ...], factor: float) -> tuple[float, ...]:
        real, easy, hard = means
        fakes = np.linspace(easy, hard, conditions - 1) if conditions > 2 else [(easy + hard) / 2]
        return tuple(factor * mean for mean in (real, *fakes))

    def scaled(people: float, machine: float) -> Population:
        return replace(
            usual,
            listener_means=spaced(usual.listener_means, people),
            detector_means=spaced(usual.detector_means, machine),
        )

    return scaled(
        solve(lambda factor: scaled(factor, 1).rating_auc(), human_auc),
        solve(lambda factor: scaled(1, factor).detector_auc(), detector_auc),
    )


@lru_cache(maxsize=32)
def model_of(population: Population) -> Model:
    """The components of the listeners' pooled AUC and of the detector's whole curve."""
    fakes = len(population.listener_means) - 1
    # Each class weighs 1 in an AUC, and the fake conditions share theirs.
    weight = np.array([1.0, *[1 / fakes] * fakes])[:, None]
    side = np.array([-1.0, *[1.0] * fakes])[:, None]
    share, correlation = population.shared, population.correlation
    # Rows are conditions; columns are values of the effect that is held fixed.
    voice = math.sqrt(share) * side * _NODES
    difficulty = population.difficulty
    listener_spread = math.hypot(population.skill / 2, population.bias)

    def human(shift: np.ndarray, spread: float, power: int = 1) -> np.ndarray:
        return weight**power * _human_placement(population, shift, spread, power)

    def detector(shift: np.ndarray, spread: float) -> np.ndarray:
        return weight * _detector_placement(population, shift, spread)

    human_clip = human(difficulty * _NODES, difficulty)
    human_voice = human(difficulty * voice, difficulty * math.sqrt(share))
    skill, bias = (axis.ravel() for axis in np.meshgrid(_NODES, _NODES))
    human_listener = human(
        side / 2 * population.skill * skill + population.bias * bias, listener_spread
    )
    pair_weights = np.outer(_WEIGHTS, _WEIGHTS).ravel()
    nothing = np.zeros(1)
    total = (human(nothing, 0, power=2) - human(nothing, 0) ** 2)[:, 0]
    answer = total - _covariance(human_clip, human_clip)
    answer -= _covariance(human_listener, human_listener, pair_weights)
    listener = _covariance(human_listener.sum(0), human_listener.sum(0), pair_weights)

    detector_clip, detector_voice = detector(_NODES, 1), detector(voice, math.sqrt(share))
    # As the clip's or the speaker's difficulty for people predicts it.
    predicted_clip = detector(correlation * _NODES, correlation)
    predicted_voice = detector(correlation * voice, correlation * math.sqrt(share))
    return Model(
        replace(
            _of_sounds(human_clip, human_clip, human_voice, human_voice),
            listener=float(listener),
            answer=answer,
        ),
        _of_sounds(detector_clip, detector_clip, detector_voice, detector_voice),
        _of_sounds(human_clip, predicted_clip, human_voice, predicted_voice),
    )


def _of_sounds(
    clip_a: np.ndarray, clip_b: np.ndarray, voice_a: np.ndarray, voice_b: np.ndarray
) -> Components:
    clip = _covariance(clip_a, clip_b)
    speaker = float(_covariance(voice_a.sum(0), voice_b.sum(0)))
    return Components(0.0, speaker, clip, clip - _covariance(voice_a, voice_b), np.zeros_like(clip))


def _human_placement(
    population: Population, shift: np.ndarray, fixed_spread: float, power: int
) -> np.ndarray:
    """The mean share of the other class that an answer beats, given an effect of that spread."""
    edges = np.array([-np.inf, *population.cuts, np.inf])
    means = np.array(population.listener_means)[:, None]
    variance = population.skill**2 / 4 + population.bias**2 + population.difficulty**2 + 1
    overall = np.diff(ndtr((edges - means) / math.sqrt(variance)))
    real, fake = overall[0], overall[1:].mean(axis=0)
    placement = np.tile(np.cumsum(real) - real / 2, (len(means), 1))
    placement[0] = 1 - np.cumsum(fake) + fake / 2
    rest = math.sqrt(variance - fixed_spread**2)
    chances = np.diff(ndtr((edges - (means + shift)[..., None]) / rest))
    return np.einsum("cnr,cr->cn", chances, placement**power)


def _detector_placement(
    population: Population, shift: np.ndarray, fixed_spread: float
) -> np.ndarray:
    means = np.array(population.detector_means)[:, None]
    scores, rest = means + shift, math.sqrt(2 - fixed_spread**2)
    placement = ndtr((scores - means[0]) / rest)
    placement[0] = ndtr((means[1:] - scores[0]) / rest).mean(axis=0)
    return placement


def _covariance(a: np.ndarray, b: np.ndarray, weights: np.ndarray = _WEIGHTS) -> np.ndarray:
    return (a * b) @ weights - (a @ weights) * (b @ weights)


def solve(auc_at: Callable[[float], float], wanted: float) -> float:
    """The factor at which `auc_at`, which rises with it, is `wanted`."""
    low, high = -20.0, 20.0
    for _ in range(35):
        middle = (low + high) / 2
        low, high = (middle, high) if auc_at(middle) < wanted else (low, middle)
    return (low + high) / 2
