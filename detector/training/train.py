"""Train any trainable detector, measure it, and save it with its card."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from detector import catalog
from detector.base import Detector, Example
from detector.batches import score_each
from detector.card import Card, ClipSet, Metrics, write_card
from detector.errors import InputError, needing_memory
from detector.metrics import auc, eer, eer_threshold
from detector.progress import track
from detector.training.run import Run, is_main_process
from detector.training.splits import Splits, check_splits, speakers_of
from detector.training.workspace import drafting, workspace_of

_PACKAGES = ("earwitness", "torch", "transformers", "scikit-learn", "numpy")


@dataclass(frozen=True)
class Outcome:
    card: Card
    # In the order of the test set; NaN for a clip that the detector refused.
    test_scores: NDArray[np.float64]


def train_model(
    name: str,
    splits: Splits,
    out: Path,
    run: Run | None = None,
    *,
    corpus: str = "",
    prepared: bool = False,
) -> Outcome | None:
    """Write the model to the new folder `out`. Called again after a kill, it resumes.

    Parameters
    ----------
    name : str
        Any trainable detector, with its options, such as "lfcc-lcnn:epochs=20".
    splits : Splits
        The clips to learn from, to stop and set the threshold by, and to test on.
    out : Path
        Afterwards `detector.load(out)` opens the model.
    run : Run or None
        The seed, the device, and where notes go. None means seed 0 and the best device.
    corpus : str
        A name for the clips, which is only recorded on the model's card.
    prepared : bool
        Whether the clips were prepared as stimuli are. It too is only recorded.

    Returns
    -------
    Outcome or None
        The card and the test scores. Of several processes, all but the first get None.

    Raises
    ------
    InputError
        The detector cannot be trained, or the sets share a clip or lack a class.
    """
    spec = catalog.describe(name)
    if spec.whole_clip:
        raise InputError("whole-clip is chosen when scoring: train, then name DIR:whole-clip.")
    trainer = catalog.trainer(spec)
    warnings = check_splits(splits)
    out = out.expanduser().resolve()
    run = replace(run or Run(), workspace=workspace_of(out))
    if not is_main_process():
        trainer.fit(spec, splits.train, splits.development, replace(run, note=Run().note))
        return None
    with drafting(out) as draft, needing_memory(f"loading {spec.base}"):
        for warning in warnings:
            run.note(f"Warning: {warning}")
        started = time.process_time()
        model = trainer.fit(spec, splits.train, splits.development, run)
        training_seconds = time.process_time() - started
        history = list(model.history)
        model.save(draft)
        # The figures on the card are those of the files beside it.
        del model
        kind = catalog.specs()[spec.base]
        model = trainer.restore(kind, draft, run.device, False)
        started = time.process_time()
        development, test = (_score(model, one, run) for one in (splits.development, splits.test))
        scoring_seconds = max(time.process_time() - started, 1e-9)
        threshold = _threshold(splits.development, development)
        card = Card(
            detector=spec.base,
            recipe=dict(model.recipe),
            seed=run.seed,
            threshold=threshold,
            heard_seconds=model.heard_seconds,
            corpus=corpus,
            prepared=prepared,
            grouped_by=splits.grouped_by,
            warnings=warnings,
            training_cpu_seconds=round(training_seconds, 2),
            clips_per_cpu_second=round((len(development) + len(test)) / scoring_seconds, 2),
            software=_software(),
            history=history,
            train=_describe(splits.train, None),
            development=_describe(
                splits.development, _measure(splits.development, development, threshold)
            ),
            test=_describe(splits.test, _measure(splits.test, test, threshold)),
        )
        write_card(card, draft)
    return Outcome(card, test)


def _score(model: Detector, examples: Sequence[Example], run: Run) -> NDArray[np.float64]:
    """One clip that cannot be scored must not cost a finished model."""
    scores, reasons = score_each(model, (example.load for example in track(examples, "Scoring")))
    for place, why in reasons.items():
        run.note(f"Warning: {examples[place].id} is left out of the figures: {why}")
    return scores


def _scored(
    examples: Sequence[Example], scores: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    is_fake = np.array([example.is_fake for example in examples], dtype=bool)
    return scores[np.isfinite(scores)], is_fake[np.isfinite(scores)]


def _threshold(examples: Sequence[Example], scores: NDArray[np.float64]) -> float:
    """Midway to the next score down: a gap between the classes is shared, not given to one."""
    scores, is_fake = _scored(examples, scores)
    lowest_called_fake = eer_threshold(scores, is_fake)
    below = scores[scores < lowest_called_fake]
    return float(lowest_called_fake + below.max()) / 2 if len(below) else lowest_called_fake


def _measure(
    examples: Sequence[Example], scores: NDArray[np.float64], threshold: float
) -> Metrics | None:
    scores, is_fake = _scored(examples, scores)
    if is_fake.all() or not is_fake.any():
        return None
    called_fake = scores >= threshold
    return Metrics(
        scored=len(scores),
        eer=eer(scores, is_fake),
        auc=auc(scores, is_fake),
        accuracy=float(np.mean(called_fake == is_fake)),
        miss_rate=float(np.mean(~called_fake[is_fake])),
        false_alarm_rate=float(np.mean(called_fake[~is_fake])),
    )


def _describe(examples: Sequence[Example], metrics: Metrics | None) -> ClipSet:
    fakes = sum(bool(example.is_fake) for example in examples)
    return ClipSet(
        real=len(examples) - fakes,
        fake=fakes,
        metrics=metrics,
        speakers=speakers_of(examples),
        hashes=sorted({example.sha256 for example in examples} - {""}),
    )


def _software() -> dict[str, str]:
    versions = {}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
