"""The encoder for CPUs with no C compiler: torch, on stretches of time that stay in the cache."""

from collections.abc import Iterator, Sequence

import torch
from torch import Tensor
from torch.nn import functional

from detector.base import Waveform
from detector.models.aasist.network import ROWS, Aasist, ResidualBlock, channels_last
from detector.windows import repeat_to

# Columns of a block's input; a multiple of its pooling window.
TILE = 1536


class TiledEncoder:
    def __init__(self, network: Aasist) -> None:
        self._filters = network.filters[: 3 * ROWS]
        self._gain, self._offset = network.first_norm()
        self._blocks = [_Block(block) for block in network.blocks()]

    def encode_each(self, windows: Sequence[Waveform], samples: int) -> Iterator[Tensor]:
        for window in windows:
            maps = self._filterbank(torch.tensor(repeat_to(window, samples)))
            for block in self._blocks:
                maps = block.run(maps)
            yield maps

    def _filterbank(self, waveform: Tensor) -> Tensor:
        bands = functional.conv1d(waveform.view(1, 1, -1), self._filters).abs_()
        pooled = _pool(bands.view(ROWS, 3, -1).amax(1))
        return functional.selu(pooled * self._gain + self._offset)[None, None]


class _Block:
    def __init__(self, block: ResidualBlock) -> None:
        weight, self._bias = block.normed_conv1()
        self._weight = weight.to(memory_format=torch.channels_last)
        self._block = channels_last(block)

    def run(self, maps: Tensor) -> Tensor:
        length = maps.shape[-1] // 3
        shape = (1, len(self._bias), ROWS, length)
        out = torch.empty(shape, memory_format=torch.channels_last)
        for start in range(0, length, TILE // 3):
            # One more pooling window on each side takes the harm of padding a cut edge.
            before, end = min(start, 1), min(start + TILE // 3, length)
            tile = maps[..., 3 * (start - before) : 3 * (end + 1)]
            out[..., start:end] = self._run_tile(tile)[..., before : before + end - start]
        return out

    def _run_tile(self, tile: Tensor) -> Tensor:
        tile = tile.clone(memory_format=torch.channels_last)
        inner = functional.conv2d(tile, self._weight, self._bias, padding=1)
        summed = self._block.conv2(functional.selu(inner, inplace=True))
        downsample = self._block.conv_downsample
        return _pool(summed.add_(downsample(tile) if downsample else tile))


def _pool(maps: Tensor) -> Tensor:
    """Over three columns. `max_pool2d` is slower: it also works out where each maximum was."""
    end = maps.shape[-1] // 3 * 3
    return maps[..., 0:end:3].maximum(maps[..., 1:end:3]).maximum(maps[..., 2:end:3])
