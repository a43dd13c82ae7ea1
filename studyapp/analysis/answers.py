"""Listeners' answers and detectors' scores, coded for arithmetic."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from studyapp.analysis import roc
from studyapp.analysis.trials import Trials

# With more answers than this lacking a confidence, the rest's is not used either.
MOST_UNRATED = 0.1
# So few scores can take two values by chance.
_FEW_SCORES = 5
COMPANION = "companion_clip"


@dataclass(frozen=True, eq=False)
class Answers:
    """The names' positions are the codes in `trials`.

    `rating` ranks the answers in whole numbers from 0, surely real, up to surely fake.
    `called_fake` is 1 for "fake", 0 for "real" and 0.5 for the middle of a scale: every rate is a
    mean of it. `sureness` is each answer's position in `confidences`, which is empty if the
    answers are only real or fake.
    """

    trials: Trials
    called_fake: np.ndarray
    rating: np.ndarray
    sureness: np.ndarray
    confidences: np.ndarray
    listener_names: pd.Index
    clip_names: pd.Index
    condition_names: pd.Index
    speaker_names: pd.Index

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Answers":
        """From `participant`, `clip`, `is_fake`, `said_fake`, `confidence` (NaN if none),
        `condition`, `speaker` ("" if unknown) and, optionally, `recording` and `sentence`. Where
        a trial has two clips, `companion_clip` names the other.

        A float column `rating` (higher is more fake, NaN if none) ranks the answers in place of
        `said_fake` and `confidence`. A bool column `unsure` marks the middle of a scale, which
        counts half in every rate whatever `said_fake` says.
        """
        listener, listeners = pd.factorize(frame["participant"], sort=True)
        clip, clips = pd.factorize(frame["clip"], sort=True)
        condition, conditions = pd.factorize(frame["condition"], sort=True)
        speaker, speakers = _known(frame["speaker"])
        sentence = _known(frame["sentence"])[0] if "sentence" in frame else None
        recording = clip
        if "recording" in frame:
            named = frame["recording"].mask(frame["recording"] == "", frame["clip"])
            recording, _ = pd.factorize(named, sort=True)
        is_fake = frame["is_fake"].to_numpy(bool)
        companion = pd.factorize(frame[COMPANION], sort=True)[0] if COMPANION in frame else None
        trials = Trials(listener, clip, is_fake, condition, speaker, recording, companion, sentence)
        called_fake = called_fake_in(frame)
        names = listeners, clips, conditions, speakers
        return cls(trials, called_fake, *_scale(frame, called_fake), *names)

    @classmethod
    def of_outcomes(cls, frame: pd.DataFrame, happened: pd.Series | np.ndarray) -> "Answers":
        """Trials that have one outcome each, from 0 to 1, such as picking the fake of a pair.

        They are coded as fakes that were caught or missed, so the outcome's mean is the hit rate.
        """
        about = ("participant", "clip", "condition", "speaker", "sentence", "recording", COMPANION)
        rows = frame[[column for column in about if column in frame]]
        return cls.of(rows.assign(is_fake=True, said_fake=happened, confidence=np.nan))

    @cached_property
    def said_fake(self) -> np.ndarray:
        """A mask of the answers that were "fake". The middle of a scale is not among them."""
        return self.called_fake == 1

    @cached_property
    def right(self) -> np.ndarray:
        """1 for a right answer, 0 for a wrong one and 0.5 for the middle of a scale."""
        return np.where(self.trials.is_fake, self.called_fake, 1 - self.called_fake)

    @property
    def basis(self) -> Literal["confidence", "binary"]:
        """ "confidence" if the answers are graded, and "binary" if they are only real or fake."""
        return "confidence" if len(self.confidences) else "binary"

    @cached_property
    def clips(self) -> Trials:
        """Each clip once, in the order of `clip_names`, as though one judge heard them all."""
        a_trial = np.empty(len(self.clip_names), np.intp)
        a_trial[self.trials.clip] = np.arange(len(self.trials))
        once = self.trials.where(a_trial)
        once.listener.fill(0)
        return once

    @cached_property
    def times_heard(self) -> np.ndarray:
        """The number of answers to each clip, in the order of `clip_names`."""
        return np.bincount(self.trials.clip)

    def clip_means(self, values: np.ndarray) -> np.ndarray:
        """From one value for each answer, the mean for each clip."""
        return np.bincount(self.trials.clip, values) / self.times_heard


@dataclass(frozen=True, eq=False)
class Scores:
    """One detector's score for each clip of some Answers; NaN where it has none."""

    name: str
    values: np.ndarray
    # A baseline is shown beside the detectors, but is not one of the tests corrected for.
    is_baseline: bool = False
    # The score from which the detector itself calls a clip fake, if it has one.
    threshold: float | None = None

    @cached_property
    def scored(self) -> np.ndarray:
        """A mask of the clips that have a score."""
        return ~np.isnan(self.values)

    @cached_property
    def sides(self) -> tuple[float, float] | None:
        """For a judge that says only real or fake: the score of each. Otherwise None."""
        used = np.unique(self.values[self.scored]).tolist()
        if used and set(used) <= {0, 1}:
            return 0, 1
        return (used[0], used[1]) if len(used) == 2 and self.scored.sum() > _FEW_SCORES else None

    @cached_property
    def levels(self) -> np.ndarray:
        """Ranked once here, so that no subset of trials has to be sorted. Unscored clips get 0."""
        levels = np.zeros(len(self.values), np.intp)
        levels[self.scored] = roc.levels_of(self.values[self.scored])
        return levels


def called_fake_in(frame: pd.DataFrame) -> np.ndarray:
    """For each row of a frame such as `Answers.of` takes: 1 for "fake", 0 for "real", else 0.5."""
    said_fake = frame["said_fake"].to_numpy(float)
    if "unsure" not in frame:
        return said_fake
    # A column of text by this name is the researcher's own, and equals no bool.
    return np.where(frame["unsure"].isin([True]), 0.5, said_fake)


def ratings_in(frame: pd.DataFrame) -> np.ndarray:
    """Each row's `rating`, or NaN. A column of text by that name is the researcher's own."""
    if "rating" in frame and pd.api.types.is_numeric_dtype(frame["rating"]):
        return frame["rating"].to_numpy(float, na_value=np.nan)
    return np.full(len(frame), np.nan)


def _known(names: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Codes, with -1 for a blank."""
    return pd.factorize(names.mask(names == ""), sort=True)


def _scale(
    frame: pd.DataFrame, called_fake: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The `rating`, `sureness` and `confidences` of Answers. A blank confidence ranks lowest."""
    confidence, given = frame["confidence"].to_numpy(float, na_value=np.nan), ratings_in(frame)
    rated = ~np.isnan(given)
    if not len(frame) or (np.isnan(confidence) & ~rated).mean() > MOST_UNRATED:
        confidence, rated = np.full(len(frame), np.nan), np.zeros_like(rated)
    rank, confidences = pd.factorize(confidence, sort=True)
    sureness, steps = np.maximum(rank, 0), max(len(confidences), 1)
    side = (2 * called_fake - 1).astype(np.intp)
    if not rated.any():
        # The middle takes a step of its own only where somebody chose it.
        middle = int((side == 0).any())
        rating = np.where(side > 0, steps + middle + sureness, steps - 1 - sureness)
        return np.where(side == 0, steps, rating), sureness, confidences
    # From -1 to 1, so that answers with a rating and answers without can be ranked together.
    place = side * np.where(rank < 0, 1e-6, (sureness + 0.5) / (steps - 0.5))
    place[rated] = _from_the_middle(given[rated], side[rated])
    place = place.round(9)
    sureness, distances = pd.factorize(abs(place), sort=True)
    rating, places = pd.factorize(place, sort=True)
    levels = np.arange(len(distances), dtype=float) + (distances[0] > 0)
    if len(places) <= 2:
        return rating, np.zeros_like(rating), np.empty(0)
    return rating, sureness, levels


def _from_the_middle(rating: np.ndarray, side: np.ndarray) -> np.ndarray:
    """Ratings as signed distances, of at most 1, from where "real" turns into "fake"."""
    middle = (rating.min() + rating.max()) / 2
    if (side == 0).any():
        middle = np.median(rating[side == 0])
    elif side.min() < side.max() and rating[side < 0].max() < rating[side > 0].min():
        middle = (rating[side < 0].max() + rating[side > 0].min()) / 2
    return (rating - middle) / (abs(rating - middle).max() or 1)
