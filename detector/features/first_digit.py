"""How far the first digits of a clip's MFCCs are from a generalised Benford's law.

Mari, Latora and Milani, "The Sound of Silence: Efficiency of First Digit Features in Synthetic
Audio Detection", WIFS 2022.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from detector.base import SAMPLE_RATE, Waveform
from detector.errors import InputError
from detector.features.frames import band_energies, triangles
from detector.features.trust_region import Array, least_squares

STEPS = (1, 2, 3, 4)
BASES = (10, 20)
COEFFICIENTS = 13

_Law = Callable[[Array, Array], tuple[Array, Array]]

_FRAME = 1024
_BANDS = 26
_SILENT_POWER = 1e-4  # -40 dBFS
_DIGITS = np.arange(1, max(BASES))
_LOG_DIGITS = np.log(_DIGITS)
_ALPHA = 0.3
# Enough for the first search to choose a valley, and too few for rounding to steer it.
_FIRST_EVALUATIONS = 30
_MOST_EVALUATIONS = 1000


def digit_shares(waveform: Waveform, mode: str = "whole") -> Array:
    """steps × bases × coefficients × 19: the share of frames with each first digit from 1 up."""
    samples = _part(waveform, mode)
    if len(samples) < _FRAME:
        kind = "sound" if mode == "whole" else mode
        raise InputError(
            f"too little {kind}: {len(samples) / SAMPLE_RATE:.3f} s, "
            f"and first-digit needs {_FRAME / SAMPLE_RATE:.3f} s"
        )
    magnitudes = np.abs(mfcc(samples, hop=128 if mode == "silence" else 512)).T
    return np.array([[_shares(magnitudes / step, base) for base in BASES] for step in STEPS])


def features(shares: Array, refined: bool = True) -> Array:
    """clips × 416, from clips of `digit_shares`: four distances for each of the 104 curves."""
    observed = shares.reshape(-1, len(_DIGITS))
    bases = np.broadcast_to(np.array(BASES)[:, None], shares.shape[:-1]).ravel()
    fitted = fit_benford(observed, bases, refined)
    return distances(observed, fitted, bases).reshape(len(shares), -1)


def mfcc(samples: NDArray, hop: int) -> Array:
    """frames × 13, without c0. First digits depend on the scale: natural log, and lifter 22."""
    emphasised = np.zeros(len(samples) + (_FRAME - len(samples)) % hop)
    emphasised[: len(samples)] = samples
    emphasised[1 : len(samples)] -= 0.97 * emphasised[: len(samples) - 1]
    energies = band_energies(emphasised, np.ones(_FRAME), hop, _mel_filters()) / _FRAME
    logs = np.log(np.where(energies > 0, energies, np.finfo(float).eps))
    orders = np.arange(1, COEFFICIENTS + 1)
    return fft.dct(logs, norm="ortho")[:, orders] * (1 + 11 * np.sin(np.pi * orders / 22))


def fit_benford(observed: Array, bases: NDArray[np.int_], refined: bool = True) -> Array:
    """For each row, the nearest β·log(1 + 1 / (γ + d^δ)) with β, γ, δ ≥ 0; zero past its base.

    The search starts as the paper's does. Towards a curve that is nearly a step, β and γ grow by
    twenty powers of ten, and that search stops wherever the processor's rounding leaves it. A
    `refined` one therefore goes on by their logarithms, in which the way is straight.
    """
    # The logarithm's base is absorbed by β, but decides where a search from β = 1 begins.
    factors = (bases[:, None] > _DIGITS) / np.log(bases[:, None] - 1)

    def search(law: _Law, start: Array, evaluations: int) -> tuple[Array, Array]:
        def residuals(parameters: Array, rows: NDArray[np.intp]) -> tuple[Array, Array]:
            curves, derivatives = law(parameters, factors[rows])
            return curves - observed[rows], derivatives

        found = least_squares(residuals, start, evaluations)
        return found, residuals(found, np.arange(len(found)))[0] + observed

    start = np.ones((len(observed), 3))
    if not refined:
        return search(_law, start, _MOST_EVALUATIONS)[1]
    beta, gamma, delta = search(_law, start, _FIRST_EVALUATIONS)[0].T
    start = np.column_stack([beta / (1 + gamma), np.log1p(gamma), delta])
    return search(_law_by_logarithms, start, _MOST_EVALUATIONS)[1]


def distances(observed: Array, fitted: Array, bases: NDArray[np.int_]) -> Array:
    """rows × (mean squared error, Kullback-Leibler, Rényi, Tsallis); the last three both ways."""
    error = ((observed - fitted) ** 2).sum(axis=1) / (bases - 1)
    both = (observed > 0) & (fitted > 0)
    p, q = observed * both, fitted * both
    with np.errstate(all="ignore"):
        p_share, q_share = (each / each.sum(axis=1, keepdims=True) for each in (p, q))
        kullback = np.sum((p_share - q_share) * np.log2(p_share / q_share), axis=1, where=both)
        overlaps = np.array([(a**_ALPHA * b ** (1 - _ALPHA)).sum(1) for a, b in ((p, q), (q, p))])
        renyi = np.log2(overlaps).sum(axis=0) / (_ALPHA - 1)
    tsallis = (overlaps - 1).sum(axis=0) / (_ALPHA - 1)
    return np.nan_to_num(np.column_stack([error, kullback, renyi, tsallis]), posinf=0, neginf=0)


def _law(parameters: Array, factors: Array) -> tuple[Array, Array]:
    """The curves of rows of (β, γ, δ), and their derivatives."""
    beta, gamma, delta = parameters.T[:, :, None]
    powers = np.exp(np.minimum(delta * _LOG_DIGITS, 300))
    sums = gamma + powers
    by_beta = factors * np.log1p(1 / sums)
    by_gamma = -beta * factors / (sums * (sums + 1))
    return beta * by_beta, np.stack([by_beta, by_gamma, by_gamma * powers * _LOG_DIGITS], axis=2)


def _law_by_logarithms(parameters: Array, factors: Array) -> tuple[Array, Array]:
    """The same for rows of (β / (1 + γ), log(1 + γ), δ). Each sum is divided by 1 + γ."""
    height, logarithm, delta = parameters.T[:, :, None]
    unit = np.exp(-np.minimum(logarithm, 300))
    powers = np.exp(np.minimum(delta * _LOG_DIGITS - logarithm, 300))
    sums = 1 - unit + powers
    by_height = factors * np.log1p(unit / sums) / unit
    curves, slopes = height * by_height, -height * factors / (sums * (sums + unit))
    return curves, np.stack([by_height, curves + slopes, slopes * powers * _LOG_DIGITS], axis=2)


def _part(waveform: Waveform, mode: str) -> Waveform:
    keep = waveform != 0
    if mode != "whole":
        power = ndimage.uniform_filter1d(np.square(waveform), 101, mode="constant")
        keep &= (power < _SILENT_POWER) == (mode == "silence")
    return waveform[keep]


def _shares(values: Array, base: int) -> Array:
    values = np.maximum(values, 1e-100)
    digits = (values / float(base) ** np.floor(np.log(values) / np.log(base))).astype(int)
    counts = [np.bincount(row, minlength=max(BASES))[1:] for row in digits.clip(1, base - 1)]
    return np.array(counts) / values.shape[1]


@cache
def _mel_filters() -> Array:
    mels = np.linspace(0, 2595 * np.log10(1 + SAMPLE_RATE / 2 / 700), _BANDS + 2)
    edges = np.floor((_FRAME + 1) * 700 * (10 ** (mels / 2595) - 1) / SAMPLE_RATE)
    return triangles(edges, np.arange(_FRAME // 2 + 1))
