"""What a simulated listener hears. No Django.

Listener i gives clip j (y = 1 if fake) the value (y − ½)(separation + skill_i) + bias_i + clip_j +
noise. Its sign is the answer, and its size the confidence.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import ndtr

SKILL_SD = 0.5
BIAS_SD = 0.35
CLIP_SD = 0.5
_CONFIDENCE_CUTS = (0.6, 1.2)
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


def expected_auc(clips: Clips, separation: float, with_confidence: bool) -> float:
    """The pooled AUC of very many listeners on these very clips."""
    above = np.array(_CONFIDENCE_CUTS if with_confidence else ())
    edges = np.concatenate([[-np.inf], -above[::-1], [0], above, [np.inf]])
    means = (clips.is_fake - 0.5) * separation + clips.effect
    shares = np.diff(ndtr((edges - means[:, None]) / _SPREAD_WITHIN_A_CLIP), axis=1)
    real, fake = (
        np.average(shares[side], axis=0, weights=clips.weight[side])
        for side in (~clips.is_fake, clips.is_fake)
    )
    return float(fake @ (np.cumsum(real) - real / 2))


def separation_for(auc: float, clips: Clips, with_confidence: bool) -> float:
    def miss(separation: float) -> float:
        return expected_auc(clips, separation, with_confidence) - auc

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

    def judge(self, is_fake: bool, effect: float) -> tuple[str, int]:
        """The answer, and a confidence from 1 to 3."""
        value = (is_fake - 0.5) * self.separation + self.bias + effect + self.generator.normal()
        confidence = 1 + sum(abs(value) > cut for cut in _CONFIDENCE_CUTS)
        return "fake" if value > 0 else "real", int(confidence)
