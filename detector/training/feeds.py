"""Labelled inputs for the training loop, read from disk a batch at a time.

Every random choice comes from a generator that the loop hands in, so a batch is the same after
a resume and in whichever process builds it.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from detector.audio import check_waveform
from detector.base import Example, Waveform
from detector.errors import InputError
from detector.progress import track
from detector.recipes import Stage, WaveformRecipe
from detector.training.augment import augment, mix
from detector.training.inputs import SHORTEST, Input, pad, pieces

Indices = NDArray[np.int64]


class Feed(ABC):
    def __init__(self, examples: Sequence[Example]) -> None:
        self.examples = examples
        self.is_fake = np.array([example.is_fake for example in examples], dtype=bool)

    def __len__(self) -> int:
        return len(self.examples)

    def batches(self, count: int, random: Generator) -> list[Indices]:
        """An epoch: every clip once, in `count` batches of nearly one size."""
        return np.array_split(random.permutation(len(self)), count)

    @abstractmethod
    def draw(
        self, index: int, batch: Indices, stage: Stage, random: Generator
    ) -> tuple[Input, float]:
        """A training input, shaped like the others of its batch, and how fake it is (0 to 1)."""

    @abstractmethod
    def inputs_to_score(self, index: int) -> list[Input]:
        """The inputs whose mean logit is a clip's score."""


class WaveformFeed(Feed):
    def __init__(self, examples: Sequence[Example], recipe: WaveformRecipe) -> None:
        super().__init__(examples)
        self.recipe = recipe
        # Reading everything once finds a bad clip now instead of an hour into the run.
        self.lengths = np.array([len(read(clip)) for clip in track(examples, "Checking clips")])
        self._real, self._fake = np.flatnonzero(~self.is_fake), np.flatnonzero(self.is_fake)

    def batches(self, count: int, random: Generator) -> list[Indices]:
        if self.recipe.crop != "whole":
            return super().batches(count, random)
        # Similar lengths go together. The jitter changes who meets whom, and keeps a batch from
        # holding one class only where the classes differ a little in length.
        lengths = np.minimum(self.lengths, self.recipe.samples)
        order = np.argsort(lengths * random.uniform(0.8, 1.2, len(self)))
        batches = np.array_split(order, count)
        return [batches[number] for number in random.permutation(count)]

    def draw(
        self, index: int, batch: Indices, stage: Stage, random: Generator
    ) -> tuple[Input, float]:
        length = self.recipe.samples
        if self.recipe.crop == "whole":
            length = int(np.clip(self.lengths[batch].min(), SHORTEST, length))
        own = self._crop(index, length, stage, random)
        if not stage.mixup:
            return own, float(self.is_fake[index])
        if self.is_fake[index]:
            return mix(self._crop(random.choice(self._real), length, stage, random), own, random)
        return mix(own, self._crop(random.choice(self._fake), length, stage, random), random)

    def inputs_to_score(self, index: int) -> list[Input]:
        waveform, recipe = read(self.examples[index]), self.recipe
        if recipe.crop == "whole":
            return pieces(waveform, recipe.samples)
        # Unlike scoring, this accepts a silent start: one such clip must not end a run.
        return [pad(waveform, recipe.samples, recipe.padding)]

    def _crop(self, index: int, length: int, stage: Stage, random: Generator) -> Waveform:
        waveform = read(self.examples[index])
        spare = 0 if self.recipe.crop == "start" else max(0, len(waveform) - length)
        crop = pad(waveform[random.integers(spare + 1) :], length, self.recipe.padding)
        return augment(crop, random) if stage.augment else crop


def read(example: Example) -> Waveform:
    try:
        return check_waveform(example.load())
    except InputError as error:
        raise InputError(f"{example.id}: {error}") from error
