"""Who heard what, as arrays of integer codes."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np


@dataclass(frozen=True, eq=False)
class TrialCodes:
    """Arrays with one entry for each answer. Ids are integer codes from 0, gaps allowed.

    A clip has one class, one condition, one speaker, one sentence (either -1 if unknown) and one
    recording, which it shares with any clips made from the same original. A trial of two clips has
    a `companion` too.
    """

    listener: np.ndarray
    clip: np.ndarray
    is_fake: np.ndarray
    condition: np.ndarray
    speaker: np.ndarray
    recording: np.ndarray
    companion: np.ndarray | None = None
    sentence: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.clip)

    def where(self, rows: np.ndarray) -> Self:
        """The trials picked by a mask or by positions."""
        columns = (getattr(self, column.name) for column in fields(self))
        picked: list[Any] = [None if column is None else column[rows] for column in columns]
        return type(self)(*picked)
