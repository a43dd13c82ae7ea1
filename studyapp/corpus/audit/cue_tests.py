"""Test every cue in every fake condition, without crying wolf. No Django.

A frame of cues has a row a clip, and the columns `name`, `condition`, `is_fake`, `family` and
one for each cue. A blank speaker or sentence is unknown.
"""

import dataclasses
from collections.abc import Collection, Iterable, Mapping

import numpy as np
import pandas as pd

from detector.phrases import printable
from studyapp.corpus.audit.cues import CUES, IDENTITIES, low_pass
from studyapp.corpus.audit.results import Comparison, CueResult
from studyapp.corpus.audit.separation import by_amount, by_category
from studyapp.models.problems import Words, in_terminal

# The chance that a corpus with no leak raises any alarm at all.
FALSE_ALARM_RATE = 0.01
# With thousands of clips, a difference can be certain and still tell next to nothing.
SMALLEST_AUC = 0.55

Comparisons = dict[tuple[str, str], Comparison]
"""By condition and cue."""


def compare(cues: pd.DataFrame) -> Comparisons:
    """Each cue's separation, with no verdict yet."""
    real = cues[~cues["is_fake"]]
    comparisons = {}
    for condition, fake in cues[cues["is_fake"]].groupby("condition"):
        for cue in CUES:
            if comparison := _compare(cue, fake[cue], real[cue]):
                comparisons[str(condition), cue] = comparison
    return comparisons


def count_tests(comparisons: Iterable[Comparison]) -> int:
    return sum(comparison.separation.p is not None for comparison in comparisons)


def judged(comparison: Comparison, tests: int) -> Comparison:
    """With its verdict, by Bonferroni's correction for `tests` tests."""
    p, auc = comparison.separation.p, comparison.separation.auc
    is_sure = p is not None and p * tests <= FALSE_ALARM_RATE
    return dataclasses.replace(comparison, gives_away=is_sure and auc >= SMALLEST_AUC)


def compare_stages(before: pd.DataFrame, after: pd.DataFrame) -> tuple[list[CueResult], int]:
    """Every cue before and after preparation, and the number of tests made."""
    first, second = compare(before), compare(after)
    changeable = (comparison for (_, cue), comparison in second.items() if cue not in IDENTITIES)
    tests = count_tests([*first.values(), *changeable])
    results = []
    for (condition, cue), comparison in first.items():
        was = judged(comparison, tests)
        # Whether a known leak survives is one question, not a search among many.
        now = judged(second[condition, cue], 1 if was.gives_away else tests)
        remedy = in_terminal(remedy_for(cue, after, [condition]))
        results.append(CueResult(cue, condition, was, now, remedy))
    return results, tests


def remedy_for(cue: str, cues: pd.DataFrame, conditions: Collection[str]) -> Words:
    if cue != "bandwidth":
        return CUES[cue].remedy
    concerned = cues[cues["condition"].isin(conditions) | ~cues["is_fake"]]
    # Safely under where the narrowest condition's clips begin to fall away.
    narrowest = 0.95 * concerned.groupby("condition")["bandwidth"].quantile(0.1).min()
    return low_pass(max(int(narrowest // 250 * 250), 1000))


def rounded(values: pd.Series, step: float) -> np.ndarray:
    # The nudge keeps values that lie exactly between two steps from falling either way.
    return np.floor(values.to_numpy(float) / step + 0.5 + 1e-6) * step


def leaking_identities(comparisons: Mapping[tuple[str, str], Comparison]) -> set[str]:
    return {cue for (_, cue), c in comparisons.items() if cue in IDENTITIES and c.gives_away}


def _compare(cue: str, fake: pd.Series, real: pd.Series) -> Comparison | None:
    step, unit = CUES[cue].step, CUES[cue].unit
    if step is None:
        fake, real = fake[fake != ""], real[real != ""]
    if fake.empty or real.empty:
        return None
    if step is None:
        separation = by_category(fake.to_numpy(str), real.to_numpy(str))
        return Comparison(separation, _commonest(cue, fake), _commonest(cue, real))
    ours, theirs = rounded(fake, step), rounded(real, step)
    # Where the medians are equal, the difference lies in a minority of the clips.
    typical = np.mean if np.median(ours) == np.median(theirs) else np.median
    texts = [f"{round(float(typical(side)), 2) + 0:g} {unit}" for side in (ours, theirs)]
    return Comparison(by_amount(ours, theirs), texts[0], texts[1])


def _commonest(cue: str, values: pd.Series) -> str:
    shares = values.value_counts(normalize=True)
    if cue == "sentence" or (cue == "speaker" and len(shares) > 1):
        return f"{len(shares):,} {cue}{'s' if len(shares) > 1 else ''}"
    if len(shares) == 1:
        return printable(str(shares.index[0]))
    return ", ".join(f"{value} ({share:.0%})" for value, share in shares.head(2).items())
