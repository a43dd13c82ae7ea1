"""Training AASIST and AASIST-L, from their published weights or from scratch."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from torch import Tensor

from detector.base import Example, Trained, Waveform
from detector.devices import choose_device
from detector.models.aasist import SIZES, Aasist, AasistDetector, published_state
from detector.models.aasist.network import channels_last
from detector.recipes import AasistRecipe, read_recipe
from detector.spec import Spec
from detector.training.networks import (
    Network,
    TrainedNetwork,
    fit_network,
    load_weights,
    read_settings,
)
from detector.training.run import Run


def fit(spec: Spec, train: Sequence[Example], development: Sequence[Example], run: Run) -> Trained:
    recipe = read_recipe(AasistRecipe, spec.options)

    def build() -> Network:
        network = AasistLogit(spec)
        if recipe.start == "published":
            network.aasist.load_state_dict(published_state(spec))
        return network

    fitted = fit_network(build, recipe, train, development, run, spec.whole_clip)
    detector = TrainedAasist(spec, fitted.network, recipe, run.device, spec.whole_clip)
    detector.history = fitted.history
    return detector


def restore(spec: Spec, folder: Path, device: str | None, whole_clip: bool) -> Trained:
    recipe, _ = read_settings(folder, AasistRecipe)
    network = AasistLogit(spec)
    load_weights(network, folder)
    return TrainedAasist(spec, network, recipe, device, whole_clip)


class AasistLogit(Network):
    def __init__(self, spec: Spec) -> None:
        super().__init__()
        self.aasist = channels_last(Aasist(SIZES[spec.base]))

    def forward(self, waveforms: Tensor) -> Tensor:
        spoof, bona_fide = self.aasist(waveforms).unbind(1)
        return spoof - bona_fide


class TrainedAasist(TrainedNetwork):
    """Scores by the same fast path as the published checkpoints."""

    def __init__(
        self,
        spec: Spec,
        network: Network,
        recipe: AasistRecipe,
        device: str | None,
        whole_clip: bool,
    ) -> None:
        super().__init__(network, recipe, choose_device("cpu"))
        state = network.get_submodule("aasist").state_dict()
        self._fast = AasistDetector(SIZES[spec.base], state, device, whole_clip, recipe.samples)
        self.heard_seconds = self._fast.heard_seconds

    def score(self, waveforms: Sequence[Waveform]) -> NDArray[np.float64]:
        return self._fast.score(waveforms)
