"""How often each theme is given as a reason, and whether it helps.

`answers` has a row for each answer that came with a reason: the columns of `Answers.of`,
reason, and themes (codes separated by spaces).

An answer of "fake" is right by chance as often as clips are fake. So a cue is judged against the
same answer given for other reasons, never against one half.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from studyapp.analysis.answers import Answers
from studyapp.analysis.intervals import ALPHA, t_interval
from studyapp.analysis.trials import Trials
from studyapp.analysis.variance import Spread

# What each theme is called, by its code.
Labels = Mapping[str, str]

FEWEST_CLUSTERS = 5
_LONGEST_QUOTATION = 160
_CUE_COLUMNS = [
    "theme", "said_fake", "given", "right", "others_right", "difference", "low", "high", "p",
]  # fmt: skip


def mentions(answers: pd.DataFrame, codes: Sequence[str]) -> pd.DataFrame:
    """A boolean column for each of `codes` that was given, the commonest first."""
    which, combinations = pd.factorize(answers["themes"])
    found = {code: np.array([code in c.split() for c in combinations])[which] for code in codes}
    given = sorted((code for code in codes if found[code].any()), key=lambda c: -found[c].sum())
    return pd.DataFrame({code: found[code] for code in given}, index=answers.index)


def frequencies(answers: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    """By theme: given, share (of reasons), listeners, said_real and said_fake."""
    rows = {}
    for code in given:
        some = answers[given[code]]
        rows[code] = {
            "given": len(some),
            "share": len(some) / len(answers),
            "listeners": some["participant"].nunique(),
            "said_real": int((~some["said_fake"]).sum()),
            "said_fake": int(some["said_fake"].sum()),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def cues(answers: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    """A row for each theme and answer: how often it was right, against the others' share.

    `low` and `high` bound the difference at 95 %. `verdict` is "helps" or "misleads" where the
    difference survives Holm's correction over all rows, "unclear" where it does not, and "too few"
    where no interval can be had.
    """
    rows = []
    for said_fake, same in answers.groupby("said_fake"):
        right = (same["is_fake"] == said_fake).to_numpy()
        trials = Answers.of_outcomes(same, right).trials.as_one_class()
        for code in given:
            cited = given.loc[same.index, code].to_numpy()
            if cited.any():
                rows.append((code, said_fake, *_compare(right, cited, trials)))
    table = pd.DataFrame(rows, columns=_CUE_COLUMNS)
    ranked = table["p"].dropna().sort_values()
    holm = (ranked * np.arange(len(ranked), 0, -1)).cummax().reindex(table.index)
    direction = np.where(table["difference"] > 0, "helps", "misleads")
    verdicts = np.where(holm < ALPHA, direction, np.where(holm.isna(), "too few", "unclear"))
    return table.assign(verdict=verdicts)


def _compare(right: np.ndarray, cited: np.ndarray, trials: Trials) -> tuple[float, ...]:
    """A difference of two shares, with its limits and p."""
    count, others = int(cited.sum()), int((~cited).sum())
    share, others_share = right[cited].mean(), right[~cited].mean() if others else np.nan
    difference = share - others_share
    units = trials.listener, trials.clip
    fewest = min(len(np.unique(i[side])) for i in units for side in (cited, ~cited))
    if fewest < FEWEST_CLUSTERS or right.all() or not right.any():
        return count, share, others_share, difference, np.nan, np.nan, np.nan
    influence = np.where(cited, (right - share) / count, (others_share - right) / others)
    # Without this floor, a cue that was right all six times it was given would look certain.
    binomial = Spread(right.var() * (1 / count + 1 / others) * fewest / (fewest - 1), fewest - 1)
    spreads = [
        Spread(s.variance, min(s.df, binomial.df)) for s in trials.clusters.spreads(influence)
    ]
    found = t_interval(difference, [binomial, *spreads], "").within(-1, 1)
    assert found.ci and found.p
    return count, share, others_share, difference, *found.ci, found.p


def quotations(answers: pd.DataFrame) -> pd.DataFrame:
    """A right answer and a wrong one: the commonest wording, or else one of middling length."""
    short = answers[answers["reason"].str.len() <= _LONGEST_QUOTATION]
    wordings = short.groupby(["reason", "said_fake", "is_fake"], as_index=False, observed=True).agg(
        listeners=("participant", "nunique")
    )
    wordings["right"] = wordings["said_fake"] == wordings["is_fake"]
    wordings["odd_length"] = (wordings["reason"].str.len() - 50).abs()
    ranked = wordings.sort_values(
        ["right", "listeners", "odd_length", "reason"], ascending=[False, False, True, True]
    )
    return ranked.drop_duplicates("right")[["reason", "said_fake", "right"]]
