"""The three augmentations, and the mixup, of "Enhancing Robustness in Audio Deepfake Detection
for VR Applications using data augmentation and Mixup".

The paper gives the probabilities, the range 150-7,500 Hz and Beta(0.5, 0.5). The noise levels,
the filter's order and the length of a mask are our choices.
"""

import numpy as np
from numpy.random import Generator

from detector.base import SAMPLE_RATE, Waveform

PROBABILITY = 0.5
NOISE_LEVELS = (0.001, 0.015)
CUTOFFS_HZ = (150, 7_500)
MASKED_SHARES = (0.05, 0.25)
MIXUP_ALPHA = 0.5


def augment(waveform: Waveform, random: Generator) -> Waveform:
    for alter in (add_noise, low_pass, mask_time):
        if random.random() < PROBABILITY:
            waveform = alter(waveform, random)
    return waveform


def add_noise(waveform: Waveform, random: Generator) -> Waveform:
    noise = random.normal(0, random.uniform(*NOISE_LEVELS), len(waveform))
    return (waveform + noise).astype(np.float32)


def low_pass(waveform: Waveform, random: Generator) -> Waveform:
    from scipy.signal import butter, sosfilt

    sections = butter(4, random.uniform(*CUTOFFS_HZ), fs=SAMPLE_RATE, output="sos")
    return sosfilt(sections, waveform).astype(np.float32)


def mask_time(waveform: Waveform, random: Generator) -> Waveform:
    length = round(random.uniform(*MASKED_SHARES) * len(waveform))
    start = random.integers(len(waveform) - length + 1)
    masked = waveform.copy()
    masked[start : start + length] = 0
    return masked


def mix(real: Waveform, fake: Waveform, random: Generator) -> tuple[Waveform, float]:
    """A blend of the two, and the fake's share of it, which is its label."""
    share = float(random.beta(MIXUP_ALPHA, MIXUP_ALPHA))
    return (share * fake + (1 - share) * real).astype(np.float32), share
