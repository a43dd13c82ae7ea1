"""Score every clip of a corpus with a model that never heard it, or anything related to it."""

import hashlib
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from detector import catalog
from detector.audio import check_waveform
from detector.base import Detector, Example
from detector.batches import score_each
from detector.errors import InputError
from detector.spec import Spec
from detector.training.folds import FoldPlan
from detector.training.run import Run

# Raised by a change here that moves scores.
_REVISION = 1
# A scale set by fewer held-out clips of a class adds more noise than it removes.
_FEWEST_TO_SCALE = 10
_MOST_TO_SCALE = 300
_UNREAD = "it could not be read when its fold was fitted"


@dataclass(frozen=True)
class Fold:
    """One fold's standardised scores, and why others have none, by `Example.id`. JSON values."""

    scores: dict[str, float]
    errors: dict[str, str]
    heard_seconds: float | None
    # How long it took.
    seconds: float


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
    *,
    finished: Sequence[Fold] = (),
    keep: Callable[[Fold], None] | None = None,
    on_step: Callable[[float], None] | None = None,
) -> CrossFit:
    """Train a detector once for each fold, and score each clip with the model that never heard it.

    Models differ in offset and spread, so each one's scores are standardised before they are
    pooled. Neither the clips nor the labels of the fold being scored have any part in that.

    Parameters
    ----------
    name : str
        Any trainable detector, with its options.
    examples : sequence of Example
        The labelled clips, in any order.
    plan : FoldPlan
        Their folds, from `plan_folds`.
    finished : sequence of Fold
        What `keep` was given in a run with the same `version_of`, which this resumes.
    keep : callable or None
        Called with each fold as it is finished.
    on_step : callable or None
        Called as a network trains, with the share of the present fold that is done.

    Returns
    -------
    CrossFit
        A score for each example, in standard deviations. Higher means more fake.
    """
    spec = catalog.describe(name)
    run = Run(on_progress=on_step) if on_step else Run()
    errors: dict[str, str] = {}
    # By hash, so that the order in which clips were listed cannot change a score.
    usable = _readable(sorted(examples, key=lambda each: (each.sha256, each.id)), errors)
    folds = [[each for each in usable if plan.fold_of[each.id] == k] for k in range(plan.count)]
    done = list(finished)
    while len(done) < len(folds):
        done.append(_fit_fold(spec, folds, len(done), run))
        if keep:
            keep(done[-1])
    scores = {clip: score for fold in done for clip, score in fold.scores.items()}
    errors |= {clip: error for fold in done for clip, error in fold.errors.items()}
    errors |= {each.id: _UNREAD for each in usable if not (each.id in scores or each.id in errors)}
    values = [np.nan if each.id in errors else scores[each.id] for each in examples]
    return CrossFit(np.array(values), errors, done[-1].heard_seconds)


def _fit_fold(spec: Spec, folds: list[list[Example]], index: int, run: Run) -> Fold:
    started = time.monotonic()
    can_spare_a_fold = all(
        len(part) >= _FEWEST_TO_SCALE for fold in folds for part in _classes(fold)
    )
    others = folds[index + 1 :] + folds[:index]
    development = others.pop(0) if can_spare_a_fold else []
    train = [example for fold in others for example in fold]
    model = catalog.trainer(spec).fit(spec, train, development, run)
    centre, spread = _scale(model, development or train)
    raw, reasons = score_each(model, (example.load for example in folds[index]))
    errors = {folds[index][place].id: why for place, why in reasons.items()}
    scores = {
        example.id: float((score - centre) / spread)
        for example, score in zip(folds[index], raw, strict=True)
        if example.id not in errors
    }
    return Fold(scores, errors, model.heard_seconds, time.monotonic() - started)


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
    scored = (score_each(model, (each.load for each in some[:_MOST_TO_SCALE])) for some in samples)
    classes = [scores[np.isfinite(scores)] for scores, _ in scored]
    if not all(map(len, classes)):
        raise InputError(f"{model.name} can score too few of these clips to be cross-fitted.")
    centre = float(np.mean([scores.mean() for scores in classes]))
    spread = float(np.sqrt(np.mean([np.mean((scores - centre) ** 2) for scores in classes])))
    return centre, spread if spread > 1e-9 else 1.0
