from functools import partial

import numpy as np

from detector.base import Detector
from detector.batches import score_each
from detector.errors import InputError


class FirstSample(Detector):
    def __init__(self):
        self.batches = []

    def score(self, waveforms):
        self.batches.append(len(waveforms))
        if any(waveform[0] < 0 for waveform in waveforms):
            raise InputError("negative")
        return np.array([waveform[0] for waveform in waveforms])


def test_each_refusal_keeps_its_place():
    def load(value):
        if value is None:
            raise InputError("unreadable")
        return np.float32([value])

    values = [1, -1, 2, None, np.inf, *range(20)]
    scores, reasons = score_each(FirstSample(), [partial(load, value) for value in values])
    assert np.array_equal(scores, [1, np.nan, 2, np.nan, np.nan, *range(20)], equal_nan=True)
    assert list(reasons) == [1, 3, 4] and "not a number" in reasons[4]
    assert (reasons[1], reasons[3]) == ("negative", "unreadable")


def test_long_clips_are_not_held_together():
    model = FirstSample()
    ten_minutes, short = (partial(np.ones, samples, np.float32) for samples in (9_600_000, 6400))
    assert len(score_each(model, [ten_minutes] * 2 + [short] * 20)[0]) == 22
    assert model.batches == [1, 1, 16, 4]
