"""`wav2vec2`: a self-supervised encoder, fine-tuned under a mean over time and a linear head.

The recipe is that of "Enhancing Robustness in Audio Deepfake Detection for VR Applications using
data augmentation and Mixup".
"""

from collections.abc import Sequence
from pathlib import Path

from torch import Tensor, nn

from detector.base import Example, Trained
from detector.models.speech_encoders import (
    WAV2VEC2_KINDS,
    SpeechEncoder,
    blank_encoder,
    load_encoder,
)
from detector.recipes import Wav2Vec2Recipe, read_recipe
from detector.spec import Spec
from detector.training.networks import Network, fit_network, read_settings, restore_network
from detector.training.run import Run


def fit(spec: Spec, train: Sequence[Example], development: Sequence[Example], run: Run) -> Trained:
    recipe = read_recipe(Wav2Vec2Recipe, spec.options)

    def build() -> Network:
        encoder = load_encoder(recipe.encoder, WAV2VEC2_KINDS, recipe.layers)
        if recipe.freeze_convolutions:
            # Turning `requires_grad` off is not enough: it would still ask for its input's.
            encoder.model.feature_extractor._freeze_parameters()
        return Wav2Vec2(encoder)

    return fit_network(build, recipe, train, development, run, spec.whole_clip)


def restore(spec: Spec, folder: Path, device: str | None, whole_clip: bool) -> Trained:
    recipe, architecture = read_settings(folder, Wav2Vec2Recipe)
    network = Wav2Vec2(blank_encoder(architecture, WAV2VEC2_KINDS))
    return restore_network(network, recipe, folder, device, whole_clip)


class Wav2Vec2(Network):
    def __init__(self, encoder: SpeechEncoder) -> None:
        super().__init__()
        self.architecture = encoder.architecture
        self.encoder = encoder
        self.head = nn.Sequential(nn.Linear(encoder.width, 256), nn.Linear(256, 1))

    def forward(self, waveforms: Tensor) -> Tensor:
        return self.head(self.encoder(waveforms)[-1].mean(1)).squeeze(1)
