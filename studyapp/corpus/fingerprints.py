"""Recognise one recording after a change of gain, rate or format. No Django.

A short fingerprint proposes pairs, and their waveforms decide. A vocoder's copy of a recording
has much the same fingerprint but a waveform of its own, so it is no duplicate.
"""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.spatial import KDTree

from detector.audio import Audio, resample
from detector.base import Waveform

# Only the telephone band is used, because every rate and codec keeps it.
RATE = 8_000
_EDGES_HZ = np.array([300, 450, 650, 900, 1300, 1800, 2400, 3200])
_FRAME, _HOP = 256, 128
_WINDOW = np.hanning(_FRAME).astype(np.float32)
# A fingerprint's unit: about the most that re-encoding moves a band's level, or its timing.
_LEVEL_DB, _TIMING_SHARE = 2.0, 0.08
_NEIGHBOURS = 4
_SAME_ABOVE = 0.8


def narrowband(audio: Audio) -> Waveform:
    return resample(audio.mono(), audio.sample_rate, RATE)


def fingerprint(waveform: Waveform) -> NDArray[np.float32]:
    """How a `narrowband` clip's energy is spread over bands and time. Padding leaves it alone."""
    frames = sliding_window_view(np.pad(waveform, _FRAME), _FRAME)[::_HOP]
    power = np.square(np.abs(scipy.fft.rfft(frames * _WINDOW)))
    edges = _EDGES_HZ * _FRAME // RATE
    bands = np.add.reduceat(power, edges, axis=1)[:, :-1].astype(np.float64)
    bands += 1e-9 * bands.mean() + 1e-30
    levels = 10 * np.log10(bands.sum(axis=0) / bands.sum())
    weights = bands / bands.sum(axis=0)
    time = np.arange(len(bands))[:, None]
    centres = (weights * time).sum(axis=0)
    spread = np.sqrt((weights * (time - centres.mean()) ** 2).sum(axis=0).mean())
    timing = np.append((centres - centres.mean()) / spread / 2, np.log(spread))
    return np.concatenate([levels / _LEVEL_DB, timing / _TIMING_SHARE]).astype(np.float32)


def likely_pairs(fingerprints: NDArray[np.float32]) -> list[tuple[int, int]]:
    """Each row with its few nearest rows, so that the pairs grow only as the rows do."""
    _, nearest = KDTree(fingerprints).query(
        fingerprints, k=_NEIGHBOURS + 1, p=np.inf, distance_upper_bound=1
    )
    pairs = ((row, int(other)) for row, others in enumerate(nearest) for other in others)
    return sorted({(min(p), max(p)) for p in pairs if p[0] != p[1] and p[1] < len(nearest)})


def likeness(first: Waveform, second: Waveform) -> float:
    """The correlation of two `narrowband` clips at their best alignment, from 0 to 1.

    The spectrum is flattened first, or one steady hum would make any two clips alike.
    """
    size = scipy.fft.next_fast_len(len(first) + len(second) + _FRAME, real=True)
    spectra = np.stack([scipy.fft.rfft(clip, size) for clip in (first, second)])
    low, high = _EDGES_HZ[[0, -1]] * size // RATE
    band = spectra[:, low:high].astype(np.complex128)
    envelope = uniform_filter1d(np.abs(band) ** 2, max(50 * size // RATE, 9), axis=1)
    # The floor keeps a codec's noise in empty bands from counting as much as the sound.
    band /= np.sqrt(envelope + 1e-3 * envelope.mean(axis=1, keepdims=True) + 1e-30)
    # One-sided, so that its magnitude is indifferent to polarity and to fractions of a sample.
    correlation = np.abs(scipy.fft.ifft(band[0] * band[1].conj(), size)) * size
    return float(correlation.max() / (np.linalg.norm(band, axis=1).prod() + 1e-30))


def are_the_same(first: Waveform, second: Waveform) -> bool:
    return likeness(first, second) > _SAME_ABOVE
