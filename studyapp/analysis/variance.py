"""The variance of a pooled statistic when listeners and clips are both samples.

A statistic is given by its influence: each trial's share of its error. Influences are summed
within listeners and within clips, and what both sums count is taken off once (two-way clustering:
Cameron, Gelbach and Miller, "Robust Inference With Multiway Clustering"). docs/statistics.md has
the formulas.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from studyapp.analysis.trial_codes import TrialCodes

Unit = Literal["clip", "recording", "speaker"]

# With fewer, the spread between speakers cannot be estimated usefully. Unequal speakers count for
# less than their number: one who speaks half the clips caps the count at four.
FEWEST_SPEAKERS = 5
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Spread:
    """A statistic's estimated variance, and the degrees of freedom of that estimate."""

    variance: float
    df: float


@dataclass(frozen=True, eq=False)
class Sums:
    """A centred influence, added up. The sums of a difference are the difference of the sums."""

    by_trial: np.ndarray
    by_clip: np.ndarray
    by_listener: np.ndarray
    # For each listener and speaker who met more than once.
    by_pair: np.ndarray

    def __sub__(self, other: "Sums") -> "Sums":
        return Sums(*map(np.subtract, vars(self).values(), vars(other).values()))


class Clusters:
    """What the variance needs to know of a set of trials. Each class needs two clips."""

    def __init__(self, trials: TrialCodes, arm: np.ndarray | None = None) -> None:
        """`arm` is for a contrast: for each trial, the number of its listener's group."""
        self.is_contrast = arm is not None
        self.listener, self.listeners = _compact(trials.listener)
        self.listener_arm = np.zeros(self.listeners, np.intp)
        if arm is not None:
            self.listener_arm[self.listener] = arm
        self.clip, count = _compact(trials.clip)
        a_trial = np.empty(count, np.intp)
        a_trial[self.clip] = np.arange(len(trials))
        clips = trials.where(a_trial)
        self.clip_stratum = _strata(clips.condition, clips.is_fake)
        self.stratum = self.clip_stratum[self.clip]
        self.clip_trials = np.bincount(self.clip)
        self.stratum_clips = np.bincount(self.clip_stratum)
        self.stratum_trials = np.bincount(self.stratum)
        self.trial_weight = (self.stratum_trials / (self.stratum_trials - 1))[self.stratum]
        voice, self.unit = self._widest_units(clips)
        # For each clip, in the order of their codes.
        self.by_speaker = voice >= 2 * count
        self.voices = None if self.unit == "clip" else _Voices(self, voice)
        self.companions: list[_Companions] = []
        if trials.companion is not None:
            units = (self.clip, voice[self.clip])
            self.companions = [_Companions(trials.companion, unit) for unit in units]

    def sums(self, influence: np.ndarray) -> Sums:
        """`influence` has one value for each trial. It is centred within each stratum first."""
        by_clip = np.bincount(self.clip, influence)
        means = np.bincount(self.clip_stratum, by_clip) / self.stratum_trials
        centred = influence - means[self.stratum]
        return Sums(
            centred,
            by_clip - means[self.clip_stratum] * self.clip_trials,
            np.bincount(self.listener, centred),
            self.voices.pair_sums(centred) if self.voices else np.empty(0),
        )

    def spreads(self, influence: np.ndarray | Sums) -> list[Spread]:
        """With clips as the sampled unit; then, where there are enough, with speakers."""
        sums = influence if isinstance(influence, Sums) else self.sums(influence)
        clip_parts = _unbiased(np.bincount(self.clip_stratum, sums.by_clip**2), self.stratum_clips)
        clips = [Spread(*part) for part in zip(clip_parts, self.stratum_clips - 1, strict=True)]
        by_arm = np.bincount(self.listener_arm, sums.by_listener**2)
        listeners = [
            Spread(square * count / (count - 1), count - 1)
            for square, count in zip(by_arm, np.bincount(self.listener_arm), strict=True)
            if count > 1
        ]
        shared = [one.spreads(sums.by_trial) for one in self.companions] or [[], []]
        clips += shared[0]
        found = [self._two_way(listeners, clips, _squared(sums.by_trial, self.trial_weight))]
        if self.voices:
            overlap = _squared(sums.by_trial, self.voices.is_alone) + _squared(sums.by_pair)
            sounds = [self.voices.spread(sums.by_clip), *shared[1]]
            found.append(self._two_way(listeners, sounds, overlap))
        return found

    def _two_way(self, listeners: list[Spread], sounds: list[Spread], overlap: float) -> Spread:
        of_listeners, of_sounds = _added(listeners), _added(sounds)
        both = of_listeners.variance + of_sounds.variance - overlap
        variance = max(both, of_listeners.variance, of_sounds.variance)
        df = _degrees_of_freedom(variance, [*listeners, *sounds])
        if self.is_contrast:
            # Listeners and clips often both cancel. The variance is then steadied by the floor
            # above, which Satterthwaite's formula does not know.
            df = max(df, min(of_listeners.df, of_sounds.df))
        return Spread(float(variance), df)

    def _widest_units(self, clips: TrialCodes) -> tuple[np.ndarray, Unit]:
        """For each clip its speaker, else its recording, else itself; and the widest in use.

        A stratum with too few speakers falls back: its voices are then part of what it is.
        """
        count = len(clips)
        voice = np.arange(count)
        unit: Unit = "clip"
        recording = _compact(clips.recording)[0]
        # A fake beside its own source is no cause for a wider interval; copies in one stratum are.
        copies = len(pd.unique(recording * len(self.stratum_clips) + self.clip_stratum)) < count
        if copies and (enough := self._has_enough(recording)).any():
            voice, unit = np.where(enough, count + recording, voice), "recording"
        if (known := clips.speaker >= 0).any():
            spoken = np.where(known, 2 * count + clips.speaker, voice)
            spoken = np.where(self._has_enough(spoken), spoken, voice)
            if np.bincount(spoken)[2 * count :].max(initial=0) > 1:
                voice, unit = spoken, "speaker"
        return voice, unit

    def _has_enough(self, voice: np.ndarray) -> np.ndarray:
        """For each clip, whether its stratum has FEWEST_SPEAKERS of these units."""
        _, _, stratum, share = self.cells(voice)
        effective = 1 / np.bincount(stratum, share**2)
        return (effective > FEWEST_SPEAKERS - _ROUNDING)[self.clip_stratum]

    def cells(self, voice: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """A cell is one voice's clips in one stratum. Returns each clip's cell, then each cell's
        voice, stratum and share of that stratum's trials."""
        strata = len(self.stratum_clips)
        clip_cell, cells = pd.factorize(voice * strata + self.clip_stratum)
        cell_voice, stratum = np.divmod(cells, strata)
        share = np.bincount(clip_cell, self.clip_trials) / self.stratum_trials[stratum]
        return clip_cell, cell_voice, stratum, share


class _Voices:
    """Speakers or recordings as clusters. One may span several strata."""

    def __init__(self, clusters: Clusters, voice: np.ndarray) -> None:
        voice, count = _compact(voice)
        self.clip_cell, self.cell_voice, self.cell_stratum, self.share = clusters.cells(voice)
        self.concentration = np.bincount(self.cell_stratum, self.share**2)
        pair = pd.factorize(clusters.listener * count + voice[clusters.clip])[0]
        met = np.bincount(pair)
        self.is_alone = np.where(met == 1, 1.0, 0.0)[pair]
        self.paired = np.flatnonzero(self.is_alone == 0)
        self.pair = (np.cumsum(met > 1) - 1)[pair[self.paired]]

    def pair_sums(self, centred: np.ndarray) -> np.ndarray:
        return np.bincount(self.pair, centred[self.paired])

    def spread(self, by_clip: np.ndarray) -> Spread:
        """The speakers' part of the variance."""
        # Centring takes most from the largest speakers (Bell and McCaffrey's correction).
        cells = np.bincount(self.clip_cell, by_clip) / np.sqrt(1 - self.share)
        variance = np.square(np.bincount(self.cell_voice, cells)).sum()
        weight = np.bincount(self.cell_stratum, cells**2) / self.concentration
        expected = np.bincount(self.cell_voice, weight[self.cell_stratum] * self.share**2)
        effective = expected.sum() ** 2 / np.square(expected).sum() if expected.any() else 2
        return Spread(variance, max(effective - 1, 1))


class _Companions:
    """The second clips of trials that have two. One may come with several first clips."""

    def __init__(self, companion: np.ndarray, unit: np.ndarray) -> None:
        """`unit` is each trial's first clip, or that clip's speaker."""
        self.companion, self.count = _compact(companion)
        self.couple = pd.factorize(unit * self.count + self.companion)[0]

    def spreads(self, centred: np.ndarray) -> list[Spread]:
        """The variance, if any, that sharing a second clip adds to that of the units."""
        own, counted = (_squared(np.bincount(by, centred)) for by in (self.companion, self.couple))
        if self.count < 2 or own <= counted * (1 + _ROUNDING):
            return []
        return [Spread((own - counted) * self.count / (self.count - 1), self.count - 1)]


def _squared(values: np.ndarray, weights: np.ndarray | None = None) -> float:
    """The sum of squares, in one pass. A dot product would wake a thread on every core."""
    if weights is None:
        return float(np.einsum("i,i->", values, values))
    return float(np.einsum("i,i,i->", values, values, weights))


def _added(parts: list[Spread]) -> Spread:
    variance = float(sum(part.variance for part in parts))
    return Spread(variance, _degrees_of_freedom(variance, parts))


def _degrees_of_freedom(variance: float, parts: list[Spread]) -> float:
    """Satterthwaite's, and at least 1."""
    noise = sum(part.variance**2 / part.df for part in parts)
    return float(max(variance**2 / noise, 1)) if noise else 1.0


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
