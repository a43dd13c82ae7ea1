"""A detector against listeners, with the detector answering on the listeners' own answer sheet.

Listeners answer on a few steps and differ in how readily they say "fake". Both lower their pooled
AUC, and a detector's score suffers neither, so the plain difference of AUCs finds a winner among
equals. Here the listeners' own answers are handed out again in the order of the detector's scores.

Doing so within each session favours the listeners a little, and doing so over all trials at once
favours the detector. The interval spans both, so each claim must survive the way that works
against it. Tied scores share their answers evenly, so nothing is drawn at random.

A judge that says only real or fake cannot fill in a graded sheet. So each session's answers are
first cut in two, at the step that comes nearest to the judge's own number of "fake"s.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from studyapp.analysis import roc
from studyapp.analysis.estimates import Estimate
from studyapp.analysis.intervals import Statistic, auc, difference, t_interval, why_no_interval
from studyapp.analysis.trials import Trials

_ONE_CLASS_EACH = "no listener heard both real and fake clips"


class AnswerSheets:
    """The answers that listeners gave, ready to be handed to any number of detectors.

    `rating` has a whole number from 0 for each of `trials`, which must have both classes.
    Every `levels` is a detector's rank (see `roc.levels_of`) for each of the same trials.
    """

    def __init__(self, trials: Trials, rating: np.ndarray) -> None:
        self.trials, self.rating = trials, rating

    @cached_property
    def listeners(self) -> Statistic:
        """The listeners' own pooled AUC."""
        return auc(self.trials, self.rating, people=True)

    def gap(self, levels: np.ndarray, *, with_p: bool = True) -> Estimate:
        """The detector's AUC on each session's answers minus the listeners', from -1 to 1.

        The interval and p allow for listeners, clips and speakers, and for both matchings.
        """
        if not self.trials.heard_by_class.all(axis=1).any():
            return Estimate(None, reason=_ONE_CLASS_EACH)
        if levels.min() == levels.max():
            return Estimate(None, reason="every score is the same")
        if self.rating.max() > 1 and levels.max() == 1:
            return AnswerSheets(self.trials, self._cut_like(levels)).gap(levels, with_p=with_p)
        matched = self.by_session(levels)
        if self.listeners.reason:
            return difference(matched, self.listeners)
        one_sheet = self.on_one_sheet(levels)
        return difference(matched, self.listeners, spanning=one_sheet, with_p=with_p)

    def by_session(self, levels: np.ndarray) -> Statistic:
        """The pooled AUC when each session's answers go to its clips in the order of `levels`."""
        keys, order = _sorted(self.trials.listener * (levels.max() + 1) + levels)
        starts_a_tie = np.diff(keys, prepend=-1) > 0
        if starts_a_tie.all():
            matched = np.empty_like(self.rating)
            matched[order] = self._in_order
            return auc(self.trials, matched, people=True)
        tie_in_order = np.cumsum(starts_a_tie) - 1
        tie = np.empty_like(tie_in_order)
        tie[order] = tie_in_order
        shares = _Shares(tie_in_order, self._in_order, np.ones(len(tie)))
        return self._shared_auc(tie, shares.to_answers, shares.mean_by_tie)

    def on_one_sheet(self, levels: np.ndarray) -> tuple[Statistic, Statistic]:
        """The detector's and the listeners' AUC when all answers are handed out at once.

        The listeners' answers pass through the detector's ties too. Otherwise a detector that
        says only "real" or "fake" would lose to equals who give their confidence.
        """
        tie_ends, answer_ends = (np.cumsum(np.bincount(x)) for x in (levels, self.rating))
        ends = np.union1d(tie_ends, answer_ends)
        ends = ends[ends > 0]
        shares = _Shares(
            np.searchsorted(tie_ends, ends),
            np.searchsorted(answer_ends, ends),
            np.diff(ends, prepend=0),
        )
        return (
            self._shared_auc(levels, shares.to_answers, shares.mean_by_tie),
            self._shared_auc(
                self.rating,
                lambda counts: shares.to_answers(shares.to_ties(counts)),
                lambda values: shares.mean_by_answer(shares.mean_by_tie(values)),
            ),
        )

    @cached_property
    def _in_order(self) -> np.ndarray:
        """Session by session, the answers from surely real to surely fake."""
        steps = self.rating.max() + 1
        return np.sort(self.trials.listener * steps + self.rating) % steps

    def _cut_like(self, said_fake: np.ndarray) -> np.ndarray:
        """The ratings as 0 or 1. No session is cut so that all its answers are alike."""
        listener, steps = self.trials.listener, self.rating.max() + 1
        heard, keys = np.bincount(listener), listener * steps + self.rating
        # For each trial: how many of its session's answers are as high as its own.
        as_high = np.cumsum(heard)[listener] - np.searchsorted(np.sort(keys), keys)
        miss = abs(as_high - np.bincount(listener[said_fake > 0], minlength=len(heard))[listener])
        miss[as_high == heard[listener]] = len(keys)
        best = np.full(len(heard), np.iinfo(np.intp).max)
        np.minimum.at(best, listener, miss * steps + self.rating)
        return 1 * (self.rating >= (best % steps)[listener])

    def _shared_auc(
        self,
        group: np.ndarray,
        to_answers: Callable[[np.ndarray], np.ndarray],
        mean_by_group: Callable[[np.ndarray], np.ndarray],
    ) -> Statistic:
        """The AUC to expect when the trials of each group draw lots for the group's answers."""
        cell = 2 * group + self.trials.is_fake
        real, fake = np.bincount(cell, minlength=(cell.max() | 1) + 1).reshape(-1, 2).T
        placed = roc.placements_by_level(to_answers(real), to_answers(fake))
        by_group, sizes = np.column_stack([*map(mean_by_group, placed)]), [real.sum(), fake.sum()]
        # Rounded so that an AUC of exactly 1, or a gap of exactly 0, is seen to be so.
        value = round(float((fake * by_group[:, 1]).sum() / sizes[1]), 13)
        influence = ((by_group - value) / sizes).ravel()[cell]
        return Statistic(self.trials, value, why_no_interval(self.trials, people=True), influence)


def within_sessions(trials: Trials, rating: np.ndarray) -> Estimate:
    """The listeners' AUC, less what comes of their having met different shares of fakes.

    A pooled AUC is 0.5 plus the slope of an answer's rank (from 0 to 1) on its clip being fake.
    This is the same slope with an intercept for each listener, so guessers get 0.5 however well
    they know their own share. With equal shares it is the pooled AUC.
    """
    heard = np.maximum(trials.heard_by_class.sum(axis=1), 1)

    def centred(values: np.ndarray) -> np.ndarray:
        return values - (np.bincount(trials.listener, values) / heard)[trials.listener]

    if not trials.heard_by_class.all(axis=1).any():
        return Estimate(None, reason=_ONE_CLASS_EACH)
    counts = np.bincount(rating)
    rank = centred(((np.cumsum(counts) - counts / 2) / len(rating))[rating])
    fake = centred(trials.is_fake)
    slope = float(fake @ rank / (fake @ fake))
    if reason := why_no_interval(trials, people=True):
        return Estimate(0.5 + slope, reason=reason)
    spreads = trials.clusters.spreads(fake * (rank - slope * fake) / (fake @ fake))
    found = t_interval(0.5 + slope, spreads, "answers do not vary within any session")
    return Estimate(found.value, found.ci, found.reason).within(0, 1)


def _sorted(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whole numbers from 0 in order, and where each came from."""
    bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + bits > 62:
        order = np.argsort(keys)
        return keys[order], order
    # With its position in its low bits, sorting is several times quicker than argsort.
    packed = np.sort(keys << bits | np.arange(len(keys)))
    return packed >> bits, packed & ((1 << bits) - 1)


class _Shares:
    """Which answers fall to which tied scores: `count` of this `answer` to this `tie`."""

    def __init__(self, tie: np.ndarray, answer: np.ndarray, count: np.ndarray) -> None:
        self.tie, self.answer = tie, answer
        self.of_tie = count / np.bincount(tie, count)[tie]
        self.of_answer = count / np.bincount(answer, count)[answer]

    def to_answers(self, counts_by_tie: np.ndarray) -> np.ndarray:
        return np.bincount(self.answer, counts_by_tie[self.tie] * self.of_tie)

    def to_ties(self, counts_by_answer: np.ndarray) -> np.ndarray:
        return np.bincount(self.tie, counts_by_answer[self.answer] * self.of_answer)

    def mean_by_tie(self, values_by_answer: np.ndarray) -> np.ndarray:
        return np.bincount(self.tie, values_by_answer[self.answer] * self.of_tie)

    def mean_by_answer(self, values_by_tie: np.ndarray) -> np.ndarray:
        return np.bincount(self.answer, values_by_tie[self.tie] * self.of_answer)
