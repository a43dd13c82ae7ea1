"""The variance of a pooled statistic when listeners, clips, speakers and sentences are samples.

A statistic is given by its influence: each trial's share of its error. Influences are summed
within each listener and within each unit of sound, and what two sums both count is taken off once
(Cameron, Gelbach and Miller, "Robust Inference With Multiway Clustering"). docs/statistics.md has
the formulas.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from studyapp.analysis.clip_groups import ClipGroups, compact
from studyapp.analysis.trial_codes import TrialCodes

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

    def __sub__(self, other: "Sums") -> "Sums":
        return Sums(*map(np.subtract, vars(self).values(), vars(other).values()))


class Clusters:
    """What the variance needs to know of a set of trials. Each class needs two clips."""

    def __init__(self, trials: TrialCodes, arm: np.ndarray | None = None) -> None:
        """`arm` is for a contrast: for each trial, the number of its listener's group."""
        self.is_contrast = arm is not None
        self.listener, listeners = compact(trials.listener)
        self.listener_arm = np.zeros(listeners, np.intp)
        if arm is not None:
            self.listener_arm[self.listener] = arm
        self.clip, count = compact(trials.clip)
        a_trial = np.empty(count, np.intp)
        a_trial[self.clip] = np.arange(len(trials))
        # Its clips are in the order of their codes.
        self.groups = groups = ClipGroups(trials.where(a_trial), np.bincount(self.clip))
        self.stratum = groups.stratum[self.clip]
        self.trial_weight = (groups.stratum_trials / (groups.stratum_trials - 1))[self.stratum]
        self.companions = _Companions(trials.companion, self.clip)
        self.voices = self.sentences = self.utterances = None
        if groups.unit != "clip":
            self.voices = _Units(self, groups.voice, trials.companion)
        if groups.sentence is not None:
            self.sentences = _Units(self, groups.sentence, trials.companion)
        if self.voices and self.sentences:
            self.utterances = _Units(self, groups.utterance, None)

    def sums(self, influence: np.ndarray) -> Sums:
        """`influence` has one value for each trial. It is centred within each stratum first."""
        groups, by_clip = self.groups, np.bincount(self.clip, influence)
        means = np.bincount(groups.stratum, by_clip) / groups.stratum_trials
        centred = influence - means[self.stratum]
        by_clip = by_clip - means[groups.stratum] * groups.heard
        return Sums(centred, by_clip, np.bincount(self.listener, centred))

    def spreads(self, influence: np.ndarray | Sums) -> list[Spread]:
        """With clips as the sampled unit; then, where there are enough, with speakers; then with
        sentences, crossed with any speakers."""
        sums = influence if isinstance(influence, Sums) else self.sums(influence)
        by_arm = np.bincount(self.listener_arm, sums.by_listener**2)
        listeners = [
            Spread(square * count / (count - 1), count - 1)
            for square, count in zip(by_arm, np.bincount(self.listener_arm), strict=True)
            if count > 1
        ]
        sizes = self.groups.stratum_clips
        parts = np.bincount(self.groups.stratum, sums.by_clip**2) * sizes / (sizes - 1)
        clips = [Spread(*part) for part in zip(parts, sizes - 1, strict=True)]
        clips += self.companions.spreads(sums.by_trial)
        views = [_Sounds(clips, _squared(sums.by_trial, self.trial_weight))]
        views += [units.sounds(sums) for units in (self.voices, self.sentences) if units]
        if self.utterances:
            views[2] = _crossed(views[1], views[2], self.utterances.sounds(sums))
        return [self._with_listeners(listeners, view) for view in views]

    def _with_listeners(self, listeners: list[Spread], sounds: "_Sounds") -> Spread:
        of_listeners, of_sounds = _added(listeners), _added(sounds.parts)
        both = of_listeners.variance + of_sounds.variance - sounds.overlap
        variance = max(both, of_listeners.variance, of_sounds.variance)
        df = _degrees_of_freedom(variance, [*listeners, *sounds.parts])
        if self.is_contrast:
            # Listeners and clips often both cancel. The variance is then steadied by the floor
            # above, which Satterthwaite's formula does not know.
            df = max(df, min(of_listeners.df, of_sounds.df))
        return Spread(float(variance), df)


@dataclass(frozen=True)
class _Sounds:
    """One view of the variance that the sounds give."""

    # The units' own part comes first.
    parts: list[Spread]
    # What the listeners' variance counts too.
    overlap: float


def _crossed(voices: _Sounds, sentences: _Sounds, utterances: _Sounds) -> _Sounds:
    """The voices, and what sentences add. Both count an utterance: one voice in one sentence."""
    of_voices, of_sentences, of_both = (one.parts[0] for one in (voices, sentences, utterances))
    added, df = of_sentences.variance - of_both.variance, of_sentences.df
    if added <= 0:
        return voices
    # Some of the sentences' own variance is in the utterances', and has just been taken off.
    parts = [Spread(added * (df + 1) / df, df), *voices.parts[1:]]
    own = Spread(max(of_voices.variance, of_both.variance), of_voices.df)
    return _Sounds([own, *parts], voices.overlap + sentences.overlap - utterances.overlap)


class _Units:
    """Speakers, recordings or sentences as clusters. One may span several strata."""

    def __init__(self, clusters: Clusters, unit: np.ndarray, companion: np.ndarray | None) -> None:
        """`unit` has an entry for each clip."""
        unit, count = compact(unit)
        self.clip_cell, self.cell_unit, self.cell_stratum, self.share = clusters.groups.cells(unit)
        self.concentration = np.bincount(self.cell_stratum, self.share**2)
        self.companions = _Companions(companion, unit[clusters.clip])
        meeting = pd.factorize(clusters.listener * count + unit[clusters.clip])[0]
        again = np.bincount(meeting) > 1
        # The trials of each listener and unit who met more than once, and which meeting that is.
        self.repeated = np.flatnonzero(again[meeting])
        self.meeting = (np.cumsum(again) - 1)[meeting[self.repeated]]

    def sounds(self, sums: Sums) -> _Sounds:
        # Centring takes most from the largest units (Bell and McCaffrey's correction).
        cells = np.bincount(self.clip_cell, sums.by_clip) / np.sqrt(1 - self.share)
        variance = np.square(np.bincount(self.cell_unit, cells)).sum()
        weight = np.bincount(self.cell_stratum, cells**2) / self.concentration
        expected = np.bincount(self.cell_unit, weight[self.cell_stratum] * self.share**2)
        effective = expected.sum() ** 2 / np.square(expected).sum() if expected.any() else 2
        repeated = sums.by_trial[self.repeated]
        overlap = _squared(sums.by_trial) - _squared(repeated)
        overlap += _squared(np.bincount(self.meeting, repeated))
        own = Spread(variance, max(effective - 1, 1))
        return _Sounds([own, *self.companions.spreads(sums.by_trial)], overlap)


class _Companions:
    """The second clips of trials that have two. One may come with several first clips."""

    def __init__(self, companion: np.ndarray | None, unit: np.ndarray) -> None:
        """`unit` is each trial's first clip, or that clip's speaker or sentence."""
        self.count = 0
        if companion is not None:
            self.companion, self.count = compact(companion)
            self.couple = pd.factorize(unit * self.count + self.companion)[0]

    def spreads(self, centred: np.ndarray) -> list[Spread]:
        """The variance, if any, that sharing a second clip adds to that of the units."""
        if self.count < 2:
            return []
        own, counted = (_squared(np.bincount(by, centred)) for by in (self.companion, self.couple))
        if own <= counted * (1 + _ROUNDING):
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
