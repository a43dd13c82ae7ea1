"""How well one cue parts a fake condition from real clips. No Django.

An AUC here is never below 0.5: a cue gives the label away whichever side has more of it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

_Z = 1.959964
_EXACT_UP_TO = 80
_SHUFFLES = 2000


@dataclass(frozen=True)
class Separation:
    """`p` is uncorrected, and None for a cue that never varies, which is no test."""

    auc: float
    ci: tuple[float, float]
    p: float | None


_CONSTANT = Separation(0.5, (0.5, 0.5), None)


def by_amount(fake: NDArray[np.float64], real: NDArray[np.float64]) -> Separation:
    """Mann and Whitney's test: exact for few clips, with ties allowed for either way."""
    ranks = stats.rankdata(np.concatenate([fake, real]))
    if np.ptp(ranks) == 0:
        return _CONSTANT
    auc = (ranks[: len(fake)].mean() - (len(fake) + 1) / 2) / len(real)
    if len(ranks) <= _EXACT_UP_TO:
        p = _exact_p(ranks, len(fake))
    else:
        p = float(stats.mannwhitneyu(fake, real, method="asymptotic").pvalue)
    auc = float(max(auc, 1 - auc))
    return Separation(auc, auc_interval(auc, len(fake), len(real)), p)


def by_category(fake: NDArray[np.str_], real: NDArray[np.str_]) -> Separation:
    """Guess each clip from the share of fakes in its category, such as its speaker."""
    _, codes = np.unique(np.concatenate([fake, real]), return_inverse=True)
    totals = np.bincount(codes)
    if len(totals) == 1 or totals.max() == 1:
        return _CONSTANT
    fakes = np.bincount(codes[: len(fake)], minlength=len(totals))
    auc = max(_leave_pair_out_auc(fakes, totals - fakes), 0.5)
    return Separation(auc, auc_interval(auc, len(fake), len(real)), _association_p(fakes, totals))


def auc_interval(auc: float, fakes: int, reals: int) -> tuple[float, float]:
    """Newcombe's 95 % score interval (2006, method 5), which stays open at an AUC of 1."""
    others = (fakes + reals) / 2 - 1

    def excess(true: float) -> float:
        spread = 1 + others * ((1 - true) / (2 - true) + true / (1 + true))
        return abs(auc - true) - _Z * np.sqrt(true * (1 - true) * spread / (fakes * reals))

    inside = min(max(auc, 1e-12), 1 - 1e-12)
    low = 0.0 if auc <= 1e-12 else optimize.brentq(excess, 0, inside)
    high = 1.0 if auc >= 1 - 1e-12 else optimize.brentq(excess, inside, 1)
    return float(low), float(high)


def _exact_p(ranks: NDArray[np.float64], count: int) -> float:
    """The share of all ways to pick `count` ranks whose sum is as far out as the first's."""
    doubled = np.rint(2 * ranks).astype(int)
    ways = np.zeros((count + 1, np.sort(doubled)[-count:].sum() + 1))
    ways[0, 0] = 1
    for rank in doubled:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    distances = np.abs(np.arange(ways.shape[1]) - count * (len(ranks) + 1))
    as_far = distances >= distances[doubled[:count].sum()]
    return float(ways[count, as_far].sum() / ways[count].sum())


def _leave_pair_out_auc(fakes: NDArray[np.intp], reals: NDArray[np.intp]) -> float:
    """Neither clip of a compared pair counts towards the shares, or rare categories would seem
    to predict perfectly."""
    totals = fakes + reals
    prior = fakes.sum() / totals.sum()
    as_fake, as_real = (fakes - 1 + prior) / totals, (fakes + prior) / totals
    order = np.argsort(as_real)
    reals_up_to = np.concatenate([[0], np.cumsum(reals[order])])
    below = reals_up_to[np.searchsorted(as_real[order], as_fake - 1e-12)]
    not_above = reals_up_to[np.searchsorted(as_real[order], as_fake + 1e-12)]
    # A pair from one category was counted as lost above, and is a tie.
    wins = fakes @ (below + not_above + reals) / 2
    return float(wins / (fakes.sum() * reals.sum()))


def _association_p(fakes: NDArray[np.intp], totals: NDArray[np.intp]) -> float:
    """Pearson's statistic against shuffled labels; its chi-squared law fails on sparse tables."""
    if len(totals) == 2:
        return float(stats.fisher_exact([fakes, totals - fakes]).pvalue)
    generator = np.random.default_rng(0)

    def statistic(counts: NDArray[np.intp]) -> NDArray[np.float64]:
        return (counts**2 / totals).sum(axis=-1)

    draws = (
        generator.multivariate_hypergeometric(totals, fakes.sum(), _SHUFFLES // 20, method="count")
        for _ in range(20)
    )
    shuffled, observed = np.concatenate([statistic(draw) for draw in draws]), statistic(fakes)
    as_high = float(np.mean(shuffled >= observed - 1e-9))
    if as_high * _SHUFFLES >= 10 or np.ptp(shuffled) < 1e-9:
        return as_high
    # Beyond what the shuffles reach, follow a gamma curve with their first three moments.
    curve = stats.pearson3(max(stats.skew(shuffled), 0), shuffled.mean(), shuffled.std())
    return max(as_high, float(curve.sf(observed)))
