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


@dataclass(frozen=True, eq=False)
class Answers:
    """The names' positions are the codes in `trials`.

    `rating` is an answer's place on a scale of `2 * len(confidences)` steps, from 0, surely real,
    to surely fake. Without confidence the scale has two steps.
    """

    trials: Trials
    said_fake: np.ndarray
    rating: np.ndarray
    confidences: np.ndarray
    listener_names: pd.Index
    clip_names: pd.Index
    condition_names: pd.Index

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Answers":
        """From `participant`, `clip`, `is_fake`, `said_fake`, `confidence` (NaN if none),
        `condition`, `speaker` ("" if unknown) and, optionally, `recording`."""
        listener, listeners = pd.factorize(frame["participant"], sort=True)
        clip, clips = pd.factorize(frame["clip"], sort=True)
        condition, conditions = pd.factorize(frame["condition"], sort=True)
        speaker, _ = pd.factorize(frame["speaker"].mask(frame["speaker"] == ""), sort=True)
        recording = clip
        if "recording" in frame:
            named = frame["recording"].mask(frame["recording"] == "", frame["clip"])
            recording, _ = pd.factorize(named, sort=True)
        is_fake = frame["is_fake"].to_numpy(bool)
        trials = Trials(listener, clip, is_fake, condition, speaker, recording)
        said_fake = frame["said_fake"].to_numpy(bool)
        sureness, confidences = _sureness(frame["confidence"].to_numpy(float, na_value=np.nan))
        steps = max(len(confidences), 1)
        rating = np.where(said_fake, steps + sureness, steps - 1 - sureness)
        return cls(trials, said_fake, rating, confidences, listeners, clips, conditions)

    @property
    def basis(self) -> Literal["confidence", "binary"]:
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
        return np.bincount(self.trials.clip)

    def clip_means(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.trials.clip, values) / self.times_heard

    def fake_conditions(self) -> dict[str, np.ndarray]:
        """For each fake condition, a mask of its trials and all real ones."""
        condition, is_fake = self.trials.condition, self.trials.is_fake
        return {
            self.condition_names[code]: ~is_fake | (condition == code)
            for code in np.unique(self.clips.condition[self.clips.is_fake])
        }


@dataclass(frozen=True, eq=False)
class Scores:
    """One detector's score for each clip of some Answers; NaN where it has none."""

    name: str
    values: np.ndarray
    # A baseline is shown beside the detectors, but is not one of the tests corrected for.
    is_baseline: bool = False

    @cached_property
    def scored(self) -> np.ndarray:
        return ~np.isnan(self.values)

    @cached_property
    def levels(self) -> np.ndarray:
        """Ranked once here, so that no subset of trials has to be sorted."""
        return roc.levels_of(np.where(self.scored, self.values, -np.inf))


def _sureness(confidence: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each answer's rank among the confidences that occur, and those. A blank ranks lowest."""
    if not len(confidence) or np.isnan(confidence).mean() > MOST_UNRATED:
        return np.zeros(len(confidence), np.intp), np.empty(0)
    rank, confidences = pd.factorize(confidence, sort=True)
    return np.maximum(rank, 0), confidences
