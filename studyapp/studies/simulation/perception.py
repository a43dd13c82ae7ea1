"""What a simulated listener hears. No Django.

Listener i gives clip j (y = 1 if fake) the value (y − ½)(separation + skill_i) + bias_i + clip_j +
noise. Its sign is the answer, and its size the confidence or the rating.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import ndtr

SKILL_SD = 0.5
BIAS_SD = 0.35
CLIP_SD = 0.5
# An answer with its confidence is a scale of this many steps.
CONFIDENCE_STEPS = 6
# A scale's steps divide the values up to this far from 0 evenly.
_SCALE_END = 1.8
_SPREAD_WITHIN_A_CLIP = np.sqrt(SKILL_SD**2 / 4 + BIAS_SD**2 + 1)
# So far apart that nobody errs.
_WIDEST_SEPARATION = 20.0


@dataclass(frozen=True)
class Clips:
    is_fake: NDArray[np.bool_]
    # How fake each sounds, beyond its class.
    effect: NDArray[np.float64]
    # How often each is dealt, on any scale.
    weight: NDArray[np.float64]


def step_of(value: float, steps: int) -> int:
    """Where a value falls on a scale, from 0."""
    return int(np.searchsorted(_cuts(steps), value))


@cache
def _cuts(steps: int) -> NDArray[np.float64]:
    return np.linspace(-_SCALE_END, _SCALE_END, steps + 1)[1:-1]


def expected_auc(clips: Clips, separation: float, steps: int) -> float:
    """The pooled AUC of very many listeners on these very clips."""
    edges = np.concatenate([[-np.inf], _cuts(steps), [np.inf]])
    means = (clips.is_fake - 0.5) * separation + clips.effect
    shares = np.diff(ndtr((edges - means[:, None]) / _SPREAD_WITHIN_A_CLIP), axis=1)
    real, fake = (
        np.average(shares[side], axis=0, weights=clips.weight[side])
        for side in (~clips.is_fake, clips.is_fake)
    )
    return float(fake @ (np.cumsum(real) - real / 2))


def separation_for(auc: float, clips: Clips, steps: int) -> float:
    def miss(separation: float) -> float:
        return expected_auc(clips, separation, steps) - auc

    if miss(_WIDEST_SEPARATION) <= 0:
        return _WIDEST_SEPARATION
    if miss(-_WIDEST_SEPARATION) >= 0:
        return -_WIDEST_SEPARATION
    return float(brentq(miss, -_WIDEST_SEPARATION, _WIDEST_SEPARATION))


class Ear:
    """One simulated listener's skill and bias."""

    def __init__(self, separation: float, generator: np.random.Generator) -> None:
        self.generator = generator
        self.separation = generator.normal(separation, SKILL_SD)
        self.bias = generator.normal(0, BIAS_SD)

    def fakeness(self, is_fake: bool, effect: float) -> float:
        """Above 0, the clip seems fake."""
        return (is_fake - 0.5) * self.separation + self.bias + effect + self.generator.normal()
