"""The volume check and the headphone screens, made afresh so that no file name holds an answer.

Antiphase: Woods et al., "Headphone screening to facilitate web-based auditory experiments".
Huggins pitch: Milne et al., "An online headphone screening test based on dichotic pitch".
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from detector.audio import encode_wav

RATE = 44_100
_HUGGINS_BAND_HZ = (564, 636)
_TIME = np.arange(RATE) / RATE

Stereo = NDArray[np.float64]


@lru_cache(maxsize=8)
def chime(level_db: float) -> bytes:
    """Four soft notes in the range of speech, at an RMS level that is close to its LUFS."""
    time = _TIME[: RATE * 6 // 10]
    envelope = np.minimum(time / 0.02, 1) * np.minimum(time[::-1] / 0.1, 1) * np.exp(-2 * time)
    notes = [
        envelope * sum(np.sin(2 * np.pi * pitch * n * time) / n**1.5 for n in range(1, 7))
        for pitch in (262, 330, 392, 523)
    ]
    samples = np.concatenate(notes)
    gain = min(10 ** (level_db / 20) / np.sqrt(np.mean(samples**2)), 0.9 / np.abs(samples).max())
    return encode_wav((samples * gain).astype(np.float32), RATE)


def antiphase(target: int, seed: int) -> bytes:
    """Three tones. On loudspeakers the one in antiphase cancels, and passes for the quietest."""
    tone = 0.2 * np.sin(2 * np.pi * 200 * _TIME)
    tones = [np.stack([tone, tone], axis=1), np.stack([tone, -tone], axis=1)]
    if seed % 2:
        tones.reverse()
    tones.insert(target - 1, np.stack([tone, tone], axis=1) * 10 ** (-6 / 20))
    return _in_turn(tones)


def huggins(target: int, seed: int) -> bytes:
    """Three noises. In one, a narrow band is inverted in one ear, which is heard as a tone."""
    generator = np.random.default_rng(seed)
    noises = []
    for position in (1, 2, 3):
        left = right = generator.normal(0, 0.05, RATE)
        if position == target:
            # One second long, so bin n is n Hz.
            spectrum = np.fft.rfft(left)
            spectrum[_HUGGINS_BAND_HZ[0] : _HUGGINS_BAND_HZ[1] + 1] *= -1
            right = np.fft.irfft(spectrum, RATE)
        noises.append(np.stack([left, right], axis=1))
    return _in_turn(noises)


def _in_turn(sounds: Sequence[Stereo]) -> bytes:
    """One-second sounds with 100 ms ramps, half a second apart."""
    ramps = np.sin(np.pi / 2 * np.minimum(np.minimum(_TIME, _TIME[::-1]) / 0.1, 1)) ** 2
    gap = np.zeros((RATE // 2, 2))
    parts = [part for sound in sounds for part in (gap, sound * ramps[:, None])]
    return encode_wav(np.concatenate(parts[1:]).astype(np.float32), RATE)
