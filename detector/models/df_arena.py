"""`df-arena`: XLS-R's layers, gated and summed, under a conformer. Logits are (spoof, bona fide).

No output of the published network was to be had, so this follows its description alone. Modules
have the names that they have in its checkpoint, and every weight must find its place.
"""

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
from detector.models.weight_files import load_strictly, take, weights_of
from detector.spec import Spec
from detector.windows import mean_over_windows, repeat_to

_SAMPLES = 64_600
_BLOCKS, _HEADS, _TAPS, _POSITIONS = 4, 4, 31, 10_000
_BYTES_PER_WINDOW = 300_000_000


def load(spec: Spec, device: str | None) -> Detector:
    with weights_of(spec) as state:
        heads = int(spec.options.get("heads", 0)) or None
        encoder = encoder_of(take(state, "backbone.ssl_model."), heads)
        with torch.device("meta"):
            head = Head(encoder.config.hidden_size)
        load_strictly(_named(backbone=head), state)
    return DfArenaDetector(encoder, head, choose_device(device), spec.whole_clip)


def _named(**modules: nn.Module) -> Any:
    return nn.ModuleDict(modules)


def _numbered(modules: dict[int, nn.Module]) -> Any:
    """The checkpoint numbers its steps, and those without weights leave gaps."""
    return nn.ModuleDict({str(number): module for number, module in modules.items()})


class FeedForward(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        steps = _numbered({0: nn.Linear(width, 4 * width), 3: nn.Linear(4 * width, width)})
        self.fn = _named(norm=nn.LayerNorm(width), fn=_named(net=steps))

    def forward(self, tokens: Tensor) -> Tensor:
        widen, narrow = self.fn.fn.net.values()
        return narrow(functional.silu(widen(self.fn.norm(tokens))))


class Attention(nn.Module):
    """Self-attention with an extra token for each head, which the class token then takes in."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.qkv, self.proj = nn.Linear(width, 3 * width, bias=False), nn.Linear(width, width)
        self.ht_proj = nn.Linear(width // _HEADS, width)
        self.ht_norm = nn.LayerNorm(width // _HEADS)
        self.pos_embed = nn.Parameter(torch.zeros(1, _HEADS, width))

    def forward(self, tokens: Tensor) -> Tensor:
        summaries = self.ht_proj(tokens.mean(1).unflatten(1, (_HEADS, -1)))
        extra = functional.gelu(self.ht_norm(summaries.unflatten(2, (_HEADS, -1)))).flatten(2)
        joined = torch.cat([tokens, extra + self.pos_embed], 1)
        query, key, value = self.qkv(joined).unflatten(2, (3, _HEADS, -1)).permute(2, 0, 3, 1, 4)
        attended = functional.scaled_dot_product_attention(query, key, value)
        mixed = self.proj(attended.transpose(1, 2).flatten(2))
        frames = mixed[:, 1:-_HEADS]
        summary = mixed[:, 0] + mixed[:, -_HEADS:].mean(1) + frames.mean(1)
        return torch.cat([summary[:, None], frames], 1)


class Convolution(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        inner = 2 * width
        self.net = _numbered(
            {
                0: nn.LayerNorm(width),
                2: nn.Conv1d(width, 2 * inner, 1),
                4: _named(conv=nn.Conv1d(inner, inner, _TAPS, padding=_TAPS // 2, groups=inner)),
                5: nn.BatchNorm1d(inner),
                7: nn.Conv1d(inner, width, 1),
            }
        )

    def forward(self, tokens: Tensor) -> Tensor:
        layer_norm, widen, depthwise, batch_norm, narrow = self.net.values()
        gated = functional.glu(widen(layer_norm(tokens).mT), 1)
        return narrow(functional.silu(batch_norm(depthwise.conv(gated)))).mT


class Block(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.ff1, self.ff2 = FeedForward(width), FeedForward(width)
        self.attn = _named(norm=nn.LayerNorm(width), fn=Attention(width))
        self.conv = Convolution(width)
        self.post_norm = nn.LayerNorm(width)

    def forward(self, tokens: Tensor) -> Tensor:
        tokens = tokens + self.ff1(tokens) / 2
        tokens = tokens + self.attn.fn(self.attn.norm(tokens))
        tokens = tokens + self.conv(tokens)
        return self.post_norm(tokens + self.ff2(tokens) / 2)


class Conformer(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.positional_emb = nn.Parameter(torch.zeros(1, _POSITIONS, width))
        self.class_token = nn.Parameter(torch.zeros(1, width))
        self.encoder_blocks = nn.Sequential(*(Block(width) for _ in range(_BLOCKS)))
        self.fc5 = nn.Linear(width, 2)

    def forward(self, frames: Tensor) -> Tensor:
        placed = frames + self.positional_emb[:, : frames.shape[1]]
        tokens = torch.cat([self.class_token.expand(len(frames), 1, -1), placed], 1)
        return self.fc5(self.encoder_blocks(tokens)[:, 0])


class Head(nn.Module):
    """Each layer's batch × frame × width → batch × (spoof, bona fide)."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.attn_scores, self.fc0 = nn.Linear(width, 1, bias=False), nn.Linear(width, 1)
        self.first_bn = nn.BatchNorm2d(1)
        self.conformer = Conformer(width)

    def forward(self, layers: Sequence[Tensor]) -> Tensor:
        total = torch.zeros_like(layers[0])
        for frames in layers:
            pooled = (self.attn_scores(frames).softmax(1) * frames).sum(1, keepdim=True)
            total += self.fc0(pooled).sigmoid() * frames
        return self.conformer(functional.selu(self.first_bn(total[:, None]))[:, 0])


class DfArenaDetector(Detector):
    def __init__(self, encoder: Any, head: Head, device: torch.device, whole_clip: bool) -> None:
        self.heard_seconds = None if whole_clip else _SAMPLES / SAMPLE_RATE
        self._encoder, self._head = encoder.to(device), head.eval().to(device)
        self._whole_clip = whole_clip
        self._batcher = Batcher(device, _BYTES_PER_WINDOW)

    def score(self, waveforms: Sequence[Waveform]) -> NDArray[np.float64]:
        return mean_over_windows(waveforms, self._score_windows, _SAMPLES, self._whole_clip)

    @torch.inference_mode()
    def _score_windows(self, windows: Sequence[Waveform]) -> NDArray[np.float64]:
        spoof, bona_fide = self._batcher.map(self._logits, windows).double().numpy().T
        return spoof - bona_fide

    def _logits(self, windows: Sequence[Waveform]) -> Tensor:
        batch = torch.from_numpy(np.stack([repeat_to(window, _SAMPLES) for window in windows]))
        output = self._encoder(batch.to(self._batcher.device), output_hidden_states=True)
        # It was trained when transformers gave the last layer after the final layer norm.
        return self._head([*output.hidden_states[:-1], output.last_hidden_state])
