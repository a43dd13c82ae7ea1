"""A fitted random forest as plain arrays, which load without pickle in any scikit-learn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Forest:
    roots: NDArray[np.int64]
    # The rest are by node, tree after tree. Children follow parents; a leaf is its own child.
    children: NDArray[np.int64]  # nodes × (at most the threshold, above it)
    features: NDArray[np.int64]
    thresholds: NDArray[np.float64]
    fake_shares: NDArray[np.float64]

    @classmethod
    def of(cls, estimators: Sequence[Any]) -> "Forest":
        """From the `estimators_` of a RandomForestClassifier whose class 1 is fake."""
        trees = [estimator.tree_ for estimator in estimators]
        roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
        children = []
        for root, tree in zip(roots, trees, strict=True):
            pairs = np.column_stack([tree.children_left, tree.children_right])
            children.append(root + np.where(pairs < 0, np.arange(len(pairs))[:, None], pairs))
        return cls(
            roots,
            np.concatenate(children),
            np.concatenate([tree.feature for tree in trees]).clip(min=0),
            np.concatenate([tree.threshold for tree in trees]),
            np.concatenate([tree.value[:, 0, 1] for tree in trees]),
        )

    def fake_share(self, rows: NDArray[np.float32]) -> NDArray[np.float64]:
        nodes = np.tile(self.roots, (len(rows), 1))
        while True:
            above = np.take_along_axis(rows, self.features[nodes], axis=1) > self.thresholds[nodes]
            below = self.children[nodes, above.astype(int)]
            if (below <= nodes).all():
                return self.fake_shares[nodes].mean(axis=1)
            nodes = np.maximum(nodes, below)
