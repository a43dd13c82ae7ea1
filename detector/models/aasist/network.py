"""AASIST as a plain, trainable module whose state dict is that of the published checkpoints.

Jung et al., "AASIST: Audio Anti-Spoofing using Integrated Spectro-Temporal Graph Attention
Networks", ICASSP 2022.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import torch
from torch import Tensor, nn
from torch.nn import functional

from detector.features.sinc import sinc_filters
from detector.models.aasist.graphs import GraphAttention, GraphPool, HeterogeneousAttention

INPUT_SAMPLES = 64_600
FILTERS, TAPS = 70, 129
ROWS = FILTERS // 3
_BRANCH_WIDTH = 32

Module = TypeVar("Module", bound=nn.Module)


@dataclass(frozen=True)
class Size:
    channels: tuple[int, ...]
    spectral_share: float
    temporal_share: float
    branch_share: float


LIGHT = Size((32, 32, 24, 24, 24, 24), 0.4, 0.5, 0.7)
FULL = Size((32, 32, 64, 64, 64, 64), 0.5, 0.7, 0.5)
SIZES = {"aasist-l": LIGHT, "aasist": FULL, "aasist-asvspoof5": FULL}


class ResidualBlock(nn.Module):
    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        if inputs > 1:
            # The published network stores this and discards its result, so it is never trained.
            self.bn1 = nn.BatchNorm2d(inputs).requires_grad_(False)
        self.conv1 = nn.Conv2d(inputs, outputs, (2, 3), padding=(1, 1))
        self.bn2 = nn.BatchNorm2d(outputs)
        self.conv2 = nn.Conv2d(outputs, outputs, (2, 3), padding=(0, 1))
        self.conv_downsample = (
            nn.Conv2d(inputs, outputs, (1, 3), padding=(0, 1)) if inputs != outputs else None
        )

    def forward(self, maps: Tensor) -> Tensor:
        residual = self.conv2(functional.selu(self.bn2(self.conv1(maps))))
        skip = maps if self.conv_downsample is None else self.conv_downsample(maps)
        return functional.max_pool2d(residual + skip, (1, 3))

    def normed_conv1(self) -> tuple[Tensor, Tensor]:
        """The weight and bias of one convolution that does `conv1` and `bn2`, once trained."""
        gain, offset = _gain_and_offset(self.bn2)
        conv = self.conv1.state_dict()
        weight, bias = conv["weight"] * gain.view(-1, 1, 1, 1), conv["bias"] * gain + offset
        return weight.float(), bias.float()


class Aasist(nn.Module):
    """batch × samples (at least 2,315) → batch × 2 logits: 0 is spoof and 1 is bona fide."""

    filters: Tensor

    def __init__(self, size: Size) -> None:
        super().__init__()
        width = size.channels[-1]
        filters = torch.from_numpy(sinc_filters(FILTERS, TAPS)).unsqueeze(1)
        self.register_buffer("filters", filters, persistent=False)
        self.first_bn = nn.BatchNorm2d(1)
        self.encoder = nn.Sequential(
            *(nn.Sequential(ResidualBlock(*pair)) for pair in pairwise((1, *size.channels)))
        )
        self.pos_S = nn.Parameter(torch.randn(1, ROWS, width))
        self.GAT_layer_S = GraphAttention(width)
        self.GAT_layer_T = GraphAttention(width)
        self.pool_S = GraphPool(width, size.spectral_share)
        self.pool_T = GraphPool(width, size.temporal_share)
        for branch in "12":
            setattr(self, f"master{branch}", nn.Parameter(torch.randn(1, 1, width)))
            for layer, inputs in (("1", width), ("2", _BRANCH_WIDTH)):
                attention = HeterogeneousAttention(inputs, _BRANCH_WIDTH)
                self.add_module(f"HtrgGAT_layer_ST{branch}{layer}", attention)
            for kind in "ST":
                pool = GraphPool(_BRANCH_WIDTH, size.branch_share)
                self.add_module(f"pool_h{kind}{branch}", pool)
        self.branch_dropout = nn.Dropout(0.2)
        self.dropout = nn.Dropout(0.5)
        self.out_layer = nn.Linear(5 * _BRANCH_WIDTH, 2)

    def forward(self, waveforms: Tensor) -> Tensor:
        return self.classify(self.encode(waveforms))

    def encode(self, waveforms: Tensor) -> Tensor:
        """→ batch × channel × frequency × time."""
        bands = functional.conv1d(waveforms.unsqueeze(1), self.filters).abs()
        pooled = functional.max_pool2d(bands.unsqueeze(1), 3)
        return self.encoder(functional.selu(self.first_bn(pooled)))

    def blocks(self) -> list[ResidualBlock]:
        return [module for module in self.encoder.modules() if isinstance(module, ResidualBlock)]

    def first_norm(self) -> tuple[float, float]:
        """What `first_bn` multiplies by and adds, once trained."""
        gain, offset = _gain_and_offset(self.first_bn)
        return gain.item(), offset.item()

    def classify(self, encoded: Tensor) -> Tensor:
        magnitudes = encoded.abs()
        spectral = self.pool_S(self.GAT_layer_S(magnitudes.amax(3).transpose(1, 2) + self.pos_S))
        temporal = self.pool_T(self.GAT_layer_T(magnitudes.amax(2).transpose(1, 2)))
        branches = (self._branch(branch, temporal, spectral) for branch in "12")
        temporal, spectral, master = map(torch.maximum, *branches)
        embedding = [
            temporal.abs().amax(1),
            temporal.mean(1),
            spectral.abs().amax(1),
            spectral.mean(1),
            master.squeeze(1),
        ]
        return self.out_layer(self.dropout(torch.cat(embedding, 1)))

    def _branch(self, branch: str, temporal: Tensor, spectral: Tensor) -> list[Tensor]:
        first, second = (self.get_submodule(f"HtrgGAT_layer_ST{branch}{n}") for n in "12")
        temporal, spectral, master = first(temporal, spectral, getattr(self, f"master{branch}"))
        pooled = (
            self.get_submodule(f"pool_hT{branch}")(temporal),
            self.get_submodule(f"pool_hS{branch}")(spectral),
            master,
        )
        pairs = zip(pooled, second(*pooled), strict=True)
        return [self.branch_dropout(before + change) for before, change in pairs]


def channels_last(module: Module) -> Module:
    """Changes it in place: a CPU convolves much faster in this layout."""
    for weight in module.parameters():
        if weight.ndim == 4:
            weight.data = weight.data.to(memory_format=torch.channels_last)
    return module


def _gain_and_offset(norm: nn.BatchNorm2d) -> tuple[Tensor, Tensor]:
    state = {key: tensor.double() for key, tensor in norm.state_dict().items()}
    gain = state["weight"] / (state["running_var"] + norm.eps).sqrt()
    return gain, state["bias"] - state["running_mean"] * gain
