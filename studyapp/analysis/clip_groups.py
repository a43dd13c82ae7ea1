"""What the clips of some trials share, and which of that counts as a sample.

Conditions are fixed by the design. Speakers and sentences are taken as a sample of others like
them, if there are enough. One that is far larger than the rest is fixed instead: no other study
would draw its like, and as one of a sample it would leave no degrees of freedom.
"""

from typing import Literal

import numpy as np
import pandas as pd

from studyapp.analysis.trial_codes import TrialCodes

Unit = Literal["clip", "recording", "speaker"]

# With fewer, the spread between speakers or sentences cannot be estimated usefully. Unequal ones
# count for less than their number: one who speaks half the clips caps the count at four.
FEWEST_UNITS = 5
# One is big if it has this many times the usual number of clips, and leaves the variance of them
# all as unsteady as that of fewer than `_STEADY` equal ones.
_TIMES_THE_USUAL, _STEADY = 3, 10
_ROUNDING = 1e-9


class ClipGroups:
    """Arrays have an entry for each of `clips`, which `heard` counts the trials of."""

    def __init__(self, clips: TrialCodes, heard: np.ndarray) -> None:
        self.heard = heard
        self.stratum = _strata(clips.condition, clips.is_fake)
        said = np.full(len(clips), -1) if clips.sentence is None else clips.sentence
        # Masks of the clips whose speaker, or sentence, is fixed for being big.
        self.of_big_speaker = _is_big(clips.speaker, clips.is_fake)
        self.of_big_sentence = _is_big(said, clips.is_fake)
        speaker = self._fixing(clips.speaker, self.of_big_speaker)
        said = self._fixing(said, self.of_big_sentence)
        self.stratum_clips = np.bincount(self.stratum)
        self.stratum_trials = np.bincount(self.stratum, heard)
        # For each clip its speaker, else its recording, else itself; and the widest in use.
        self.voice = np.arange(len(clips))
        self.unit: Unit = "clip"
        self._widen_to_recordings(compact(clips.recording)[0])
        spoken, self.by_speaker = self._sampled(speaker, self.voice)
        if _shares(spoken[self.by_speaker]):
            self.voice, self.unit = spoken, "speaker"
        # Likewise its sentence, else itself. None unless some sentence has several voices.
        sentence, self.by_sentence = self._sampled(said, np.arange(len(clips)))
        self.utterance = pd.factorize(self.voice * (sentence.max() + 1) + sentence)[0]
        is_crossed = len(pd.unique(sentence)) <= self.utterance.max()
        self.sentence = sentence if is_crossed else None

    def cells(self, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """A cell is one unit's clips in one stratum. Returns each clip's cell, then each cell's
        unit, stratum and share of that stratum's trials."""
        strata = len(self.stratum_clips)
        clip_cell, cells = pd.factorize(unit * strata + self.stratum)
        cell_unit, stratum = np.divmod(cells, strata)
        share = np.bincount(clip_cell, self.heard) / self.stratum_trials[stratum]
        return clip_cell, cell_unit, stratum, share

    def _fixing(self, unit: np.ndarray, is_big: np.ndarray) -> np.ndarray:
        """Gives each big unit strata of its own, and returns `unit` without them."""
        if not is_big.any():
            return unit
        big, count = compact(np.where(is_big, unit + 1, 0))
        parted = self.stratum * count + big
        # One clip cannot be centred alone.
        parted = np.where(np.bincount(parted)[parted] < 2, self.stratum * count, parted)
        whole = np.isin(self.stratum, self.stratum[np.bincount(parted)[parted] < 2])
        self.stratum = compact(np.where(whole, self.stratum * count, parted))[0]
        return np.where(is_big, -1, unit)

    def _widen_to_recordings(self, recording: np.ndarray) -> None:
        # A fake beside its own source is no cause for a wider interval; copies in one stratum are.
        if _shares(recording * len(self.stratum_clips) + self.stratum):
            copied, sampled = self._sampled(recording, self.voice)
            if sampled.any():
                self.voice, self.unit = copied, "recording"

    def _sampled(self, unit: np.ndarray, otherwise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each clip its `unit`, renumbered; but `otherwise` if that is unknown or its stratum
        has too few, which are then part of what the stratum is. Also a mask of the former."""
        if not (known := unit >= 0).any():
            return otherwise, known
        either = np.where(known, otherwise.max() + 1 + unit, otherwise)
        _, _, stratum, share = self.cells(either)
        enough = 1 / np.bincount(stratum, share**2) > FEWEST_UNITS - _ROUNDING
        sampled = known & enough[self.stratum]
        return np.where(sampled, either, otherwise), sampled


def compact(codes: np.ndarray) -> tuple[np.ndarray, int]:
    """The same grouping, numbered without gaps, and the number of groups."""
    numbers = np.cumsum(np.bincount(codes) > 0)
    return (numbers - 1)[codes], int(numbers[-1])


def _shares(codes: np.ndarray) -> bool:
    return len(pd.unique(codes)) < len(codes)


def _is_big(unit: np.ndarray, is_fake: np.ndarray) -> np.ndarray:
    """A mask of the clips whose unit is big among the real clips, or among the fakes."""
    big: list[int] = []
    for own in (unit[~is_fake], unit[is_fake]) if unit.max() >= 0 else ():
        names, counts = np.unique(own[own >= 0], return_counts=True)
        order = np.argsort(-counts, kind="stable")
        # A clip of unknown unit stands alone.
        sizes, taken = np.r_[counts[order], np.ones((own < 0).sum())], 0
        while len(rest := sizes[taken:]) > FEWEST_UNITS and _stands_out(rest):
            taken += 1
        if taken and _effective(sizes[taken:]) > FEWEST_UNITS - _ROUNDING:
            # Equals go together, so that their names do not matter.
            big += names[counts >= sizes[taken - 1]].tolist()
    return np.isin(unit, big)


def _stands_out(sizes: np.ndarray) -> bool:
    """Whether the first is big. A unit adds to the variance as the square of its size."""
    return bool(sizes[0] >= _TIMES_THE_USUAL * np.median(sizes) and _effective(sizes**2) < _STEADY)


def _effective(weights: np.ndarray) -> float:
    """How many equal units these are worth."""
    return float(weights.sum() ** 2 / np.square(weights).sum())


def _strata(condition: np.ndarray, is_fake: np.ndarray) -> np.ndarray:
    """Each clip's condition within its class; conditions of one clip cannot be centred alone."""
    strata = 2 * (condition + 1) + is_fake
    strata = np.where(np.bincount(strata)[strata] < 2, is_fake, strata)
    for side in (0, 1):
        if np.count_nonzero(strata == side) == 1:
            # The pool is one clip still. It joins its class's smallest conditions: all of them
            # when they tie, so that their names do not matter.
            sizes = np.bincount(strata)[strata]
            others = (is_fake == side) & (strata != side)
            strata[others & (sizes == sizes[others].min())] = side
    return compact(strata)[0]
