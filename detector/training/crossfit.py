"""Score every clip of a corpus with a model that never heard it, or anything related to it."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from detector import catalog
from detector.audio import check_waveform
from detector.base import Detector, Example
from detector.batches import score_each
from detector.errors import InputError
from detector.training.folds import FoldPlan
from detector.training.run import Run

# Raised by a change here that moves scores.
_REVISION = 1
# A scale set by fewer held-out clips of a class adds more noise than it removes.
_FEWEST_TO_SCALE = 10
_MOST_TO_SCALE = 300


@dataclass(frozen=True)
class CrossFit:
    # In the order of the examples; NaN for those in `errors`.
    scores: NDArray[np.float64]
    # Why a clip has no score, by `Example.id`.
    errors: dict[str, str]
    heard_seconds: float | None


def version_of(name: str, examples: Sequence[Example], plan: FoldPlan) -> str:
    """Changes with the detector, its options, any clip or label, and the folds."""
    # A network's own development split goes by these.
    ties = sorted((each.sha256, each.speaker, each.sentence) for each in examples)
    identity = (_REVISION, catalog.version(catalog.describe(name)), plan.digest, ties)
    return hashlib.sha256(ascii(identity).encode()).hexdigest()[:16]


def cross_fit(
    name: str,
    examples: Sequence[Example],
    plan: FoldPlan,
    on_fold: Callable[[int, int], None] | None = None,
    device: str | None = None,
) -> CrossFit:
    """Train any trainable detector once a fold. `on_fold(done, total)` is called after each.

    Models differ in offset and spread, so each one's scores are standardised before they are
    pooled. Neither the clips nor the labels of the fold being scored have any part in that.
    """
    spec = catalog.describe(name)
    trainer = catalog.trainer(spec)
    errors: dict[str, str] = {}
    # By hash, so that the order in which clips were listed cannot change a score.
    usable = _readable(sorted(examples, key=lambda each: (each.sha256, each.id)), errors)
    folds = [[each for each in usable if plan.fold_of[each.id] == k] for k in range(plan.count)]
    can_spare_a_fold = all(
        len(part) >= _FEWEST_TO_SCALE for fold in folds for part in _classes(fold)
    )
    scores: dict[str, float] = {}
    for index, test in enumerate(folds):
        others = folds[index + 1 :] + folds[:index]
        development = others.pop(0) if can_spare_a_fold else []
        train = [example for fold in others for example in fold]
        model = trainer.fit(spec, train, development, Run(seed=plan.seed, device=device))
        centre, spread = _scale(model, development or train)
        for example, score in zip(test, _score(model, test, errors), strict=True):
            scores[example.id] = (score - centre) / spread
        heard_seconds = model.heard_seconds
        del model  # Or two would be in memory while the next is trained.
        if on_fold:
            on_fold(index + 1, len(folds))
    return CrossFit(
        np.array([scores.get(each.id, np.nan) for each in examples]), errors, heard_seconds
    )


def _readable(examples: Sequence[Example], errors: dict[str, str]) -> list[Example]:
    for example in examples:
        try:
            check_waveform(example.load())
        except (InputError, OSError) as error:
            errors[example.id] = str(error)
    return [example for example in examples if example.id not in errors]


def _classes(examples: Sequence[Example]) -> list[list[Example]]:
    return [[each for each in examples if each.is_fake == is_fake] for is_fake in (False, True)]


def _scale(model: Detector, examples: Sequence[Example]) -> tuple[float, float]:
    """Mean and deviation with both classes weighted alike, whatever their shares in this fold."""
    samples = (sorted(part, key=lambda each: each.sha256) for part in _classes(examples))
    scored = (_score(model, sample[:_MOST_TO_SCALE], {}) for sample in samples)
    classes = [scores[np.isfinite(scores)] for scores in scored]
    if not all(map(len, classes)):
        raise InputError(f"{model.name} can score too few of these clips to be cross-fitted.")
    centre = float(np.mean([scores.mean() for scores in classes]))
    spread = float(np.sqrt(np.mean([np.mean((scores - centre) ** 2) for scores in classes])))
    return centre, spread if spread > 1e-9 else 1.0


def _score(model: Detector, examples: Sequence[Example], errors: dict[str, str]) -> NDArray:
    scores = np.full(len(examples), np.nan)
    for index, result in enumerate(score_each(model, (example.load for example in examples))):
        if isinstance(result, InputError):
            errors[examples[index].id] = str(result)
        else:
            scores[index] = result
    return scores
