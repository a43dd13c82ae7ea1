"""`lfcc-lcnn`: the light CNN and LSTM on linear cepstra that ASVspoof 2021 used as a baseline."""

import torch
from scipy.fft import dct
from torch import Tensor, nn
from torch.nn import functional

from detector.models.lcnn import compiled
from detector.recipes import LcnnRecipe
from detector.training.networks import Architecture, Network

_FFT, _WINDOW, _HOP, _BINS, _FILTERS = 1024, 320, 160, 256, 20
_FLOOR = 1.19e-7
# Kernel, channels after the max-feature-map, and what follows it.
_LAYERS = (
    (5, 32, "pool"),
    (1, 32, "norm"),
    (3, 48, "pool norm"),
    (1, 48, "norm"),
    (3, 64, "pool"),
    (1, 64, "norm"),
    (3, 32, "norm"),
    (1, 32, "norm"),
    (3, 32, "pool"),
)
_WIDTH = 96
# The spectra of so few clips stay in a processor's cache.
_CLIPS_IN_CACHE = 2


def build(recipe: LcnnRecipe, architecture: Architecture | None) -> Network:
    return Lcnn()


class Lfcc(nn.Module):
    """batch × samples → batch × frame × 60. Like the baseline, it hears only 0-4 kHz."""

    window: Tensor
    filters: Tensor
    cosines: Tensor

    def __init__(self) -> None:
        super().__init__()
        positions = torch.linspace(0, _FILTERS + 1, _BINS)[:, None]
        triangles = (1 - (positions - torch.arange(1, _FILTERS + 1)).abs()).clamp(min=0)
        cosines = torch.from_numpy(dct(torch.eye(_FILTERS).numpy(), norm="ortho"))
        self.register_buffer("window", torch.hamming_window(_WINDOW), persistent=False)
        self.register_buffer("filters", triangles, persistent=False)
        self.register_buffer("cosines", cosines, persistent=False)

    def forward(self, waveforms: Tensor) -> Tensor:
        parts = waveforms.split(_CLIPS_IN_CACHE if waveforms.is_cpu else len(waveforms))
        # Quiet bands would fall below the range of half precision.
        with torch.autocast(waveforms.device.type, enabled=False):
            cepstra = torch.cat([self._cepstra(part) for part in parts])
            deltas = _delta(cepstra)
            return torch.cat([cepstra, deltas, _delta(deltas)], 2)

    def _cepstra(self, waveforms: Tensor) -> Tensor:
        emphasised = waveforms - 0.97 * functional.pad(waveforms[:, :-1], (1, 0))
        spectra = torch.stft(
            emphasised, _FFT, _HOP, _WINDOW, self.window, pad_mode="constant", return_complex=True
        )
        heard = spectra[:, :_BINS].transpose(1, 2)
        power = heard.real.square() + heard.imag.square()
        cepstra = (power @ self.filters + _FLOOR).log10() @ self.cosines
        cepstra[..., 0] = (power.sum(2) / _FFT + _FLOOR).log10()
        return cepstra


class MaxFeatureMap(nn.Module):
    def forward(self, maps: Tensor) -> Tensor:
        return torch.maximum(*maps.chunk(2, dim=1))


class Convolutions(nn.Sequential):
    """On a CPU, each convolution and the maxima that follow it run as one compiled layer."""

    def forward(self, maps: Tensor) -> Tensor:
        is_plain = maps.is_cpu and maps.dtype == torch.float32
        # Some compilers for ARM do not know -march=native.
        kernel = is_plain and (compiled.build() or compiled.build(""))
        if not kernel or torch.is_autocast_enabled("cpu"):
            return super().forward(maps)
        modules = list(self)
        for index, module in enumerate(modules):
            if isinstance(module, nn.Conv2d):
                pool = 2 if isinstance(modules[index + 2], nn.MaxPool2d) else 1
                maps = compiled.Layer.apply(maps, module.weight, module.bias, pool, kernel)
            elif isinstance(module, nn.BatchNorm2d):
                maps = module(maps)
            elif isinstance(module, nn.Dropout):
                # In the usual layout, a seed drops the same values with and without the kernel.
                maps = module(maps.contiguous())
        return maps


class Lcnn(Network):
    def __init__(self) -> None:
        super().__init__()
        self.lfcc = Lfcc()
        self.convolutions = Convolutions()
        inputs = 1
        for kernel, outputs, then in _LAYERS:
            self.convolutions.append(nn.Conv2d(inputs, 2 * outputs, kernel, padding=kernel // 2))
            self.convolutions.append(MaxFeatureMap())
            if "pool" in then:
                self.convolutions.append(nn.MaxPool2d(2))
            if "norm" in then:
                self.convolutions.append(nn.BatchNorm2d(outputs, affine=False))
            inputs = outputs
        self.convolutions.append(nn.Dropout(0.7))
        self.lstm = nn.LSTM(_WIDTH, _WIDTH // 2, 2, batch_first=True, bidirectional=True)
        self.output = nn.Linear(_WIDTH, 1)

    def forward(self, waveforms: Tensor) -> Tensor:
        steps = self.convolutions(self.lfcc(waveforms).unsqueeze(1)).transpose(1, 2).flatten(2)
        return self.output((self.lstm(steps)[0] + steps).mean(1)).squeeze(1)


def _delta(frames: Tensor) -> Tensor:
    padded = torch.cat([frames[:, :1], frames, frames[:, -1:]], 1)
    return padded[:, 2:] - padded[:, :-2]
