"""Lengths and levels, which a fake should share with its source."""

import numpy as np

from detector.base import Waveform
from detector.errors import InputError

_HIGHEST_PEAK = 0.99


def rms(samples: Waveform) -> float:
    return float(np.sqrt(np.mean(np.square(samples, dtype=np.float64))))


def at_level(samples: Waveform, level: float) -> Waveform:
    """Scaled to an RMS of `level`, or lower if that would clip."""
    if not samples.any():
        raise InputError("silent: nothing is left of the sound")
    gain = min(level / rms(samples), _HIGHEST_PEAK / float(np.abs(samples).max()))
    return (samples * gain).astype(np.float32)


def without_clipping(samples: Waveform) -> Waveform:
    return at_level(samples, rms(samples))


def at_length(samples: Waveform, length: int) -> Waveform:
    """Cut, or padded with silence, at the end."""
    return np.pad(samples[:length], (0, max(0, length - len(samples))))
