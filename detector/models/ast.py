"""`ast` and `fuseast`: the audio spectrogram transformer, and two changes to its input.

Gong, Chung and Glass, "AST: Audio Spectrogram Transformer"; Park et al., "FuseAST: Fusing Noise
and Spectrograms for Audio Deepfake Detection".
"""

import math
from collections.abc import Mapping
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from detector.errors import InputError
from detector.features.log_mel import LogMel, delta, frame_count
from detector.models.ast_encoder import AstEncoder, with_own_names
from detector.models.backbones import load_backbone, make_config
from detector.recipes import AstRecipe
from detector.training.networks import Architecture, Network

_AST, _VIT = "audio-spectrogram-transformer", "vit"
_EDGE_SHARE = 0.2


def build(recipe: AstRecipe, architecture: Architecture | None) -> Network:
    return pretrained_ast(recipe) if architecture is None else Ast(architecture, recipe)


class Patches(nn.Module):
    """batch × channel × band × frame → batch × patch × width, a row of the grid after another."""

    gains: Tensor

    def __init__(self, config: Any, recipe: AstRecipe) -> None:
        super().__init__()
        channels = 3 if recipe.deltas else 1
        self.projection = nn.Conv2d(channels, config.hidden_size, config.patch_size, recipe.stride)
        rows, _ = _grid(config)
        edge = max(1, round(rows * _EDGE_SHARE))
        gains = torch.ones(rows, 1)
        gains[:edge] = gains[-edge:] = 1 + recipe.band_bias
        self.register_buffer("gains", gains, persistent=False)

    def forward(self, spectrograms: Tensor) -> Tensor:
        return (self.projection(spectrograms) * self.gains).flatten(2).transpose(1, 2)


class Ast(Network):
    def __init__(self, architecture: Architecture, recipe: AstRecipe) -> None:
        super().__init__()
        self.architecture = architecture
        config = make_config(architecture.get("config", {}), [_AST])
        config.max_length = frame_count(recipe.samples)
        config.frequency_stride = config.time_stride = recipe.stride
        if config.max_length < config.patch_size:
            raise InputError(f"seconds={recipe.seconds} is shorter than this encoder's patches.")
        self.deltas = recipe.deltas
        self.log_mel = LogMel(config.num_mel_bins)
        self.transformer = AstEncoder(config, Patches(config, recipe), math.prod(_grid(config)))
        self.head = nn.Sequential(
            nn.LayerNorm(config.hidden_size), nn.Linear(config.hidden_size, 1)
        )

    def forward(self, waveforms: Tensor) -> Tensor:
        return self.head(self.transformer(self.channels(waveforms))).squeeze(1)

    def with_own_names(self, state: Mapping[str, Tensor]) -> Mapping[str, Tensor]:
        return with_own_names(state)

    def channels(self, waveforms: Tensor) -> Tensor:
        channels = [self.log_mel(waveforms)]
        if self.deltas:
            slopes = delta(channels[0])
            channels += [slopes, delta(slopes)]
        return torch.stack(channels, 1)


def pretrained_ast(recipe: AstRecipe) -> Ast:
    """Start from an AST, or from an image transformer as the first AST did."""
    source, origin = load_backbone(recipe.encoder, [_AST, _VIT], recipe.layers)
    settings = {**source.config.to_dict(), "model_type": _AST}
    network = Ast({"origin": origin, "config": make_config(settings, [_AST]).to_dict()}, recipe)
    named = with_own_names(source.state_dict())
    state = {key: value for key, value in named.items() if "pooler." not in key}
    if source.config.model_type == _VIT:
        side = source.config.image_size // source.config.patch_size
        grid = (side, side)
        # A ViT has one summary token where AST has two.
        state["embeddings.distillation_token"] = state["embeddings.cls_token"]
    else:
        grid = _grid(source.config)
    positions, kernels = "embeddings.position_embeddings", "embeddings.patch_embeddings.projection"
    state[positions] = _refit_positions(state[positions], grid, _grid(network.transformer.config))
    # Summed colours see a spectrogram as a grey image. Each delta channel starts as a copy.
    grey = state[f"{kernels}.weight"].sum(1, keepdim=True)
    state[f"{kernels}.weight"] = grey.repeat(1, 3 if recipe.deltas else 1, 1, 1)
    network.transformer.load_state_dict(state)
    return network


def _grid(config: Any) -> tuple[int, int]:
    """Rows (frequency) and columns (time) of patches."""
    rows = (config.num_mel_bins - config.patch_size) // config.frequency_stride + 1
    return rows, (config.max_length - config.patch_size) // config.time_stride + 1


def _refit_positions(positions: Tensor, old: tuple[int, int], new: tuple[int, int]) -> Tensor:
    """Keep the middle of a grid that is too long in time; stretch it in every other case."""
    patches = old[0] * old[1]
    tokens, grid = positions[:, :-patches], positions[:, -patches:]
    grid = grid.transpose(1, 2).unflatten(2, old)
    start = max(0, old[1] - new[1]) // 2
    grid = functional.interpolate(grid[..., start : start + new[1]], new, mode="bilinear")
    return torch.cat([tokens.expand(-1, 2, -1), grid.flatten(2).transpose(1, 2)], 1)
