"""Who heard what: the structure that makes answers depend on one another."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from studyapp.analysis.trial_codes import TrialCodes
from studyapp.analysis.variance import Clusters

# With fewer, listeners can all agree by luck, and then nothing shows how others would differ.
FEWEST_LISTENERS = 5


@dataclass(frozen=True, eq=False)
class Trials(TrialCodes):
    """The codes, with what follows from them."""

    def with_random_mix(self) -> "Trials":
        """For a subset whose mix of conditions was left to chance, and so adds to the variance."""
        return replace(self, condition=np.zeros_like(self.condition))

    def as_one_class(self) -> "Trials":
        """For a subset, such as the sure answers, whose mix of classes was left to chance too."""
        return replace(self.with_random_mix(), is_fake=np.zeros_like(self.is_fake))

    @cached_property
    def by_class(self) -> "tuple[Trials, Trials]":
        """The trials of real clips, and those of fakes."""
        return self.where(np.flatnonzero(~self.is_fake)), self.where(np.flatnonzero(self.is_fake))

    @cached_property
    def has_both_classes(self) -> bool:
        """Whether there are real and fake trials, as an AUC needs."""
        return bool(self.is_fake.any() and not self.is_fake.all())

    @cached_property
    def clips_by_class(self) -> tuple[int, ...]:
        """The number of distinct clips in each class that is present."""
        return self._distinct_by_class(self.clip)

    @cached_property
    def listeners_by_class(self) -> tuple[int, ...]:
        """The number of distinct listeners in each class that is present."""
        return self._distinct_by_class(self.listener)

    @cached_property
    def heard_by_class(self) -> np.ndarray:
        """A row for each listener's code: their number of real trials, and of fake ones."""
        cells = 2 * self.listener.max(initial=-1) + 2
        return np.bincount(2 * self.listener + self.is_fake, minlength=cells).reshape(-1, 2)

    @cached_property
    def has_enough_listeners(self) -> bool:
        """Whether to speak of listeners in general: enough, and no two give nearly all answers."""
        heard = self.heard_by_class.sum(axis=1)
        if np.count_nonzero(heard) < FEWEST_LISTENERS:
            return False
        return bool(heard.sum() ** 2 / np.square(heard).sum() > FEWEST_LISTENERS / 2)

    @cached_property
    def clusters(self) -> Clusters:
        """The grouping that variances are worked out over. Each class present needs two clips."""
        return Clusters(self)

    def _distinct_by_class(self, codes: np.ndarray) -> tuple[int, ...]:
        counts = np.bincount(2 * codes + self.is_fake)
        return tuple(n for side in (0, 1) if (n := int(np.count_nonzero(counts[side::2]))))


def by_content(unit: np.ndarray, *columns: np.ndarray) -> np.ndarray:
    """Number the units (clips, say) afresh from 0, in an order set by what their rows hold.

    A seeded draw over these numbers depends neither on the units' names nor on the rows' order.
    """
    unit = np.unique(unit, return_inverse=True)[1]
    rows = pd.util.hash_pandas_object(pd.DataFrame(dict(enumerate(columns))), index=False)
    # Short enough for the sums to be exact.
    signature = np.bincount(unit, (rows.to_numpy() >> 40).astype(float))
    return np.argsort(np.argsort(signature, kind="stable"))[unit]
