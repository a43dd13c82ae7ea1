"""`first-digit`: a random forest on Benford features. The score is its vote for fake, 0 to 1."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from safetensors.numpy import load_file, save_file

from detector.base import Example, Trained, Waveform
from detector.errors import InputError
from detector.features.first_digit import digit_shares, features
from detector.models.forest import Forest
from detector.progress import track
from detector.spec import Spec
from detector.training.run import Run
from detector.windows import checked

_WEIGHTS = "weights.safetensors"
_SETTINGS = "first-digit.json"
_CRITERIA = ("gini", "entropy")
# The paper's grid, largest first, so that a tie goes to the finer vote.
_TREES = (1000, 500, 100, 10)
_CLIPS_A_BATCH = 64

# Cross-fitting meets every clip five times, and its curve fits are most of the work. 35 MB at most.
_MOST_REMEMBERED = 20_000
_remembered: dict[bytes, NDArray[np.float32]] = {}


@dataclass(eq=False)
class FirstDigit(Trained):
    forest: Forest
    recipe: Mapping[str, Any]

    name = "first-digit"

    def score(self, waveforms: Sequence[Waveform]) -> NDArray[np.float64]:
        shares = (digit_shares(waveform, self.recipe["mode"]) for waveform in checked(waveforms))
        # A forest is given the kind of fit that it was grown on, and early ones had no refined one.
        rows = _rows(shares, self.recipe.get("refined", False))
        return self.forest.fake_share(rows) if len(rows) else np.empty(0)

    def save(self, folder: Path) -> None:
        save_file(asdict(self.forest), folder / _WEIGHTS)
        (folder / _SETTINGS).write_text(json.dumps(self.recipe))


def fit(
    spec: Spec, train: Sequence[Example], development: Sequence[Example], run: Run
) -> FirstDigit:
    """With development clips, the size and criterion that are left open are chosen by accuracy."""
    from sklearn.ensemble import RandomForestClassifier

    mode = spec.options.get("mode", "whole")
    criteria = [spec.options.get("criterion", "gini")]
    sizes = [int(spec.options.get("trees", 500))]
    rows, is_fake = _labelled_rows(train, mode, run)
    if len(set(is_fake)) < 2:
        raise InputError(f"{spec.name} needs both real and fake clips that are long enough.")
    held_out, held_out_is_fake = _labelled_rows(development, mode, run)
    if len(held_out):
        criteria = criteria if "criterion" in spec.options else list(_CRITERIA)
        sizes = sizes if "trees" in spec.options else list(_TREES)
    models = []
    for criterion in track(criteria, "Growing trees"):
        # The paper balances its classes by leaving fakes out; weights keep them all.
        grown = RandomForestClassifier(
            max(sizes), criterion=criterion, class_weight="balanced", random_state=run.seed
        ).fit(rows, is_fake)
        for size in sizes:
            recipe = {"mode": mode, "criterion": criterion, "trees": size, "refined": True}
            models.append(FirstDigit(Forest.of(grown.estimators_[:size]), recipe))
    if len(models) == 1:
        return models[0]
    return max(models, key=lambda model: _accuracy(model.forest, held_out, held_out_is_fake))


def restore(spec: Spec, folder: Path, device: str | None, whole_clip: bool) -> FirstDigit:
    recipe = json.loads((folder / _SETTINGS).read_text())
    return FirstDigit(Forest(**load_file(folder / _WEIGHTS)), recipe)


def _accuracy(forest: Forest, rows: NDArray[np.float32], is_fake: NDArray[np.bool_]) -> float:
    """The mean of each class's."""
    right = (forest.fake_share(rows) > 0.5) == is_fake
    return float(np.mean([right[is_fake == label].mean() for label in set(is_fake)]))


def _labelled_rows(
    examples: Sequence[Example], mode: str, run: Run
) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    labels = []

    def usable() -> Iterator[NDArray[np.float64]]:
        for example in track(examples, "Fitting Benford's law"):
            waveform = example.load()
            with suppress(InputError):
                yield digit_shares(waveform, mode)
                labels.append(example.is_fake)

    rows = _rows(usable(), refined=True)
    if left_out := len(examples) - len(labels):
        run.note(f"Left out {left_out} of {len(examples)} clips as too short for mode={mode}.")
    return rows, np.array(labels, dtype=bool)


def _rows(shares: Iterable[NDArray[np.float64]], refined: bool) -> NDArray[np.float32]:
    rows, remaining = [], iter(shares)
    while batch := list(islice(remaining, _CLIPS_A_BATCH)):
        keys = [hashlib.sha256(each.tobytes() + bytes([refined])).digest() for each in batch]
        known = {key: row for key in keys if (row := _remembered.get(key)) is not None}
        if new := {key: each for key, each in zip(keys, batch, strict=True) if key not in known}:
            fitted = features(np.array([*new.values()]), refined)
            known.update(zip(new, fitted.astype("f4"), strict=True))
        if len(_remembered) >= _MOST_REMEMBERED:
            _remembered.clear()
        _remembered.update(known)
        rows += [known[key] for key in keys]
    return np.array(rows)
