"""Copy-synthesis through a mel spectrogram and Griffin-Lim.

The settings are those of "Tacotron: Towards End-to-End Speech Synthesis" (Wang et al.): 50 ms
frames every 12.5 ms, 80 mel bands and pre-emphasis of 0.97. Only its vocoder is used, so the
result is not Tacotron's speech.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from detector.attacks.levels import at_level, rms
from detector.attacks.spectra import Stft
from detector.base import Waveform

ITERATIONS = 60
POWER = 1.5
_BANDS = 80
_EMPHASIS = [1.0, -0.97]


def copy_synthesise(
    samples: Waveform,
    rate: int,
    *,
    seed: int = 0,
    iterations: int = ITERATIONS,
    power: float = POWER,
) -> Waveform:
    """The same speech, at the same length and level, rebuilt from its mel spectrogram."""
    stft = Stft(len(samples), hop=round(rate * 0.0125))
    to_mel, from_mel = _mel_matrices(rate, stft.size)
    mel = np.abs(stft.forward(lfilter(_EMPHASIS, [1.0], samples))) @ to_mel
    magnitudes = np.maximum(mel @ from_mel, 0) ** power
    rebuilt = _find_phases(magnitudes, stft, iterations, np.random.default_rng(seed))
    return at_level(lfilter([1.0], _EMPHASIS, rebuilt), rms(samples))


def _find_phases(
    magnitudes: NDArray[np.float32], stft: Stft, iterations: int, generator: np.random.Generator
) -> Waveform:
    spectra = magnitudes * np.exp(2j * np.pi * generator.random(magnitudes.shape, np.float32))
    for _ in range(iterations):
        spectra = stft.forward(stft.inverse(spectra))
        spectra *= magnitudes / (np.abs(spectra) + 1e-12)
    return stft.inverse(spectra)


@cache
def _mel_matrices(rate: int, size: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Triangular filters (bins × bands) and their pseudo-inverse."""
    mels = np.log1p(np.fft.rfftfreq(size, 1 / rate) / 700)
    edges = np.linspace(0, mels[-1], _BANDS + 2)
    filters = np.maximum(0, 1 - np.abs(mels[:, None] - edges[1:-1]) / edges[1])
    return filters.astype(np.float32), np.linalg.pinv(filters).astype(np.float32)
