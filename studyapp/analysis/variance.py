"""The variance of a pooled statistic when listeners and clips are both samples.

A statistic is given by its influence: each trial's share of its error. Influences are summed
within listeners and within clips, and what both sums count is taken off once (two-way clustering:
Cameron, Gelbach and Miller, "Robust Inference With Multiway Clustering"). docs/statistics.md has
the formulas.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

# With fewer, the spread between speakers cannot be estimated usefully. Unequal speakers count for
# less than their number: one who speaks half the clips caps the count at four.
FEWEST_SPEAKERS = 5
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Spread:
    variance: float
    df: float


class Clusters:
    """What the variance needs to know of a set of trials. Each class needs two clips."""

    def __init__(
        self,
        listener: np.ndarray,
        clip: np.ndarray,
        is_fake: np.ndarray,
        condition: np.ndarray,
        speaker: np.ndarray,
    ) -> None:
        self.listener, self.listeners = _compact(listener)
        self.clip, clips = _compact(clip)
        a_trial = np.empty(clips, np.intp)
        a_trial[self.clip] = np.arange(len(clip))
        self.clip_stratum = _strata(condition[a_trial], is_fake[a_trial])
        self.stratum = self.clip_stratum[self.clip]
        self.stratum_clips = np.bincount(self.clip_stratum)
        self.stratum_trials = np.bincount(self.stratum)
        self.voices = _Voices.among(self, speaker[a_trial])

    def spreads(self, influence: np.ndarray) -> list[Spread]:
        """With clips as the sampled unit; then, where there are enough, with speakers."""
        means = np.bincount(self.stratum, influence) / self.stratum_trials
        centred = influence - means[self.stratum]
        by_clip = np.bincount(self.clip, centred)
        clip_parts = _unbiased(np.bincount(self.clip_stratum, by_clip**2), self.stratum_clips)
        trial_parts = _unbiased(np.bincount(self.stratum, centred**2), self.stratum_trials)
        listeners = Spread(0.0, 1.0)
        if self.listeners > 1:
            squares = np.square(np.bincount(self.listener, centred)).sum()
            listeners = Spread(squares * self.listeners / (self.listeners - 1), self.listeners - 1)
        clips = [Spread(*part) for part in zip(clip_parts, self.stratum_clips - 1, strict=True)]
        found = [_two_way(listeners, clips, trial_parts.sum())]
        if self.voices:
            speakers, overlap = self.voices.spread(centred, by_clip)
            found.append(_two_way(listeners, [speakers], overlap))
        return found


class _Voices:
    """Speakers as clusters. One may span conditions, so each stratum's share is a `cell`."""

    @classmethod
    def among(cls, clusters: Clusters, speaker: np.ndarray) -> "_Voices | None":
        """None unless some stratum has enough speakers, and some speaker has several clips."""
        if speaker.max() < 0:
            return None
        alone = speaker.max() + 1 + np.arange(len(speaker))
        voices = cls(clusters, np.where(speaker < 0, alone, speaker))
        few = (1 / voices.concentration < FEWEST_SPEAKERS - _ROUNDING)[clusters.clip_stratum]
        if few.any():
            # A condition's one or two voices are part of what that condition is.
            voices = cls(clusters, np.where(few | (speaker < 0), alone, speaker))
        return voices if voices.count < len(speaker) else None

    def __init__(self, clusters: Clusters, voice: np.ndarray) -> None:
        strata = len(clusters.stratum_clips)
        voice, self.count = _compact(voice)
        self.clip_cell, cells = pd.factorize(voice * strata + clusters.clip_stratum)
        self.cell_voice, self.cell_stratum = np.divmod(cells, strata)
        trials = np.bincount(self.clip_cell[clusters.clip])
        self.share = trials / clusters.stratum_trials[self.cell_stratum]
        self.concentration = np.bincount(self.cell_stratum, self.share**2)
        self.pair = pd.factorize(clusters.listener * self.count + voice[clusters.clip])[0]

    def spread(self, centred: np.ndarray, by_clip: np.ndarray) -> tuple[Spread, float]:
        """The speakers' part, and the part that it has in common with the listeners'."""
        # Centring takes most from the largest speakers (Bell and McCaffrey's correction).
        cells = np.bincount(self.clip_cell, by_clip) / np.sqrt(1 - self.share)
        variance = np.square(np.bincount(self.cell_voice, cells)).sum()
        weight = np.bincount(self.cell_stratum, cells**2) / self.concentration
        expected = np.bincount(self.cell_voice, weight[self.cell_stratum] * self.share**2)
        effective = expected.sum() ** 2 / np.square(expected).sum() if expected.any() else 2
        overlap = np.square(np.bincount(self.pair, centred)).sum()
        return Spread(variance, max(effective - 1, 1)), overlap


def _two_way(listeners: Spread, sounds: list[Spread], overlap: float) -> Spread:
    of_sounds = sum(part.variance for part in sounds)
    variance = max(listeners.variance + of_sounds - overlap, listeners.variance, of_sounds)
    # Satterthwaite's degrees of freedom.
    noise = sum(part.variance**2 / part.df for part in (listeners, *sounds))
    return Spread(float(variance), float(max(variance**2 / noise, 1)) if noise else 1.0)


def _unbiased(squares: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return squares * counts / (counts - 1)


def _compact(codes: np.ndarray) -> tuple[np.ndarray, int]:
    """The same grouping, numbered without gaps, and the number of groups."""
    numbers = np.cumsum(np.bincount(codes) > 0)
    return (numbers - 1)[codes], int(numbers[-1])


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
    return _compact(strata)[0]
