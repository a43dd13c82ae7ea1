"""`antideepfake`: wav2vec 2.0, a mean over time, and a linear layer to (fake, real).

Ge, Wang, Liu and Yamagishi, "Post-training for Deepfake Speech Detection". The score is the first
logit minus the second.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from detector.base import SAMPLE_RATE, Detector, Waveform
from detector.devices import Batcher, choose_device
from detector.models.ssl_weights import encoder_of
from detector.models.weight_files import (
    State,
    load_strictly,
    renamed,
    take,
    weights_of,
)
from detector.spec import Spec
from detector.training.inputs import mean_outputs, pieces
from detector.windows import checked

# The authors score a clip whole. One that is longer than this is heard in equal parts.
_LONGEST = 30 * SAMPLE_RATE
_BYTES_PER_CLIP = 700_000_000
# Parts of fairseq's models that only pretraining uses.
_UNUSED = re.compile(r"quantizer\.|project_q\.|final_proj\.|mask_emb$|label_embs_concat$")
# From fairseq's names to those on the Hugging Face hub.
_RENAMINGS = (
    (r"(conv_layers\.\d+)\.0\.", r"\1.conv."),
    (r"(conv_layers\.\d+)\.2(\.1)?\.", r"\1.layer_norm."),
    (r"^layer_norm\.", "feature_projection.layer_norm."),
    (r"^post_extract_proj\.", "feature_projection.projection."),
    (r"\.pos_conv\.0\.", ".pos_conv_embed.conv."),
    (r"\.self_attn\.", ".attention."),
    (r"\.self_attn_layer_norm\.", ".layer_norm."),
    (r"\.fc1\.", ".feed_forward.intermediate_dense."),
    (r"\.fc2\.", ".feed_forward.output_dense."),
)


def load(spec: Spec, device: str | None) -> Detector:
    with weights_of(spec) as state:
        heads = int(spec.options.get("heads", 0)) or None
        network = AntiDeepfake(encoder_of(with_hub_names(take(state, "m_ssl.model.")), heads))
        load_strictly(network.head, state)
    return AntiDeepfakeDetector(network, choose_device(device))


def with_hub_names(state: State) -> State:
    return renamed({key: one for key, one in state.items() if not _UNUSED.match(key)}, _RENAMINGS)


class AntiDeepfake(nn.Module):
    """batch × samples → batch × (fake, real)."""

    def __init__(self, encoder: Any) -> None:
        super().__init__()
        self.encoder = encoder
        self.head = nn.ModuleDict({"proj_fc": nn.Linear(encoder.config.hidden_size, 2)})

    def forward(self, waveforms: Tensor) -> Tensor:
        levelled = functional.layer_norm(waveforms, waveforms.shape[1:])
        return self.head["proj_fc"](self.encoder(levelled).last_hidden_state.mean(1))


class AntiDeepfakeDetector(Detector):
    def __init__(self, network: AntiDeepfake, device: torch.device) -> None:
        self._network = network.eval().to(device)
        self._batcher = Batcher(device, _BYTES_PER_CLIP)

    def score(self, waveforms: Sequence[Waveform]) -> NDArray[np.float64]:
        fake, real = self.logits(waveforms).T
        return fake - real

    def logits(self, waveforms: Sequence[Waveform]) -> NDArray[np.float64]:
        """clip × (fake, real), as the published network gives them."""
        clips = [pieces(waveform, _LONGEST) for waveform in checked(waveforms)]
        return mean_outputs(self._network, clips, self._batcher).reshape(-1, 2)
