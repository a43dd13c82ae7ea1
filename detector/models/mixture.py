"""A diagonal Gaussian mixture that works through its frames in blocks.

scikit-learn's holds several frames × components arrays at once: gigabytes, at 512 components.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Frames = NDArray[np.float32]

_BLOCK_FRAMES = 1024
# For standardised features. Without it a component collapses onto digital silence.
VARIANCE_FLOOR = 0.01


@dataclass(frozen=True)
class Mixture:
    weights: NDArray[np.float64]  # components
    means: NDArray[np.float64]  # components × features
    variances: NDArray[np.float64]  # components × features

    def mean_log_likelihood(self, frames: Frames) -> float:
        total = sum(likelihoods.sum(dtype=float) for _, _, likelihoods in self._blocks(frames))
        return float(total / len(frames))

    def improved(self, frames: Frames) -> "Mixture":
        """One step of expectation-maximisation."""
        sums = np.zeros((len(self.weights), 2 * frames.shape[1] + 1))
        for moments, shares, _ in self._blocks(frames):
            sums += shares.T @ moments
        counts = sums[:, -1:] + 1e-6
        means, squares = np.hsplit(sums[:, :-1] / counts, 2)
        variances = np.maximum(squares - means**2, VARIANCE_FLOOR)
        return Mixture(counts[:, 0] / counts.sum(), means, variances)

    def _blocks(self, frames: Frames) -> Iterator[tuple[Frames, Frames, Frames]]:
        """Each block's (x, x², 1), each component's share of each frame, and log-likelihoods."""
        # A log-density is linear in (x, x², 1), so one product gives them all.
        terms = np.log(2 * np.pi * self.variances) + self.means**2 / self.variances
        constants = np.log(self.weights) - terms.sum(axis=1) / 2
        slopes = np.column_stack([self.means / self.variances, -0.5 / self.variances, constants])
        slopes = slopes.T.astype(np.float32)
        for start in range(0, len(frames), _BLOCK_FRAMES):
            block = frames[start : start + _BLOCK_FRAMES]
            moments = np.hstack([block, block**2, np.ones_like(block[:, :1])])
            logs = moments @ slopes
            peaks = logs.max(axis=1, keepdims=True)
            # The bound keeps shares from going subnormal, which slows the next product badly.
            shares = np.exp(np.maximum(logs - peaks, -40))
            totals = shares.sum(axis=1, keepdims=True)
            yield moments, shares / totals, peaks + np.log(totals)
