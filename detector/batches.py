"""Score any number of clips, holding only a few in memory. One that is refused stops no other."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from detector.base import SAMPLE_RATE, Detector, Waveform
from detector.errors import DeviceFull, InputError

_BATCH_CLIPS = 16
_BATCH_SAMPLES = 300 * SAMPLE_RATE


def score_each(
    detector: Detector, loaders: Iterable[Callable[[], Waveform]]
) -> tuple[NDArray[np.float64], dict[int, str]]:
    """A finite score or NaN for each clip, and by its place the reason that it has none."""
    results: list[float | str] = []
    batch: list[Waveform] = []
    for load in loaders:
        try:
            batch.append(load())
        except InputError as error:
            results += [*_score(detector, batch), str(error)]
            batch = []
        if len(batch) == _BATCH_CLIPS or sum(map(len, batch)) > _BATCH_SAMPLES:
            results += _score(detector, batch)
            batch = []
    results += _score(detector, batch)
    reasons = {place: one for place, one in enumerate(results) if isinstance(one, str)}
    return np.array([np.nan if isinstance(one, str) else one for one in results]), reasons


def _score(detector: Detector, batch: list[Waveform]) -> list[float | str]:
    try:
        scores = [float(score) for score in detector.score(batch)] if batch else []
    except DeviceFull:
        raise
    except InputError as error:
        if len(batch) == 1:
            return [str(error)]
        return [_score(detector, [waveform])[0] for waveform in batch]
    return [one if math.isfinite(one) else "its score is not a number" for one in scores]
