"""Folds for cross-fitting: nothing that could give a clip's label away is parted from it."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from detector.base import Example
from detector.errors import InputError

Grouping = Literal["speaker", "sentence", "clip"]

MOST_FOLDS = 5
# One to score, one to set the scale and one to learn from.
FEWEST_FOLDS = 3
# Holding out more of a class than this leaves too little of it to learn from.
_LARGEST_SHARE = 2 / 3
# Decides among groups of the same size.
_SEED = 0


@dataclass(frozen=True)
class FoldPlan:
    # By `Example.id`; folds count from 0.
    fold_of: Mapping[str, int]
    grouped_by: Grouping
    # Of every clip's hash, label and fold.
    digest: str

    @property
    def count(self) -> int:
        return max(self.fold_of.values()) + 1


def plan_folds(examples: Sequence[Example]) -> FoldPlan:
    """Up to five folds that each hold both classes. The order of `examples` does not matter.

    A fold keeps whole speakers; where either class has too few, whole sentences; failing that,
    only duplicates and families, which are never parted.

    Parameters
    ----------
    examples : sequence of Example
        The labelled clips, each with an id of its own.

    Returns
    -------
    FoldPlan
        Each clip's fold, for `cross_fit`.

    Raises
    ------
    InputError
        The clips cannot fill three folds with both classes.
    """
    if len({example.id for example in examples}) < len(examples):
        raise InputError("Cannot make folds: two clips have the same id.")
    for grouping in groupings_for(examples):
        groups = related_groups(examples, grouping)
        for count in range(MOST_FOLDS, FEWEST_FOLDS - 1, -1):
            if fold_of := _deal(groups, count):
                rows = sorted(
                    (each.sha256, bool(each.is_fake), fold_of[each.id]) for each in examples
                )
                digest = hashlib.sha256(json.dumps([_SEED, rows]).encode()).hexdigest()
                return FoldPlan(fold_of, grouping, digest)
    fakes = sum(example.is_fake for example in examples)
    raise InputError(
        f"Cannot cross-fit on {len(examples) - fakes} real and {fakes} fake clips: each of "
        f"{FEWEST_FOLDS} folds needs both, and clips made from one recording share a fold. "
        "Add clips, or use a detector that is already trained."
    )


def groupings_for(examples: Sequence[Example]) -> list[Grouping]:
    """Those that any clip has a value for; first those that most clips have one for."""
    known: dict[Grouping, int] = {
        "speaker": sum(bool(example.speaker) for example in examples),
        "sentence": sum(bool(example.sentence) for example in examples),
    }
    usable = [grouping for grouping, count in known.items() if count]
    return [*sorted(usable, key=lambda grouping: 2 * known[grouping] < len(examples)), "clip"]


def related_groups(examples: Sequence[Example], grouping: Grouping) -> list[list[Example]]:
    """Clips joined by any chain of shared bytes, family, or speaker or sentence."""
    ties = {"sha256", "family", grouping} - {"clip"}
    groups = linked_rows(len(examples), ([getattr(each, tie) for each in examples] for tie in ties))
    return [[examples[row] for row in group] for group in groups]


def linked_rows(count: int, columns: Iterable[Iterable[str]]) -> list[list[int]]:
    """The rows, in order, in groups joined by any chain of equal values that are not blank."""
    linked = DisjointSet(range(count))
    for column in columns:
        first_with: dict[str, int] = {}
        for row, value in enumerate(column):
            if value:
                linked.merge(row, first_with.setdefault(value, row))
    return sorted(sorted(group) for group in linked.subsets())


def _deal(groups: list[list[Example]], count: int) -> dict[str, int] | None:
    """Largest group first, each to the fold that has least of its classes; None if unsound."""
    sizes = [np.bincount([example.is_fake for example in group], minlength=2) for group in groups]
    if len(groups) < count or not (totals := np.sum(sizes, axis=0)).all():
        return None
    order = sorted(
        zip(groups, sizes / totals, strict=True),
        key=lambda pair: (-pair[1].sum(), _lot(pair[0])),
    )
    held = np.zeros((count, 2))
    fold_of = {}
    for group, shares in order:
        fold = int(np.lexsort((held.sum(axis=1), (held * shares).sum(axis=1)))[0])
        held[fold] += shares
        fold_of.update({example.id: fold for example in group})
    return fold_of if held.all() and held.max() <= _LARGEST_SHARE else None


def _lot(group: list[Example]) -> bytes:
    first = min((example.sha256 or example.id) for example in group)
    return hashlib.sha256(f"{_SEED} {first}".encode()).digest()
