"""Does a detector, as it runs here, reach the figure that its authors published for these clips?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from detector import metrics
from detector.errors import InputError
from studyapp.corpus.entries import Entry

Measure = Literal["eer", "auc"]

FEWEST_OF_A_CLASS = 20
# Resamplers, and ways of reading an equal error rate off a curve, differ by about this much.
_SLACK = 0.005
# A correct detector then fails on about one sample in a hundred.
_STANDARD_ERRORS = 2.58
# Nearer to chance than this, a broken detector could reach the figure too.
_LEAST_TELLING = {"eer": 0.25, "auc": 0.8}


@dataclass(frozen=True)
class Check:
    """All figures are fractions."""

    measure: Measure
    published: float
    measured: float
    # The largest difference that passes.
    margin: float
    real: int
    fake: int

    @property
    def passed(self) -> bool:
        return abs(self.measured - self.published) <= self.margin

    @property
    def is_telling(self) -> bool:
        """Whether every figure that passes is far from chance."""
        if self.measure == "eer":
            return self.published + self.margin <= _LEAST_TELLING["eer"]
        return self.published - self.margin >= _LEAST_TELLING["auc"]


def sample_of(entries: Sequence[Entry], most: int | None) -> list[Entry]:
    """All of them, or the same random choice each time, with the classes as even as they can be."""
    real, fake = ([one for one in entries if one.label == label] for label in ("real", "fake"))
    _require_enough(len(real), len(fake))
    if most is None or most >= len(entries):
        return list(entries)
    reals = min(len(real), max(most // 2, most - len(fake)))
    _require_enough(reals, most - reals)
    random = np.random.default_rng(0)
    return [
        part[index]
        for part, count in ((real, reals), (fake, most - reals))
        for index in sorted(random.permutation(len(part))[:count])
    ]


def check_scores(
    scores: Sequence[float],
    is_fake: Sequence[bool],
    measure: Measure,
    published: float,
    *,
    is_sample: bool,
) -> Check:
    fake = sum(is_fake)
    real = len(is_fake) - fake
    _require_enough(real, fake)
    measured = (metrics.eer if measure == "eer" else metrics.auc)(scores, is_fake)
    # One clip more or less on the wrong side moves a figure by up to this.
    margin = _SLACK + 0.5 / min(real, fake)
    if is_sample:
        margin += _STANDARD_ERRORS * _standard_error(measure, published, real, fake)
    return Check(measure, published, measured, margin, real, fake)


def _standard_error(measure: Measure, value: float, real: int, fake: int) -> float:
    spread = value * (1 - value)
    if measure == "eer":  # The mean of two binomial rates.
        return math.sqrt(spread * (1 / real + 1 / fake)) / 2
    # An AUC is a mean of shares from 0 to 1, over either class; this is the most that it can vary.
    return math.sqrt(spread / min(real, fake))


def _require_enough(real: int, fake: int) -> None:
    if min(real, fake) < FEWEST_OF_A_CLASS:
        raise InputError(
            f"A check needs at least {FEWEST_OF_A_CLASS} real and {FEWEST_OF_A_CLASS} fake clips. "
            f"This one would have {real:,} and {fake:,}."
        )
