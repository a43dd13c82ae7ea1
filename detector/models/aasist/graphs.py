"""AASIST's graph layers. Nodes are batch × node × feature; attributes are the checkpoints' keys."""

import torch
from torch import Tensor, nn
from torch.nn import functional


def _attention_vector(width: int) -> nn.Parameter:
    return nn.Parameter(nn.init.xavier_normal_(torch.empty(width, 1)))


def _pair_products(nodes: Tensor) -> Tensor:
    return nodes.unsqueeze(2) * nodes.unsqueeze(1)


class _Attention(nn.Module):
    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.dropout = nn.Dropout(0.2)
        self.att_proj = nn.Linear(inputs, outputs)
        self.proj_with_att = nn.Linear(inputs, outputs)
        self.proj_without_att = nn.Linear(inputs, outputs)
        self.bn = nn.BatchNorm1d(outputs)

    def update(self, nodes: Tensor, affinities: Tensor) -> Tensor:
        mixed = self.proj_with_att(affinities.softmax(-1) @ nodes) + self.proj_without_att(nodes)
        return functional.selu(self.bn(mixed.flatten(0, 1)).view_as(mixed))


class GraphAttention(_Attention):
    temperature = 2.0

    def __init__(self, width: int) -> None:
        super().__init__(width, width)
        self.att_weight = _attention_vector(width)

    def forward(self, nodes: Tensor) -> Tensor:
        nodes = self.dropout(nodes)
        affinities = self.att_proj(_pair_products(nodes)).tanh() @ self.att_weight
        return self.update(nodes, affinities.squeeze(-1) / self.temperature)


class HeterogeneousAttention(_Attention):
    """Attention across temporal (type 1) and spectral (type 2) nodes, all read by a master node."""

    temperature = 100.0

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(inputs, outputs)
        self.proj_type1 = nn.Linear(inputs, inputs)
        self.proj_type2 = nn.Linear(inputs, inputs)
        self.att_weight11 = _attention_vector(outputs)
        self.att_weight12 = _attention_vector(outputs)
        self.att_weight22 = _attention_vector(outputs)
        self.att_weightM = _attention_vector(outputs)
        self.att_projM = nn.Linear(inputs, outputs)
        self.proj_with_attM = nn.Linear(inputs, outputs)
        self.proj_without_attM = nn.Linear(inputs, outputs)

    def forward(
        self, temporal: Tensor, spectral: Tensor, master: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        split = temporal.shape[1]
        nodes = self.dropout(torch.cat([self.proj_type1(temporal), self.proj_type2(spectral)], 1))
        updated = self.update(nodes, self._affinities(nodes, split))
        return updated[:, :split], updated[:, split:], self._update_master(nodes, master)

    def _affinities(self, nodes: Tensor, split: int) -> Tensor:
        is_spectral = (torch.arange(nodes.shape[1], device=nodes.device) >= split).long()
        vectors = torch.stack([self.att_weight11, self.att_weight12, self.att_weight22]).squeeze(-1)
        vector_of_pair = vectors[is_spectral[:, None] + is_spectral]
        pairs = self.att_proj(_pair_products(nodes)).tanh()
        return (pairs * vector_of_pair).sum(-1) / self.temperature

    def _update_master(self, nodes: Tensor, master: Tensor) -> Tensor:
        affinities = self.att_projM(nodes * master).tanh() @ self.att_weightM / self.temperature
        heard = affinities.softmax(1).transpose(1, 2) @ nodes
        return self.proj_with_attM(heard) + self.proj_without_attM(master)


class GraphPool(nn.Module):
    """Keeps the best-scoring share of nodes, best first: the branches are merged row by row."""

    def __init__(self, width: int, share: float) -> None:
        super().__init__()
        self.share = share
        self.dropout = nn.Dropout(0.3)
        self.proj = nn.Linear(width, 1)

    def forward(self, nodes: Tensor) -> Tensor:
        scores = self.proj(self.dropout(nodes)).sigmoid()
        best = scores.topk(max(1, int(nodes.shape[1] * self.share)), dim=1).indices
        return (nodes * scores).gather(1, best.expand(-1, -1, nodes.shape[2]))
