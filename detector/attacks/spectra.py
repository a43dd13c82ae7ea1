"""A short-time Fourier transform that is cheap to run sixty times a clip."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from detector.base import Waveform

_OVERLAP = 4


class Stft:
    """Hann frames four hops long, for signals of one length. Spectra are frames × bins."""

    def __init__(self, length: int, hop: int) -> None:
        self._length = length
        self._hop = hop
        self._width = _OVERLAP * hop
        self.size = int(fft.next_fast_len(self._width, real=True))
        self._window = np.hanning(self._width + 1)[:-1].astype(np.float32)
        # Padding puts every sample under four frames, whose squared windows add up to 1.5.
        self._lead = self._width - hop
        self._tail = self._lead + -length % hop

    def forward(self, samples: Waveform) -> NDArray[np.complex64]:
        padded = np.pad(samples.astype(np.float32, copy=False), (self._lead, self._tail))
        frames = np.lib.stride_tricks.sliding_window_view(padded, self._width)[:: self._hop]
        return fft.rfft(frames * self._window, self.size)

    def inverse(self, spectra: NDArray[np.complex64]) -> Waveform:
        frames = fft.irfft(spectra, self.size)[:, : self._width] * (self._window / 1.5)
        hops = frames.reshape(len(frames), _OVERLAP, self._hop)
        total = np.zeros((len(frames) + _OVERLAP - 1, self._hop), dtype=np.float32)
        for index in range(_OVERLAP):
            total[index : index + len(frames)] += hops[:, index]
        return total.ravel()[self._lead : self._lead + self._length]
