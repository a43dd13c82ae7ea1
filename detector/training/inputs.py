"""From clips to a network's inputs, and from inputs to its outputs."""

from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np
import torch
from numpy.typing import NDArray

from detector.attacks.levels import at_length
from detector.audio import is_silent
from detector.base import SAMPLE_RATE, Waveform
from detector.devices import Batcher
from detector.recipes import Padding, WaveformRecipe
from detector.windows import repeat_to, windows

Input = NDArray[np.float32]

SHORTEST = SAMPLE_RATE // 4
# Generous for every network here, and a batch is halved if it is not.
_BYTES_PER_INPUT = 300_000_000


def pad(waveform: Waveform, length: int, padding: Padding) -> Waveform:
    return (repeat_to if padding == "repeat" else at_length)(waveform, length)


def pieces(waveform: Waveform, longest: int) -> list[Waveform]:
    """All of a clip but its silences, in equal parts that are short enough."""
    parts = np.array_split(waveform, -(-len(waveform) // longest))
    heard = [part for part in parts if not is_silent(part)] or parts
    return [repeat_to(part, max(len(part), SHORTEST)) for part in heard]


def inputs_of(waveform: Waveform, recipe: WaveformRecipe, whole_clip: bool) -> list[Waveform]:
    """The inputs whose mean logit is a clip's score."""
    if recipe.crop == "whole":
        return pieces(waveform, recipe.samples)
    heard = windows(waveform, recipe.samples, whole_clip)
    return [pad(window, recipe.samples, recipe.padding) for window in heard]


def batcher_for(device: torch.device) -> Batcher:
    return Batcher(device, _BYTES_PER_INPUT)


@torch.no_grad()
def mean_outputs(
    network: Callable[[torch.Tensor], torch.Tensor],
    clips: Sequence[Sequence[Input]],
    batcher: Batcher,
) -> NDArray[np.float64]:
    """For each clip, the mean of the network's outputs for its inputs.

    Only inputs of one shape share a batch. Padding would let a clip's neighbours sway its score.
    """
    inputs = [one for clip in clips for one in clip]
    if not inputs:
        return np.empty(0)

    def run(numbers: Sequence[int]) -> torch.Tensor:
        batch = np.stack([inputs[number] for number in numbers])
        return network(torch.from_numpy(batch).to(batcher.device))

    order = sorted(range(len(inputs)), key=lambda number: inputs[number].shape)
    groups = groupby(order, key=lambda number: inputs[number].shape)
    outputs = torch.cat([batcher.map(run, list(group)) for _, group in groups]).double().numpy()
    ends = np.cumsum([len(clip) for clip in clips])
    return np.array([part.mean(0) for part in np.split(outputs[np.argsort(order)], ends[:-1])])
