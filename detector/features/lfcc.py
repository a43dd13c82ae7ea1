"""Linear-frequency cepstra as in the GMM baseline of ASVspoof 2021."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from detector.base import SAMPLE_RATE, Waveform
from detector.features.frames import band_energies, triangles
from detector.windows import repeat_to

TOP_HZ = 4000
_WINDOW = np.hamming(480).astype(np.float32)  # 30 ms
_HOP = 240
_FFT_SIZE = 1024
_BANDS = 70
_COEFFICIENTS = 20


def lfcc(waveform: Waveform, top_hz: int = TOP_HZ) -> NDArray[np.float32]:
    """frames × 60: twenty coefficients from c0 on, their deltas, and their double deltas."""
    samples = repeat_to(waveform, max(len(waveform), len(_WINDOW)))
    energies = band_energies(samples, _WINDOW, _HOP, _filters(top_hz))
    cepstra = fft.dct(np.log10(energies + 2.2204e-16), norm="ortho")[:, :_COEFFICIENTS]
    deltas = _delta(cepstra)
    return np.hstack([cepstra, deltas, _delta(deltas)])


@cache
def _filters(top_hz: int) -> NDArray[np.float32]:
    bins = fft.rfftfreq(_FFT_SIZE, 1 / SAMPLE_RATE)
    return triangles(np.linspace(0, top_hz, _BANDS + 2), bins).astype(np.float32)


def _delta(frames: NDArray[np.float32]) -> NDArray[np.float32]:
    padded = np.concatenate([frames[:1], frames, frames[-1:]])
    return padded[2:] - padded[:-2]
