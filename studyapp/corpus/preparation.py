"""Make a clip into a stimulus, so that only the voice differs between conditions. No Django."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pyloudnorm
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.signal import sosfilt

from detector.audio import Audio, resample

Samples = NDArray[np.float32]
"""Frames × channels."""

SILENCE_DB = 40
KEPT_SILENCE_SECONDS = 0.1
FRAME_SECONDS = 0.01
# BS.1770 measures blocks of this length, and so nothing shorter.
_LOUDNESS_BLOCK_SECONDS = 0.4
_CHANNEL_WEIGHTS = (1, 1, 1, 1.41, 1.41)
_HIGHEST_SAMPLE = 32767 / 32768


@dataclass(frozen=True)
class Preparation:
    """The defaults are a new study's. None, or False, turns a step off."""

    mono: bool = True
    sample_rate: int | None = 16_000
    bandwidth: int | None = None
    trim_silence: bool = True
    loudness: float | None = -23.0


@dataclass(frozen=True)
class Prepared:
    samples: Samples
    sample_rate: int
    # How far below the wanted level it had to stay so as not to clip.
    turned_down_db: float


def prepare(audio: Audio, settings: Preparation) -> Prepared:
    samples = audio.mono()[:, None] if settings.mono else audio.samples
    rate, wanted_rate = audio.sample_rate, settings.sample_rate or audio.sample_rate
    if settings.bandwidth and 2 * settings.bandwidth < min(rate, wanted_rate):
        # The resampler's own filter is steep, and has linear phase.
        samples, rate = resample(samples, rate, 2 * settings.bandwidth), 2 * settings.bandwidth
    samples = resample(samples, rate, wanted_rate)
    if not samples.any():
        return Prepared(samples, wanted_rate, 0)
    if settings.trim_silence:
        start, end = sounding_span(frame_powers(samples, wanted_rate), wanted_rate)
        margin = round(KEPT_SILENCE_SECONDS * wanted_rate)
        samples = samples[max(start - margin, 0) : end + margin]
    gain = 1.0
    if settings.loudness is not None:
        gain = 10 ** ((settings.loudness - loudness_of(samples, wanted_rate)) / 20)
    # -1 is a valid sample, so a clip left at its own level keeps it.
    peak = max(float(samples.max()) / _HIGHEST_SAMPLE, -float(samples.min()))
    safe_gain = min(gain, 1 / peak)
    return Prepared(samples * safe_gain, wanted_rate, float(20 * np.log10(gain / safe_gain)))


def loudness_of(samples: Samples, rate: int) -> float:
    """Integrated loudness in LUFS (ITU-R BS.1770); for under 0.4 s, RMS in dBFS."""
    rms_db = float(10 * np.log10(np.mean(np.square(samples), dtype=np.float64) + 1e-30))
    if len(samples) <= _LOUDNESS_BLOCK_SECONDS * rate or rate < 4000:
        return rms_db
    powers = _block_powers(samples, rate)
    # The standard ignores all below -70 LUFS; here, as if the clip were at an ordinary level.
    powers = powers[powers >= 10 ** ((rms_db + 23 - 70) / 10)]
    if not powers.size:
        return rms_db
    return float(10 * np.log10(powers[powers > powers.mean() / 10].mean()))


def _block_powers(samples: Samples, rate: int) -> NDArray[np.float64]:
    """The K-weighted power of every 0.4 s, 0.1 s apart; 1 is 0 LUFS.

    pyloudnorm's meter gives the same, but its loop over the blocks took a third of an audit.
    """
    channels = samples.T if samples.shape[1] <= len(_CHANNEL_WEIGHTS) else [samples.mean(axis=1)]
    step = _LOUDNESS_BLOCK_SECONDS * rate / 4
    edges = (np.arange(round(len(samples) / step) + 1) * step).astype(int)
    energies = np.zeros(len(edges) - 1)
    for weight, channel in zip(_CHANNEL_WEIGHTS, channels, strict=False):
        heard = sosfilt(_k_weighting(rate), channel[: edges[-1]])
        energies += weight * np.add.reduceat(np.square(heard, out=heard), edges[:-1])
    blocks = sliding_window_view(energies, 4).mean(axis=1)
    return blocks / step * 10 ** (-0.691 / 10)


@cache
def _k_weighting(rate: int) -> NDArray[np.float64]:
    shelf = pyloudnorm.IIRfilter(4, 0.5**0.5, 1500, rate, "high_shelf")
    high_pass = pyloudnorm.IIRfilter(0, 0.5, 38, rate, "high_pass")
    return np.array([[*stage.b, *stage.a] for stage in (shelf, high_pass)])


def frame_powers(samples: Samples, rate: int) -> NDArray[np.float32]:
    """The power of each 10 ms, without its constant offset, which makes no sound."""
    size = round(FRAME_SECONDS * rate)
    whole = np.pad(samples, ((0, -len(samples) % size), (0, 0)), mode="edge")
    return whole.T.reshape(samples.shape[1], -1, size).var(axis=2).mean(axis=0)


def sounding_span(powers: NDArray[np.float32], rate: int) -> tuple[int, int]:
    """From the first to the last frame within 40 dB of the loudest, in samples."""
    sounding = np.flatnonzero(powers >= powers.max() * 10 ** (-SILENCE_DB / 10))
    size = round(FRAME_SECONDS * rate)
    return int(sounding[0]) * size, (int(sounding[-1]) + 1) * size
