"""`wav2vec2`: a self-supervised encoder, fine-tuned under a mean over time and a linear head.

The recipe is that of "Enhancing Robustness in Audio Deepfake Detection for VR Applications using
data augmentation and Mixup".
"""

from torch import Tensor, nn

from detector.models.speech_encoders import (
    WAV2VEC2_KINDS,
    SpeechEncoder,
    blank_encoder,
    load_encoder,
)
from detector.recipes import Wav2Vec2Recipe
from detector.training.networks import Architecture, Network


def build(recipe: Wav2Vec2Recipe, architecture: Architecture | None) -> Network:
    if architecture is not None:
        return Wav2Vec2(blank_encoder(architecture, WAV2VEC2_KINDS))
    encoder = load_encoder(recipe.encoder, WAV2VEC2_KINDS, recipe.layers)
    if recipe.freeze_convolutions:
        # Turning `requires_grad` off is not enough: it would still ask for its input's.
        encoder.model.feature_extractor._freeze_parameters()
    return Wav2Vec2(encoder)


class Wav2Vec2(Network):
    def __init__(self, encoder: SpeechEncoder) -> None:
        super().__init__()
        self.architecture = encoder.architecture
        self.encoder = encoder
        self.head = nn.Sequential(nn.Linear(encoder.width, 256), nn.Linear(256, 1))

    def forward(self, waveforms: Tensor) -> Tensor:
        return self.head(self.encoder(waveforms)[-1].mean(1)).squeeze(1)
