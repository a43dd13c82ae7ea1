"""Each kind of fake by itself: against all real clips, and against its own.

Where the real clips come from several corpora, an AUC against all of them also measures how the
corpora differ. So a condition is also set against the real clips of its own speakers, or failing
that of its own sentences.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Literal

import numpy as np

from studyapp.analysis.comparison import Comparison, corrected_across
from studyapp.analysis.trials import Trials

Trait = Literal["speaker", "sentence"]


@dataclass(frozen=True)
class Match:
    """A condition's fakes that have real clips of the same speaker or sentence, and those clips."""

    on: Trait
    real_clips: int
    # Whether any fake of the condition, or any real clip, is left out.
    is_narrower: bool


@dataclass(frozen=True, eq=False)
class Conditions:
    """Each field is by condition. Both sets of comparisons are corrected across conditions."""

    against_all: dict[str, Comparison]
    matches: dict[str, Match]
    # Against its match, or against all real clips if it has none.
    fairest: dict[str, Comparison]
    # A mask of the clips in that.
    clips: dict[str, np.ndarray]

    @property
    def narrowed(self) -> dict[str, Match]:
        return {name: match for name, match in self.matches.items() if match.is_narrower}


def by_condition(
    clips: Trials,
    names: list[str],
    compare: Callable[[np.ndarray], Comparison],
    baselines: Collection[str] = (),
) -> Conditions:
    """`clips` has each clip once, and `names` those of its conditions' codes. `compare` takes a
    mask of the clips."""
    against_all, matches, fairest, masks = {}, {}, {}, {}
    real = ~clips.is_fake
    for code in np.unique(clips.condition[clips.is_fake]):
        name, own = names[code], clips.is_fake & (clips.condition == code)
        masks[name] = own | real
        against_all[name] = fairest[name] = compare(masks[name])
        if found := _sharing(clips, own):
            trait, kept = found[0], found[1] & masks[name]
            matches[name] = Match(
                trait, int((kept & real).sum()), bool((kept != masks[name]).any())
            )
            if matches[name].is_narrower:
                masks[name], fairest[name] = kept, compare(kept)
    against_all, fairest = (corrected_across(one, baselines) for one in (against_all, fairest))
    return Conditions(against_all, matches, fairest, masks)


def _sharing(clips: Trials, own: np.ndarray) -> tuple[Trait, np.ndarray] | None:
    """What half or more of the `own` fakes share with real clips, and a mask of all that do."""
    traits: dict[Trait, np.ndarray | None] = {"speaker": clips.speaker, "sentence": clips.sentence}
    for trait, codes in traits.items():
        if codes is not None:
            shared = np.isin(codes, np.intersect1d(codes[own], codes[~clips.is_fake])) & (
                codes >= 0
            )
            if shared[own].mean() >= 0.5:
                return trait, shared
    return None
