"""Clips that any detector should tell apart: each fake has a whistle that real clips lack."""

import hashlib
from functools import partial

import numpy as np

from detector.base import Example


def sound(seed, is_fake, seconds=0.3):
    random = np.random.default_rng(seed)
    time = np.arange(round(seconds * 16_000)) / 16_000
    samples = 0.05 * np.sin(2 * np.pi * random.uniform(150, 400) * time)
    samples += random.normal(0, 0.003, len(time))
    samples += is_fake * 0.08 * np.sin(2 * np.pi * random.uniform(2900, 3100) * time)
    return samples.astype(np.float32)


def clips(count, first=0, speakers=None):
    """Real and fake by turns; a speaker has one of each unless there are fewer `speakers`."""
    return [
        Example(
            id=f"clip-{number}",
            sha256=hashlib.sha256(str(number).encode()).hexdigest(),
            is_fake=number % 2 == 1,
            load=partial(sound, number, number % 2),
            speaker=f"speaker-{number // 2 % (speakers or first + count)}",
        )
        for number in range(first, first + count)
    ]
