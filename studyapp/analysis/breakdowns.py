"""Results within groups of trials: by position, a participant's answer or a clip's attribute."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from detector.errors import InputError
from studyapp.analysis import group_labels
from studyapp.analysis.answers import Answers, Scores
from studyapp.analysis.comparison import Comparison, compare, corrected_across
from studyapp.analysis.estimates import Estimate
from studyapp.analysis.intervals import rate
from studyapp.analysis.trials import Trials

MOST_GROUPS = 2_000
_OF_TRIALS = {
    "position": group_labels.by_position,
    "plays": group_labels.by_plays,
    "duration": group_labels.by_value,
}
# These name things, even when they are numbers, so they have no order.
_NAMES = ("condition", "speaker", "recording", "sentence", "station", "arm")


@dataclass(frozen=True, eq=False)
class Factor:
    """A column to split by. `groups` has each answer's group."""

    column: str
    groups: pd.Categorical
    # The class that it divides. A group of one class is set against the whole of the other.
    divides: Literal["both", "fake", "real"] = "both"
    about_people: bool = False
    # Arms or blocks.
    of_design: bool = False
    # Where the groups are ordered, as by age: the mean value in each, in the column's own unit.
    places: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Breakdown:
    """The results in each group of one factor, or in each pair of groups of two."""

    factors: Sequence[Factor]
    # A label from each factor, and the results there. Empty cells are absent.
    cells: dict[tuple[str, ...], Comparison]
    # The answers that were split.
    answers: Answers | None = None


@dataclass(frozen=True)
class Sureness:
    """The shares of right answers at one level of confidence."""

    label: str
    responses: int
    right: Estimate
    right_saying_fake: Estimate
    right_saying_real: Estimate


def factor_of(answers: Answers, column: str, values: pd.Series) -> Factor:
    """Work out from `values`, one for each answer, whether they describe people or clips.

    Categorical values are the parts of a design, and keep their names and their order.
    """
    if isinstance(values.dtype, pd.CategoricalDtype):
        groups = pd.Categorical(values).remove_unused_categories()
        return Factor(column, groups, of_design=True)
    factor = _grouped(answers.trials, column, values)
    if column in _NAMES:
        return factor
    return replace(factor, places=group_labels.places_of(factor.groups, values))


def rows_in(trials: Trials, factors: Sequence[Factor], labels: Sequence[str]) -> np.ndarray:
    """A mask of the trials in one cell: those with each label, and any class left undivided."""
    rows = np.ones(len(trials), bool)
    for factor, label in zip(factors, labels, strict=True):
        rows &= (factor.groups == label) | ~_divided(trials, factor)
    return rows


def _divided(trials: Trials, factor: Factor) -> np.ndarray:
    if factor.divides == "both":
        return np.ones(len(trials), bool)
    return trials.is_fake == (factor.divides == "fake")


def _grouped(trials: Trials, column: str, values: pd.Series) -> Factor:
    if column in _OF_TRIALS:
        return Factor(column, _OF_TRIALS[column](values))
    codes = pd.factorize(values, use_na_sentinel=False)[0]
    of_clips = fixed_by(trials.clip, codes) and not fixed_by(trials.listener, codes)
    if not (of_clips or column in ("condition", "speaker", "recording")):
        return Factor(column, group_labels.anonymously(values, trials.listener), about_people=True)
    groups = group_labels.by_value(values)
    on_fakes = set(groups[trials.is_fake].unique()) - {group_labels.BLANK}
    on_reals = set(groups[~trials.is_fake].unique()) - {group_labels.BLANK}
    if column != "condition" and on_fakes & on_reals:
        return Factor(column, groups)
    return Factor(column, groups, "real" if on_reals and not on_fakes else "fake")


def break_down(
    answers: Answers, detectors: Sequence[Scores], factors: Sequence[Factor]
) -> Breakdown:
    """`compare` within every cell of one or two factors. Raises InputError if they are too many."""
    count = math.prod(len(factor.groups.categories) for factor in factors)
    if count > MOST_GROUPS:
        named = ",".join(factor.column for factor in factors)
        raise InputError(f"By {named} there are {count:,} groups; the most is {MOST_GROUPS:,}.")
    people = [factor.about_people for factor in factors]
    # Whole listeners keep the design's mix of conditions; any other subset has it by chance.
    whole = all(fixed_by(answers.trials.listener, factor.groups.codes) for factor in factors)
    cells = {}
    for labels in itertools.product(*(factor.groups.categories for factor in factors)):
        rows = rows_in(answers.trials, factors, labels)
        if not all((rows & _divided(answers.trials, factor)).any() for factor in factors):
            continue
        cell = compare(answers, detectors, rows, fixed_mix=whole)
        # Two answers about a person together can single them out where neither does alone.
        if sum(people) < 2 or cell.participants >= group_labels.SMALLEST_GROUP:
            cells[labels] = cell
    baselines = [scores.name for scores in detectors if scores.is_baseline]
    return Breakdown(factors, corrected_across(cells, baselines), answers)


def calibration(answers: Answers) -> list[Sureness]:
    """How often answers were right at each level of confidence."""
    if answers.basis == "binary":
        return []
    levels = group_labels.by_value(pd.Series(answers.confidences[answers.sureness]))
    trials, right = answers.trials, answers.right
    unstratified = trials.as_one_class()

    def right_among(rows: np.ndarray) -> Estimate:
        return rate(unstratified.where(rows), right[rows]).estimate

    return [
        Sureness(
            label,
            int((rows := np.asarray(levels == label)).sum()),
            right_among(rows),
            right_among(rows & (answers.called_fake == 1)),
            right_among(rows & (answers.called_fake == 0)),
        )
        for label in levels.categories
    ]


def fixed_by(owner: np.ndarray, codes: np.ndarray) -> bool:
    """Whether all rows of each owner have one value."""
    any_one = np.empty(owner.max(initial=0) + 1, codes.dtype)
    any_one[owner] = codes
    return bool((any_one[owner] == codes).all())
