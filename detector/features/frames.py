"""Short-time spectra, a block of frames at a time so that a long clip needs little memory."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

_BLOCK_FRAMES = 512


def band_energies(samples: NDArray, window: NDArray, hop: int, filters: NDArray) -> NDArray:
    """frames × bands, from `filters` (bands × bins) on the power spectrum of each whole frame."""
    frames = sliding_window_view(samples, len(window))[::hop]
    fft_size = 2 * (filters.shape[1] - 1)
    blocks = []
    for start in range(0, len(frames), _BLOCK_FRAMES):
        spectra = fft.rfft(frames[start : start + _BLOCK_FRAMES] * window, fft_size)
        blocks.append((spectra.real**2 + spectra.imag**2) @ filters.T)
    return np.concatenate(blocks)


def triangles(edges: NDArray, points: NDArray) -> NDArray:
    """Filters of peak 1, read at `points`; filter i spans edges i to i + 2."""
    low, peak, high = edges[:-2, None], edges[1:-1, None], edges[2:, None]
    return np.minimum((points - low) / (peak - low), (high - points) / (high - peak)).clip(min=0)
