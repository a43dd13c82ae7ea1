"""The fixed band-pass filters at the front of AASIST and RawNet2."""

import numpy as np
from numpy.typing import NDArray

from detector.base import SAMPLE_RATE


def sinc_filters(count: int, taps: int) -> NDArray[np.float32]:
    """count × taps Hamming-windowed filters whose bands are equally wide on the mel scale."""
    mels = np.linspace(0, 2595 * np.log10(1 + SAMPLE_RATE / 2 / 700), count + 1)
    edges = 700 * (10 ** (mels / 2595) - 1)[:, None]
    offsets = np.arange(taps, dtype=np.float32) - (taps - 1) // 2
    # The published weights were trained behind sincs taken in float32. Exact ones move the
    # ASVspoof 5 checkpoint's logits by 2e-4.
    sincs = np.sinc((2 * edges).astype(np.float32) * offsets / np.float32(SAMPLE_RATE))
    low_pass = 2 * edges / SAMPLE_RATE * sincs
    return np.diff(low_pass, axis=0).astype(np.float32) * np.hamming(taps).astype(np.float32)
