"""`aasist-l`, `aasist` and `aasist-asvspoof5`. The score is logit 0 (spoof) minus logit 1."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from detector import catalog
from detector.base import SAMPLE_RATE, Detector, Waveform
from detector.devices import Batcher, choose_device
from detector.models.aasist import compiled
from detector.models.aasist.network import INPUT_SAMPLES, SIZES, Aasist, Size
from detector.models.aasist.tiled import TiledEncoder
from detector.spec import Spec
from detector.windows import mean_over_windows, repeat_to

# Four of the first block's 66 MB maps are alive at once.
_BYTES_PER_WINDOW = 300_000_000


def load(spec: Spec, device: str | None) -> Detector:
    return AasistDetector(SIZES[spec.base], published_state(spec), device, spec.whole_clip)


def published_state(spec: Spec) -> dict[str, Tensor]:
    path = catalog.fetch_weights(spec)
    assert path
    state = torch.load(path, map_location="cpu", weights_only=True)
    # Weight decay left whole layers subnormal, on which some processors are very slow.
    for tensor in state.values():
        if tensor.is_floating_point():
            tensor[tensor.abs() < torch.finfo(tensor.dtype).tiny] = 0
    return state


class AasistDetector(Detector):
    def __init__(
        self,
        size: Size,
        state: Mapping[str, Tensor],
        device: str | None = None,
        whole_clip: bool = False,
        samples: int = INPUT_SAMPLES,
    ) -> None:
        self.heard_seconds = None if whole_clip else samples / SAMPLE_RATE
        self._samples, self._whole_clip = samples, whole_clip
        self._device = choose_device(device)
        self._network = Aasist(size)
        self._network.load_state_dict(state)
        self._network.eval().to(self._device)
        self._batcher = Batcher(self._device, _BYTES_PER_WINDOW)
        self._encoder = _cpu_encoder(self._network) if self._device.type == "cpu" else None

    def score(self, waveforms: Sequence[Waveform]) -> NDArray[np.float64]:
        return mean_over_windows(waveforms, self._score_windows, self._samples, self._whole_clip)

    def logits(self, windows: Sequence[Waveform]) -> NDArray[np.float32]:
        """clip × (spoof, bona fide) for the start of each, as the published network gives them."""
        with torch.inference_mode():
            if self._encoder:
                encoded = self._encoder.encode_each(windows, self._samples)
                return torch.cat([self._network.classify(each) for each in encoded]).numpy()
            return self._batcher.map(self._run, windows).numpy()

    def _score_windows(self, windows: Sequence[Waveform]) -> NDArray[np.float64]:
        spoof, bona_fide = self.logits(windows).astype(float).T
        return spoof - bona_fide

    def _run(self, windows: Sequence[Waveform]) -> Tensor:
        batch = np.stack([repeat_to(window, self._samples) for window in windows])
        return self._network(torch.from_numpy(batch).to(self._device))


def _cpu_encoder(network: Aasist) -> compiled.CompiledEncoder | TiledEncoder:
    # Some compilers for ARM do not know -march=native.
    kernel = compiled.build() or compiled.build("")
    return compiled.CompiledEncoder(network, kernel) if kernel else TiledEncoder(network)
