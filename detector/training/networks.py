"""What all trainable networks share: being fitted, scoring, and being saved and restored.

This is the trainer of every network whose own module has `build(recipe, architecture)`. Given None,
that returns the network to start training from. Given a saved architecture, it returns one of that
shape, ready for the saved weights.
"""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from safetensors import SafetensorError
from safetensors.torch import load_file, save_file
from torch import Tensor, nn

from detector.base import Example, Trained, Waveform
from detector.devices import choose_device
from detector.errors import InputError
from detector.recipes import PRESETS, AnyRecipe, Recipe, WaveformRecipe, read_recipe
from detector.spec import Spec
from detector.training.feeds import WaveformFeed
from detector.training.inputs import batcher_for, inputs_of, mean_outputs
from detector.training.loop import Loop
from detector.training.processes import join_processes
from detector.training.run import Run
from detector.windows import checked

WEIGHTS, SETTINGS = "weights.safetensors", "network.json"

Architecture = Mapping[str, Any]


class Network(nn.Module):
    """batch × samples → a logit each; higher is fake."""

    # With the recipe, all that is needed to build it again without a download. JSON values.
    architecture: Architecture = {}

    def with_own_names(self, state: Mapping[str, Tensor]) -> Mapping[str, Tensor]:
        """Saved weights, under the names that this version gives them."""
        return state


class TrainedNetwork(Trained):
    def __init__(self, network: Network, recipe: Recipe, device: torch.device) -> None:
        self.network = network.eval().to(device)
        self.recipe = recipe.model_dump()
        self._batcher = batcher_for(device)

    def save(self, folder: Path) -> None:
        state = self.network.state_dict()
        save_file({key: value.cpu().contiguous() for key, value in state.items()}, folder / WEIGHTS)
        settings = {"recipe": self.recipe, "architecture": self.network.architecture}
        (folder / SETTINGS).write_text(json.dumps(settings, indent=1), encoding="utf-8")


class WaveformDetector(TrainedNetwork):
    def __init__(
        self, network: Network, recipe: WaveformRecipe, device: torch.device, whole_clip: bool
    ) -> None:
        super().__init__(network, recipe, device)
        self.heard_seconds = None if whole_clip else recipe.heard_seconds
        self._recipe, self._whole_clip = recipe, whole_clip

    def score(self, waveforms: Sequence[Waveform]) -> NDArray[np.float64]:
        clips = [inputs_of(one, self._recipe, self._whole_clip) for one in checked(waveforms)]
        return mean_outputs(self.network, clips, self._batcher)


def fit(spec: Spec, train: Sequence[Example], development: Sequence[Example], run: Run) -> Trained:
    recipe, build = read_recipe(PRESETS[spec.base], spec.options), import_module(spec.module).build
    assert isinstance(recipe, WaveformRecipe)
    return fit_network(
        lambda: build(recipe, None), recipe, train, development, run, spec.whole_clip
    )


def restore(spec: Spec, folder: Path, device: str | None, whole_clip: bool) -> Trained:
    recipe, architecture = read_settings(folder, PRESETS[spec.base])
    assert isinstance(recipe, WaveformRecipe)
    network = import_module(spec.module).build(recipe, architecture)
    load_weights(network, folder)
    return WaveformDetector(network, recipe, choose_device(device), whole_clip)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed torch, and afterwards give the caller's generator back as it was."""
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        yield


def fit_network(
    build: Callable[[], Network],
    recipe: WaveformRecipe,
    train: Sequence[Example],
    development: Sequence[Example],
    run: Run,
    whole_clip: bool,
) -> WaveformDetector:
    processes = join_processes(choose_device(run.device))
    with seeded(run.seed):
        network = build()
        feeds = WaveformFeed(train, recipe), WaveformFeed(development, recipe)
        history = Loop(network, *feeds, recipe, run, processes).finish()
    detector = WaveformDetector(network, recipe, processes.device, whole_clip)
    detector.history = history
    return detector


def read_settings(folder: Path, preset: type[AnyRecipe]) -> tuple[AnyRecipe, Architecture]:
    path = folder / SETTINGS
    try:
        settings = json.loads(path.read_text(encoding="utf-8-sig"))
        return read_recipe(preset, settings["recipe"]), dict(settings["architecture"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise _damaged(path) from error


def load_weights(network: Network, folder: Path) -> None:
    try:
        state = load_file(folder / WEIGHTS)
    except (OSError, SafetensorError) as error:
        raise _damaged(folder / WEIGHTS) from error
    try:
        network.load_state_dict(network.with_own_names(state))
    except RuntimeError as error:
        raise InputError(
            f"{folder / WEIGHTS} does not fit the network that {SETTINGS} describes. Copy the "
            "model's whole folder again, or install the version of transformers in its card.json."
        ) from error


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is missing or damaged. Copy the model's whole folder again.")
