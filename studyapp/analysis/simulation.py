"""Simulated studies whose true AUCs are known, for checking intervals and planning.

Listener i gives clip j (y = 1 if fake) the latent value

    mean[condition] + (y − ½)·skill_i + bias_i + difficulty_j + noise

and answers by where it falls among the cuts. The detector's score is its own mean for the
condition plus unit noise, correlated with the clip's difficulty.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from studyapp.analysis.trials import Trials


@dataclass(frozen=True)
class Population:
    """Means are by condition, real first. Spreads are standard deviations."""

    listener_means: tuple[float, ...] = (-0.65, 1.05, 0.25)
    detector_means: tuple[float, ...] = (0.0, 2.0, 1.1)
    skill: float = 0.5
    bias: float = 0.35
    difficulty: float = 0.5
    correlation: float = 0.3
    cuts: tuple[float, ...] = (-1.2, -0.6, 0.0, 0.6, 1.2)
    # The share of the variance between clips, for people and detector, that belongs to the
    # speaker: a hard speaker's fakes seem more real, and their real clips more fake.
    speaker_share: float = 0.0
    # Likewise for the sentence.
    sentence_share: float = 0.0

    @property
    def shared(self) -> float:
        return self.speaker_share + self.sentence_share

    def rating_auc(self) -> float:
        """The true pooled AUC of the listeners' graded answers."""
        return self._listener_auc(self.cuts)

    def binary_auc(self) -> float:
        """The true pooled AUC of their real-or-fake answers."""
        return self._listener_auc((0.0,))

    def rates(self) -> tuple[float, float]:
        """The listeners' hit and false-alarm rates."""
        real, *fakes = ndtr(np.array(self.listener_means) / self._spread())
        return float(np.mean(fakes)), float(real)

    def detector_auc(self) -> float:
        """The true AUC of the detector's scores: Φ(d′/√2), averaged over the fake conditions."""
        real, *fakes = self.detector_means
        return float(np.mean(ndtr((np.array(fakes) - real) / math.sqrt(2))))

    def pair_shares(self) -> tuple[float, float]:
        """How often the listeners, and the detector, pick the fake of a matched pair."""
        # A hard speaker's two clips move towards each other, so that part counts twice.
        between = 2 + 2 * self.shared
        human, machine = (
            float(ndtr((np.array(means[1:]) - means[0]) / math.sqrt(variance)).mean())
            for means, variance in (
                (self.listener_means, self.skill**2 + between * self.difficulty**2 + 2),
                (self.detector_means, between),
            )
        )
        return human, machine

    def detector_threshold(self) -> float:
        """Halfway between its mean scores for real clips and for fakes."""
        real, *fakes = self.detector_means
        return (real + float(np.mean(fakes))) / 2

    def _spread(self) -> float:
        return math.sqrt(self.skill**2 / 4 + self.bias**2 + self.difficulty**2 + 1)

    def _listener_auc(self, cuts: tuple[float, ...]) -> float:
        spread = self._spread()
        edges = np.array([-np.inf, *cuts, np.inf])
        real, *fakes = (np.diff(ndtr((edges - mean) / spread)) for mean in self.listener_means)
        return float(np.mean(fakes, axis=0) @ (np.cumsum(real) - real / 2))


@dataclass(frozen=True, eq=False)
class Simulated:
    """One entry for each trial. `rating` runs from 0, surely real, to the number of cuts."""

    trials: Trials
    rating: np.ndarray
    said_fake: np.ndarray
    score: np.ndarray
    # The value that the rating was cut from, and the part of it that is this trial's alone.
    latent: np.ndarray
    noise: np.ndarray


def simulate_study(
    generator: np.random.Generator,
    listeners: int,
    clips: int,
    trials_each: int = 30,
    population: Population | None = None,
    speakers: int = 0,
    sentences: int = 0,
) -> Simulated:
    """Clips and each listener's trials are split evenly over conditions, rounding down.

    Each of the `speakers` and `sentences` comes in every condition. With none, they are unknown.
    """
    model = population or Population()
    conditions = len(model.listener_means)
    pool = clips // conditions
    each = min(trials_each // conditions, pool)
    dealt = [deal(generator, listeners, pool, each) + pool * c for c in range(conditions)]
    clip = np.hstack(dealt).ravel()
    listener = np.repeat(np.arange(listeners), each * conditions)
    pack, sound, score = _clips(generator, model, pool, speakers, sentences)
    side, latent = np.where(pack.is_fake, 1, -1), sound[clip]
    latent += side[clip] / 2 * generator.normal(0, model.skill, listeners)[listener]
    bias, own = generator.normal(0, model.bias, listeners), generator.normal(size=len(clip))
    latent += bias[listener] + own
    trials = replace(pack.where(clip), listener=listener)
    return Simulated(
        trials, np.searchsorted(model.cuts, latent), latent > 0, score[clip], latent, own
    )


def simulate_pairs(
    generator: np.random.Generator,
    listeners: int,
    clips: int,
    trials_each: int = 20,
    population: Population | None = None,
    speakers: int = 0,
    sentences: int = 0,
    *,
    matched: bool = True,
) -> tuple[Trials, np.ndarray, np.ndarray]:
    """Trials of a fake and a real clip; and for each, 1 if the listener picked the fake, and 1 if
    the detector did.

    If `matched`, a fake always comes with the same real clip, of its own speaker and sentence.
    If not, the real clips are dealt separately.
    """
    model = population or Population()
    conditions = len(model.listener_means)
    pool = clips // conditions
    each = min(trials_each, pool) // (conditions - 1)
    real = deal(generator, listeners, pool, each * (conditions - 1))
    place = real if matched else deal(generator, listeners, pool, real.shape[1])
    fake = (place + pool * np.repeat(np.arange(1, conditions), each)).ravel()
    listener, real = np.repeat(np.arange(listeners), real.shape[1]), real.ravel()
    pack, sound, score = _clips(generator, model, pool, speakers, sentences)
    lead = sound[fake] - sound[real] + generator.normal(0, model.skill, listeners)[listener]
    lead += generator.normal(0, math.sqrt(2), len(fake))
    trials = replace(pack.where(fake), listener=listener, companion=real)
    return trials, 1.0 * (lead > 0), 1.0 * (score[fake] > score[real])


def simulate_advice(
    generator: np.random.Generator, study: Simulated, population: Population, following: float
) -> tuple[np.ndarray, np.ndarray]:
    """For each trial, the detector's verdict and the listener's final answer, as 1 for "fake".

    Each listener has their own chance of taking the advice, whose mean is `following`.
    """
    advice = study.score >= population.detector_threshold()
    listener, reach = study.trials.listener, min(following, 1 - following)
    chance = following + generator.uniform(-reach, reach, listener.max() + 1)
    follows = generator.random(len(listener)) < chance[listener]
    return 1.0 * advice, 1.0 * np.where(follows, advice, study.said_fake)


def _clips(
    generator: np.random.Generator, model: Population, pool: int, speakers: int, sentences: int
) -> tuple[Trials, np.ndarray, np.ndarray]:
    """Each clip once; how fake it sounds to people; and its score."""
    clip = np.arange(pool * len(model.listener_means))
    condition, place = np.divmod(clip, pool)
    speaker = place % speakers if speakers else np.full(len(place), -1)
    # No speaker says a sentence again until each has said them all.
    sentence = (
        (place + place // math.lcm(speakers or pool, sentences)) % sentences if sentences else None
    )
    side = np.where(condition > 0, 1, -1)
    traits = [(speaker, speakers, model.speaker_share), (sentence, sentences, model.sentence_share)]
    traits = [trait for trait in traits if trait[1]]

    def clip_effect() -> np.ndarray:
        own = math.sqrt(1 - sum(share for *_, share in traits)) * generator.normal(size=len(clip))
        return own + side * sum(
            math.sqrt(share) * generator.normal(size=count)[codes] for codes, count, share in traits
        )

    difficulty = clip_effect()
    noise = model.correlation * difficulty + math.sqrt(1 - model.correlation**2) * clip_effect()
    sound = np.array(model.listener_means)[condition] + model.difficulty * difficulty
    pack = Trials(0 * clip, clip, condition > 0, condition, speaker, clip, sentence=sentence)
    return pack, sound, np.array(model.detector_means)[condition] + noise


def deal(generator: np.random.Generator, listeners: int, pool: int, each: int) -> np.ndarray:
    """A row of distinct clips for each listener, from packs shuffled afresh when they run out."""
    hands = pool // each
    packs = np.tile(np.arange(pool), (math.ceil(listeners / hands), 1))
    return generator.permuted(packs, axis=1)[:, : hands * each].reshape(-1, each)[:listeners]
