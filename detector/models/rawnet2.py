"""`rawnet2`: the raw-waveform baseline of ASVspoof 2021.

Tak et al., "End-to-End Anti-Spoofing with RawNet2". The score is the difference of the two
logits: the baseline's log-probability saturates at 0, which makes ties.
"""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from detector.features.sinc import sinc_filters
from detector.recipes import RawNet2Recipe
from detector.training.networks import Architecture, Network

_FILTERS, _TAPS = 20, 1025
_CHANNELS = (_FILTERS, 20, 20, 128, 128, 128, 128)
_UNITS = 1024


def build(recipe: RawNet2Recipe, architecture: Architecture | None) -> Network:
    return RawNet2()


class GatedBlock(nn.Module):
    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.residual = nn.Sequential(
            nn.Conv1d(inputs, outputs, 3, padding=1),
            nn.BatchNorm1d(outputs),
            nn.LeakyReLU(0.3),
            nn.Conv1d(outputs, outputs, 3, padding=1),
        )
        self.skip = nn.Identity() if inputs == outputs else nn.Conv1d(inputs, outputs, 1)
        self.gate = nn.Linear(outputs, outputs)

    def forward(self, maps: Tensor) -> Tensor:
        maps = functional.max_pool1d(self.residual(maps) + self.skip(maps), 3)
        gate = self.gate(maps.mean(2)).sigmoid().unsqueeze(2)
        return maps * gate + gate


class RawNet2(Network):
    filters: Tensor

    def __init__(self) -> None:
        super().__init__()
        filters = torch.from_numpy(sinc_filters(_FILTERS, _TAPS)).unsqueeze(1)
        self.register_buffer("filters", filters, persistent=False)
        self.encoder = nn.Sequential(
            nn.MaxPool1d(3),
            nn.BatchNorm1d(_FILTERS),
            nn.SELU(),
            *(GatedBlock(*pair) for pair in pairwise(_CHANNELS)),
            nn.BatchNorm1d(_CHANNELS[-1]),
            nn.SELU(),
        )
        self.gru = nn.GRU(_CHANNELS[-1], _UNITS, 3, batch_first=True)
        self.head = nn.Sequential(nn.Linear(_UNITS, _UNITS), nn.Linear(_UNITS, 2))

    def forward(self, waveforms: Tensor) -> Tensor:
        bands = functional.conv1d(waveforms.unsqueeze(1), self.filters).abs()
        steps, _ = self.gru(self.encoder(bands).transpose(1, 2))
        spoof, bona_fide = self.head(steps[:, -1]).unbind(1)
        return spoof - bona_fide
