"""AST's transformer under names of our own, so that no library's upgrade outdates a saved one."""

from collections.abc import Mapping
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from detector.models.weight_files import renamed

# Transformers has named a layer's parts in two ways. Earlier releases saved those names.
_RENAMINGS = (
    (r"\bencoder\.layer\.", "layers."),
    (r"\.attention\.(attention\.query|q_proj)\.", ".query."),
    (r"\.attention\.(attention\.key|k_proj)\.", ".key."),
    (r"\.attention\.(attention\.value|v_proj)\.", ".value."),
    (r"\.attention\.(output\.dense|o_proj)\.", ".merge."),
    (r"\.(intermediate\.dense|mlp\.fc1)\.", ".widen."),
    (r"\.(output\.dense|mlp\.fc2)\.", ".narrow."),
)


def with_own_names(state: Mapping[str, Tensor]) -> dict[str, Tensor]:
    """Names that are already ours stay as they are."""
    return renamed(state, _RENAMINGS)


class Embeddings(nn.Module):
    def __init__(self, config: Any, patches: nn.Module, count: int) -> None:
        super().__init__()
        self.cls_token = nn.Parameter(torch.zeros(1, 1, config.hidden_size))
        self.distillation_token = nn.Parameter(torch.zeros(1, 1, config.hidden_size))
        self.position_embeddings = nn.Parameter(torch.zeros(1, count + 2, config.hidden_size))
        self.patch_embeddings = patches
        self.dropout = nn.Dropout(config.hidden_dropout_prob)

    def forward(self, spectrograms: Tensor) -> Tensor:
        summaries = torch.cat([self.cls_token, self.distillation_token], 1)
        parts = [summaries.expand(len(spectrograms), -1, -1), self.patch_embeddings(spectrograms)]
        return self.dropout(torch.cat(parts, 1) + self.position_embeddings)


class Layer(nn.Module):
    def __init__(self, config: Any) -> None:
        from transformers.activations import ACT2FN

        super().__init__()
        width, inner = config.hidden_size, config.intermediate_size
        self.heads = config.num_attention_heads
        self.attention_dropout = config.attention_probs_dropout_prob
        self.layernorm_before = nn.LayerNorm(width, config.layer_norm_eps)
        self.query, self.key, self.value = (nn.Linear(width, width, config.qkv_bias) for _ in "qkv")
        self.merge = nn.Linear(width, width)
        self.layernorm_after = nn.LayerNorm(width, config.layer_norm_eps)
        self.widen, self.narrow = nn.Linear(width, inner), nn.Linear(inner, width)
        self.activation = ACT2FN[config.hidden_act]
        self.dropout = nn.Dropout(config.hidden_dropout_prob)

    def forward(self, tokens: Tensor) -> Tensor:
        normed = self.layernorm_before(tokens)
        query, key, value = (
            project(normed).unflatten(2, (self.heads, -1)).transpose(1, 2)
            for project in (self.query, self.key, self.value)
        )
        attended = functional.scaled_dot_product_attention(
            query, key, value, dropout_p=self.attention_dropout if self.training else 0.0
        )
        tokens = tokens + self.dropout(self.merge(attended.transpose(1, 2).flatten(2)))
        widened = self.activation(self.widen(self.layernorm_after(tokens)))
        return tokens + self.dropout(self.narrow(widened))


class AstEncoder(nn.Module):
    """batch × channel × band × frame → the mean of the two summary tokens."""

    def __init__(self, config: Any, patches: nn.Module, count: int) -> None:
        super().__init__()
        self.config = config
        self.embeddings = Embeddings(config, patches, count)
        self.layers = nn.Sequential(*(Layer(config) for _ in range(config.num_hidden_layers)))
        self.layernorm = nn.LayerNorm(config.hidden_size, config.layer_norm_eps)

    def forward(self, spectrograms: Tensor) -> Tensor:
        return self.layernorm(self.layers(self.embeddings(spectrograms))[:, :2]).mean(1)
