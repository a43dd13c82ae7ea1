"""The error rates at every threshold, from which the other metrics are read."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from detector.errors import InputError

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class ErrorCurve:
    """Point k calls the k highest scores fake, for k from 0 to all of them.

    As in ASVspoof's scoring, every clip makes a point, and within a tie the real clips go first.
    ASVspoof says "miss" for `real_rejected` and "false acceptance" for `fake_accepted`.
    """

    scores: Floats  # descending
    real_rejected: Floats
    fake_accepted: Floats

    def closest_to_equal(self) -> int:
        return int(np.argmin(np.abs(self.real_rejected - self.fake_accepted)))

    def between_ties(self) -> NDArray[np.intp]:
        """The points that a threshold can really reach, since it cannot part equal scores."""
        changes = np.flatnonzero(self.scores[1:] != self.scores[:-1]) + 1
        return np.concatenate([[0], changes, [len(self.scores)]])


def error_curve(scores: ArrayLike, is_fake: ArrayLike) -> ErrorCurve:
    real, fake = split_classes(scores, is_fake)
    pooled = np.concatenate([real, fake])
    order = np.argsort(-pooled, kind="stable")
    reals_called_fake = np.concatenate([[0], np.cumsum(order < len(real))])
    fakes_called_fake = np.arange(len(pooled) + 1) - reals_called_fake
    return ErrorCurve(
        pooled[order], reals_called_fake / len(real), (len(fake) - fakes_called_fake) / len(fake)
    )


def split_classes(scores: ArrayLike, is_fake: ArrayLike) -> tuple[Floats, Floats]:
    """The real clips' scores and the fake clips', checked."""
    values, labels = np.asarray(scores, dtype=np.float64), np.asarray(is_fake)
    if values.ndim != 1 or values.shape != labels.shape:
        raise InputError(f"Need one label a score, not shapes {values.shape} and {labels.shape}.")
    if labels.dtype != bool and not np.isin(labels, (0, 1)).all():
        raise InputError("is_fake must hold only True and False, or 1 and 0.")
    if not np.isfinite(values).all():
        raise InputError("Some scores are NaN or infinite.")
    labels = labels.astype(bool)
    real, fake = values[~labels], values[labels]
    if not len(real) or not len(fake):
        raise InputError(f"Need both real and fake clips, not {len(real)} and {len(fake)}.")
    return real, fake
