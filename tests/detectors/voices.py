"""Small made-up corpora: each speaker is noise with a colour of their own."""

import hashlib
from functools import partial

import numpy as np
from scipy.signal import lfilter

from detector.base import Example


def noise(seed, samples=8000):
    return np.random.default_rng(seed).normal(0, 0.05, samples).astype(np.float32)


def voice(speaker, take, hum=False, samples=8000):
    pole = np.random.default_rng(speaker).uniform(0.3, 0.8)
    sound = lfilter([1 - pole], [1, -pole], noise([speaker, take], samples))
    return (sound + hum * 0.05 * np.sin(0.5 * np.arange(samples))).astype(np.float32)


def example(name, is_fake, load=None, **ties):
    sha256 = ties.pop("sha256", hashlib.sha256(name.encode()).hexdigest())
    return Example(name, sha256, bool(is_fake), load or partial(noise, 0), **ties)


def humming_fakes(speakers=6, takes=4):
    """Every other take is fake, and only fakes hum."""
    return [
        example(f"{who}-{take}", take % 2, partial(voice, who, take, take % 2), speaker=str(who))
        for who in range(speakers)
        for take in range(takes)
    ]
