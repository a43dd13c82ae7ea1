"""Self-supervised speech encoders behind one interface: waveforms in, every layer's frames out."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from detector.base import SAMPLE_RATE
from detector.models.backbones import load_backbone, make_config
from detector.training.networks import Architecture

WAV2VEC2_KINDS = ("wav2vec2", "hubert", "wavlm")
ALL_KINDS = (*WAV2VEC2_KINDS, "whisper")


class SpeechEncoder(nn.Module):
    """batch × samples → the input of the first layer and the output of each."""

    def __init__(self, model: Any, origin: str) -> None:
        super().__init__()
        self.model = model
        self.width: int = model.config.hidden_size
        self.layers: int = model.config.num_hidden_layers
        self.architecture = {"origin": origin, "config": model.config.to_dict()}


class Wav2Vec2Encoder(SpeechEncoder):
    def forward(self, waveforms: Tensor) -> Sequence[Tensor]:
        # Zero mean and unit variance, as in pretraining.
        levelled = functional.layer_norm(waveforms, waveforms.shape[1:], eps=1e-7)
        output = self.model(levelled, output_hidden_states=True)
        return [*output.hidden_states[:-1], output.last_hidden_state]


class WhisperEncoder(SpeechEncoder):
    """Whisper's own forward pass pads every clip to 30 s. This one takes the clip as it is."""

    def __init__(self, model: Any, origin: str) -> None:
        from transformers import WhisperFeatureExtractor

        super().__init__(model.encoder, origin)
        self._log_mel = WhisperFeatureExtractor(feature_size=model.config.num_mel_bins)

    def forward(self, waveforms: Tensor) -> Sequence[Tensor]:
        features = self._log_mel(
            waveforms.cpu().numpy(), sampling_rate=SAMPLE_RATE, padding="longest"
        )
        frames = torch.as_tensor(features["input_features"], device=waveforms.device)
        for convolution in (self.model.conv1, self.model.conv2):
            frames = functional.gelu(convolution(frames))
        states = [frames.transpose(1, 2) + self.model.embed_positions.weight[: frames.shape[2]]]
        for layer in self.model.layers:
            states.append(layer(states[-1], None))
        return states


def load_encoder(source: str, kinds: Sequence[str], layers: int | None) -> SpeechEncoder:
    return _wrap(*load_backbone(source, kinds, layers))


def blank_encoder(architecture: Architecture, kinds: Sequence[str]) -> SpeechEncoder:
    """One of the same shape, ready for saved weights."""
    from transformers import AutoModel

    config = make_config(architecture.get("config", {}), kinds)
    return _wrap(AutoModel.from_config(config), architecture.get("origin", ""))


def _wrap(model: Any, origin: str) -> SpeechEncoder:
    is_whisper = model.config.model_type == "whisper"
    return (WhisperEncoder if is_whisper else Wav2Vec2Encoder)(model, origin)
