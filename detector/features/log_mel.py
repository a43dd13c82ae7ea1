"""The audio spectrogram transformer's input: Kaldi's log-mel filterbank, and its time slopes."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from detector.base import SAMPLE_RATE

_WINDOW, _HOP, _FFT = 400, 160, 512
_LOWEST_HZ = 20
# AudioSet's, by which the published model's input was scaled.
_MEAN, _DEVIATION = -4.2677393, 4.5689974


class LogMel(nn.Module):
    """batch × samples → batch × band × frame."""

    window: Tensor
    filters: Tensor

    def __init__(self, bands: int) -> None:
        super().__init__()
        mels = _mel(torch.fft.rfftfreq(_FFT, 1 / SAMPLE_RATE, dtype=torch.double))
        lowest = _mel(torch.tensor(_LOWEST_HZ, dtype=torch.double))
        positions = (mels - lowest) / (mels[-1] - lowest) * (bands + 1)
        triangles = (1 - (positions[:, None] - torch.arange(1, bands + 1)).abs()).clamp(min=0)
        self.register_buffer("filters", triangles.float(), persistent=False)
        self.register_buffer("window", torch.hann_window(_WINDOW, False), persistent=False)

    def forward(self, waveforms: Tensor) -> Tensor:
        # Quiet bands would fall below the range of half precision.
        with torch.autocast(waveforms.device.type, enabled=False):
            frames = waveforms.unfold(1, _WINDOW, _HOP)
            frames = frames - frames.mean(2, keepdim=True)
            frames = frames - 0.97 * torch.cat([frames[..., :1], frames[..., :-1]], 2)
            power = torch.fft.rfft(frames * self.window, _FFT).abs().square()
            energies = (power @ self.filters).clamp(min=torch.finfo(torch.float32).eps)
            return (energies.log().transpose(1, 2) - _MEAN) / (2 * _DEVIATION)


def frame_count(samples: int) -> int:
    return (samples - _WINDOW) // _HOP + 1


def delta(spectrograms: Tensor) -> Tensor:
    """The least-squares slope over five frames, with the edge frames repeated."""
    padded = functional.pad(spectrograms, (2, 2), mode="replicate")
    return (padded[..., 3:-1] - padded[..., 1:-3] + 2 * (padded[..., 4:] - padded[..., :-4])) / 10


def _mel(hertz: Tensor) -> Tensor:
    return 1127 * torch.log1p(hertz / 700)
