"""Detectors' scores from files, and their thresholds, added to a dataset."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from detector.errors import InputError
from detector.phrases import counted, named
from studyapp.datasets.dataset import Dataset
from studyapp.tables.ids import match_ids
from studyapp.tables.score_files import read_score_files
from studyapp.tables.vocabulary import Values


def with_thresholds(
    dataset: Dataset, options: Sequence[str], reversed_: Collection[str]
) -> Dataset:
    """Each of `options` is DETECTOR=VALUE. The scores of the `reversed_` were higher for real."""
    thresholds = dict(dataset.thresholds)
    for option in options:
        name, _, written = (part.strip() for part in option.rpartition("="))
        value = pd.to_numeric(written.replace(",", "."), errors="coerce")
        if not (name and math.isfinite(value)):
            raise InputError(f'--threshold {option}: write DETECTOR=NUMBER, as in "aasist-l=0.5".')
        if not (detector := dataset.names.find(name)):
            known = ", ".join(dataset.scores) or "none"
            raise InputError(f'--threshold: there is no detector "{name}". There are: {known}.')
        thresholds[detector] = float(-value if detector in reversed_ else value)
    return replace(dataset, thresholds=thresholds)


def with_score_files(
    dataset: Dataset,
    paths: Sequence[Path],
    higher_is: str = "fake",
    overrides: Mapping[str, str] | None = None,
    values: Values | None = None,
) -> Dataset:
    labels = dataset.pool.set_index("clip")["is_fake"]
    found = read_score_files(paths, higher_is, overrides, values, labels)
    scores, notes = dict(dataset.scores), [*dataset.notes, *found.notes]
    for key, own in found.frame.groupby("detector", sort=False):
        name = str(key)
        if name in scores:
            raise InputError(
                f'{named(paths)}: there are already scores from "{name}". Give this file another '
                f"name, or a detector column."
            )
        clip = own["clip"].map(match_ids(own["clip"], dataset.pool["clip"]))
        scores[name] = pd.Series(own["score"].to_numpy(), clip)[clip.notna().to_numpy()]
        if len(unmatched := own.loc[clip.isna(), "clip"]):
            notes.append(
                f"{name}: not used, because the id means no clip here or more than one: "
                f"{counted(len(unmatched), 'score')} ({named(unmatched.tolist())})."
            )
    return replace(
        dataset,
        scores=scores,
        thresholds={**dataset.thresholds, **found.thresholds},
        trained_on_corpus=dataset.trained_on_corpus | found.trained_on_corpus,
        cut_shares={**dataset.cut_shares, **found.cut_shares},
        notes=notes,
        reading=[*dataset.reading, *found.reading],
        files=[*dataset.files, *found.files],
    )
