"""The "shortcuts only" baseline: a classifier that is given every cue, and not the voice."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier

from detector.training.folds import linked_rows
from studyapp.corpus.audit.cue_tests import rounded
from studyapp.corpus.audit.cues import CUES, IDENTITIES

FOLDS = 5
_FEWEST_OF_A_CLASS = 5
_TREES, _CLIPS_A_TREE = 50, 2000


def cross_validated_scores(
    cues: pd.DataFrame, identities: Collection[str]
) -> NDArray[np.float64] | None:
    """Each clip's score from a random forest that has not seen it. None with too few clips.

    Of speaker and sentence it is given only `identities`, those found to leak. Where they are
    balanced, a forest would score by counting which side the training folds are short of.
    """
    is_fake = cues["is_fake"].to_numpy()
    if min(is_fake.sum(), (~is_fake).sum()) < _FEWEST_OF_A_CLASS:
        return None
    # A sentence's real and fake readings are alike, so they are held out together if they can be.
    fold_of = None if "sentence" in identities else _folds(cues, ["family", "sentence"])
    fold_of = _folds(cues, ["family"]) if fold_of is None else fold_of
    if fold_of is None:
        return None
    scores = np.empty(len(cues))
    for fold in np.unique(fold_of):
        train = fold_of != fold
        features = _features(cues, train, identities)
        forest = RandomForestClassifier(
            _TREES,
            min_samples_leaf=2,
            # Equal classes put every fold's scores on one scale.
            class_weight="balanced",
            max_samples=min(int(train.sum()), _CLIPS_A_TREE),
            random_state=0,
        )
        forest.fit(features[train], is_fake[train])
        scores[~train] = forest.predict_proba(features[~train])[:, 1]
    return scores


def _folds(cues: pd.DataFrame, together: list[str]) -> NDArray[np.intp] | None:
    """Deal linked clips to the fold that is shortest of their classes. None if one takes all."""
    groups = linked_rows(len(cues), (cues[column] for column in together))
    order = np.random.default_rng(0).permutation(len(groups))
    is_fake = cues["is_fake"].to_numpy(int)
    fold_of, held = np.zeros(len(cues), np.intp), np.zeros((FOLDS, 2))
    for group in sorted((groups[n] for n in order), key=len, reverse=True):
        classes = np.bincount(is_fake[group], minlength=2)
        fold = int(np.argmin(held @ classes))
        fold_of[group] = fold
        held[fold] += classes
    return fold_of if (held.max(axis=0) <= held.sum(axis=0) / 2).all() else None


def _features(
    cues: pd.DataFrame, train: NDArray[np.bool_], identities: Collection[str]
) -> NDArray[np.float64]:
    columns = []
    for name, cue in CUES.items():
        if cue.step is not None:
            columns.append(rounded(cues[name], cue.step))
        elif name not in IDENTITIES:
            columns.append(pd.factorize(cues[name], sort=True)[0])
        elif name in identities:
            shares = cues[train].groupby(name)["is_fake"].mean()
            columns.append(cues[name].map(shares).fillna(cues["is_fake"][train].mean()))
    return np.column_stack(columns)
