"""What a study of a given size can show, and what it costs, before anyone is paid."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

import numpy as np
from scipy.special import chdtri, expit, logit, ndtr

from detector.errors import InputError
from detector.phrases import listed
from studyapp.analysis.clip_groups import FEWEST_UNITS
from studyapp.analysis.intervals import half_width
from studyapp.analysis.like_for_like_model import matched_models
from studyapp.analysis.planning_model import Components, Model, model_of, population_with
from studyapp.analysis.simulation import Population
from studyapp.analysis.variance import Spread

MOST_LISTENERS = 100_000
MOST_CLIPS = 10_000_000
MOST_CONDITIONS = 200
# With fewer, intervals vary too much from one study to the next to plan on.
FEWEST_TO_RECOMMEND = 10
# A study only estimates its variance, and with few speakers or clips is often far out. These are
# equally likely quantiles of that estimate.
_LUCKS = (np.arange(9) + 0.5) / 9


@dataclass(frozen=True)
class Design:
    """Clips and trials are split evenly over the conditions, of which one is real."""

    listeners: int
    clips: int
    trials: int = 30
    conditions: int = 3
    confidence: bool = True
    # Either is 0 if they are unknown, or each clip has its own.
    speakers: int = 0
    sentences: int = 0


@dataclass(frozen=True)
class Assumptions:
    """What is expected to be true: the listeners' pooled AUC, and that of the detector's scores."""

    human_auc: float = 0.75
    detector_auc: float = 0.85
    # Of the variance between clips. Each counts only where the design has a sample of them.
    speaker_share: float = 0.2
    sentence_share: float = 0.2


@dataclass(frozen=True)
class Prices:
    """What one session and one clip cost, in any one currency."""

    session: Decimal = Decimal(0)
    # What a panel adds to each payment.
    fee_percent: Decimal = Decimal(0)
    clip: Decimal = Decimal(0)

    def of(self, design: Design) -> Decimal:
        """The cost of `design`, to two decimal places."""
        sessions = design.listeners * self.session * (1 + self.fee_percent / 100)
        return (sessions + design.clips * self.clip).quantize(Decimal("0.01"), ROUND_HALF_UP)


@dataclass(frozen=True)
class Forecast:
    """Widths are of 95 % intervals, from end to end."""

    human_width: float
    detector_width: float
    difference_width: float
    # The chance that the verdict names a winner: that the like-for-like interval leaves out zero.
    power: float
    # The like-for-like gap to expect. It is below the difference of the two assumed AUCs.
    like_for_like: float = math.nan


@dataclass(frozen=True)
class _View:
    """The spreads that the report would find, taking clips, speakers or sentences as its sample."""

    human: Spread
    detector: Spread
    covariance: float


def forecast(design: Design, assumed: Assumptions | None = None) -> Forecast:
    """What to expect of `design`. Raises InputError if it cannot be run, or is too large."""
    assumed = assumed or Assumptions()
    human, detector, difference = _widths(_views(design, assumed), assumed)
    matchings = matched_models(population_for(design, assumed), design.trials)
    tests = [
        (_views_of(m.model, design, assumed), replace(assumed, detector_auc=m.auc))
        for m in matchings
    ]
    # A claim has to survive both matchings, and the harder nearly always decides.
    power = sum(min(_chance_of_winning(*test, side) for test in tests) for side in (1, -1))
    return Forecast(human, detector, difference, power, matchings[0].auc - assumed.human_auc)


def population_for(design: Design, assumed: Assumptions) -> Population:
    """What `forecast` describes, for `simulate_study` to check it against."""
    shares = _shares(design, assumed)
    return population_with(
        assumed.human_auc,
        assumed.detector_auc,
        design.conditions,
        design.confidence,
        shares.get("speakers", 0.0),
        shares.get("sentences", 0.0),
    )


def cheapest(
    width: float,
    largest: Design,
    assumed: Assumptions,
    prices: Prices,
    *,
    of_difference: bool = False,
) -> Design:
    """The least costly design within `largest` whose interval is expected to be `width` or less.

    Of equally cheap ones, that with the fewest listeners, and then the fewest clips.
    """
    if not 0 < width < 1:
        raise InputError(f"A width is between 0 and 1, such as 0.08; {width:g} is not.")

    def width_of(listeners: int, clips: int) -> float:
        views = _views(replace(largest, listeners=listeners, clips=clips), assumed)
        return _widths(views, assumed)[2 if of_difference else 0]

    if (best := width_of(largest.listeners, largest.clips)) > width:
        more = listed([*_sampled(largest), "clips"], "or")
        raise InputError(
            f"A width of {width:g} is out of reach: {largest.clips:,} clips give {best:.3f} even "
            f"with {largest.listeners:,} listeners. Add {more}, or accept a wider interval."
        )
    crowds = range(min(FEWEST_TO_RECOMMEND, largest.listeners), largest.listeners + 1)
    step = largest.conditions
    least = step * math.ceil(max(largest.trials, 2 * step, _fewest_clips(largest)) / step)
    pools = range(least, largest.clips, step)

    def smallest_pool(listeners: int) -> Design:
        index = bisect_left(pools, True, key=lambda clips: width_of(listeners, clips) <= width)
        clips = pools[index] if index < len(pools) else largest.clips
        return replace(largest, listeners=listeners, clips=clips)

    fewest = bisect_left(crowds, True, key=lambda count: width_of(count, largest.clips) <= width)
    chosen = smallest_pool(crowds[fewest])
    listeners = chosen.listeners
    # More listeners can stand in for clips, which pays only where clips have a price.
    while prices.clip and (listeners := math.ceil(listeners * 1.005)) <= largest.listeners:
        if prices.of(replace(largest, listeners=listeners, clips=least)) >= prices.of(chosen):
            break
        chosen = min(chosen, smallest_pool(listeners), key=prices.of)
    return chosen


def plan_hint(
    listeners: int,
    clips: int,
    trials: int,
    reward: Decimal,
    currency: str,
    *,
    conditions: int = 3,
    confidence: bool = True,
    speakers: int = 0,
    sentences: int = 0,
) -> str:
    """Two or three sentences for the study form."""
    design = Design(listeners, clips, trials, conditions, confidence, speakers, sentences)
    assumed = Assumptions()
    found = forecast(design, assumed)
    hint = (
        f"{listeners:,} listeners and {clips:,} clips should give a 95% interval about "
        f"{found.human_width:.2f} wide for the listeners' AUC. If that is {assumed.human_auc} and "
        f"a detector's is {assumed.detector_auc}, the chance that the verdict names a winner "
        f"is {percent(found.power)}. "
        f"Sessions cost {currency} {Prices(Decimal(reward)).of(design):,}."
    )
    return f"{hint} {advice(design, assumed)}".strip()


def gains(design: Design, assumed: Assumptions) -> dict[str, float]:
    """By how much twice the listeners, clips, speakers or sentences would narrow the listeners'
    interval, as a fraction. The most comes first."""
    if 2 * design.listeners > MOST_LISTENERS or 2 * design.clips > MOST_CLIPS:
        return {}
    now, found = _widths(_views(design, assumed), assumed)[0], {}
    for name in ("listeners", "clips", *_sampled(design)):
        more: dict[str, Any] = {name: 2 * getattr(design, name)}
        if _sampled(doubled := replace(design, **more)).keys() == _sampled(design).keys():
            found[name] = max(1 - _widths(_views(doubled, assumed), assumed)[0] / now, 0)
    return dict(sorted(found.items(), key=lambda gain: -gain[1]))


def advice(design: Design, assumed: Assumptions) -> str:
    """Which is most worth adding."""
    if len(found := list(gains(design, assumed).items())) < 2:
        return ""
    (best, most), *others = found
    rest = listed([f"twice the {name} by {gain:.0%}" for name, gain in others])
    return (
        f"More {best} would help most: twice the {best} would narrow the listeners' interval by "
        f"{most:.0%}, {rest}."
    )


def percent(power: float) -> str:
    """A power, from 0 to 1, in words that claim no more precision than a forecast has."""
    return "over 99%" if power > 0.99 else "under 10%" if power < 0.095 else f"{power:.0%}"


def check(design: Design, assumed: Assumptions) -> None:
    """Raises InputError if the design cannot be run, or is too large."""
    if not 2 <= design.conditions <= MOST_CONDITIONS:
        raise InputError(f"Plan for 2 to {MOST_CONDITIONS} conditions, the real one included.")
    if not 2 <= design.listeners <= MOST_LISTENERS:
        raise InputError(f"Plan for 2 to {MOST_LISTENERS:,} listeners; one gives no interval.")
    if not 2 * design.conditions <= design.clips <= MOST_CLIPS:
        raise InputError(
            f"Plan for {2 * design.conditions} to {MOST_CLIPS:,} clips: "
            "an interval needs two in each condition."
        )
    if not design.conditions <= design.trials <= design.clips:
        raise InputError(
            f"A session needs from {design.conditions} trials (one for each condition) to "
            f"{design.clips:,} (one for each clip), not {design.trials:,}."
        )
    shares = assumed.speaker_share, assumed.sentence_share
    if min(design.speakers, design.sentences) < 0:
        raise InputError("The numbers of speakers and sentences cannot be negative.")
    if not all(0 <= share <= 1 for share in shares) or sum(_shares(design, assumed).values()) > 1:
        raise InputError("The speakers' and sentences' shares must add up to between 0 and 1.")
    for area in (assumed.human_auc, assumed.detector_auc):
        if not 0.01 <= area <= 0.999:
            raise InputError(f"An AUC to plan for is between 0.01 and 0.999; {area:g} is not.")


def _sampled(design: Design) -> dict[str, int]:
    """Speakers and sentences, if as in the report they are enough, and some have several clips."""
    counts = {"speakers": design.speakers, "sentences": design.sentences}
    pool = design.clips // design.conditions
    return {
        name: n for name, n in counts.items() if min(n, pool) >= FEWEST_UNITS and n < design.clips
    }


def _shares(design: Design, assumed: Assumptions) -> dict[str, float]:
    shares = {"speakers": assumed.speaker_share, "sentences": assumed.sentence_share}
    return {name: shares[name] for name in _sampled(design)}


def _fewest_clips(design: Design) -> int:
    """A smaller pool would only seem as good, by hiding speakers or sentences from the interval."""
    enough = FEWEST_UNITS * design.conditions
    return max((max(count + 1, enough) for count in _sampled(design).values()), default=0)


def _views(design: Design, assumed: Assumptions) -> list[_View]:
    check(design, assumed)
    return _views_of(model_of(population_for(design, assumed)), design, assumed)


def _views_of(model: Model, design: Design, assumed: Assumptions) -> list[_View]:
    """The last is the one that the design's studies truly vary by."""
    shares, counts = _shares(design, assumed), _sampled(design)
    units = [(counts[name], share / (sum(shares.values()) or 1)) for name, share in shares.items()]
    return [_view(model, design, units[:taken]) for taken in range(len(units) + 1)]


def _view(model: Model, design: Design, units: list[tuple[int, float]]) -> _View:
    """For speakers or sentences, `units` has their number and their part of what clips share."""
    answers = design.listeners * design.trials / design.conditions
    pool = design.clips / design.conditions
    heard = min(pool, answers)
    # Balanced dealing gives each clip one of two counts, and uneven counts are worth fewer clips.
    each, extra = divmod(answers, pool)
    clips = answers**2 / (pool * each**2 + extra * (2 * each + 1))
    counts = np.array([min(count, heard) for count, _ in units])
    portions = np.array([portion for _, portion in units])

    def spread(parts: Components) -> Spread:
        between = parts.clip - portions.sum() * (parts.clip - parts.clip_within_speaker)
        by_condition = between / clips + parts.answer / answers
        if units:
            own = parts.speaker * portions / counts
            own[0] += by_condition.sum()
            sounds, noise = own.sum(), (own**2 / (counts - 1)).sum()
        else:
            sounds = by_condition.sum()
            noise = np.square(by_condition).sum() / (heard - 1)
        variance = sounds + parts.listener / design.listeners
        if parts.listener:
            listeners = parts.listener / design.listeners + parts.answer.sum() / answers
            noise += listeners**2 / (design.listeners - 1)
        return Spread(float(variance), float(max(variance**2 / noise, 1)) if noise else 1.0)

    return _View(spread(model.human), spread(model.detector), spread(model.shared).variance)


def _reach(area: np.ndarray, spread: Spread, true_area: float) -> tuple[np.ndarray, np.ndarray]:
    """How far the interval of an AUC runs below and above it, for each of _LUCKS (last axis)."""
    area = area[..., None]
    luck = np.sqrt(chdtri(spread.df, _LUCKS) / spread.df)
    # An AUC's variance goes about as (AUC × (1 − AUC))^1.5, should a study find another.
    at_truth, here = true_area * (1 - true_area), area * (1 - area)
    half = luck * half_width(spread) * (here / at_truth) ** 0.75 / here
    return area - expit(logit(area) - half), expit(logit(area) + half) - area


def _margins(
    view: _View, assumed: Assumptions, human: np.ndarray, detector: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Below and above: for the listeners, the detector, and the detector minus the listeners."""
    people = _reach(human, view.human, assumed.human_auc)
    machine = _reach(detector, view.detector, assumed.detector_auc)
    r = _correlation(view)
    below, above = (
        np.sqrt(u * u + v * v - 2 * r * u * v) for u, v in zip(machine, people[::-1], strict=True)
    )
    return [people, machine, (below, above)]


def _spanned(
    views: list[_View], assumed: Assumptions, human: np.ndarray, detector: np.ndarray
) -> np.ndarray:
    """The `_margins` of the report, whose interval spans those of all views."""
    return np.max([_margins(view, assumed, human, detector) for view in views], axis=0)


def _widths(views: list[_View], assumed: Assumptions) -> list[float]:
    margins = _spanned(views, assumed, np.array(assumed.human_auc), np.array(assumed.detector_auc))
    return margins.sum(axis=1).mean(axis=-1).tolist()


def _chance_of_winning(views: list[_View], assumed: Assumptions, side: int) -> float:
    """That the detector (`side` 1) or the listeners (-1) are found better.

    Over a grid of the AUCs that a study might find, which are near normal on the logit scale.
    """
    truth, edges = views[-1], np.linspace(-4.5, 4.5, 92)
    steps, chances = (edges[1:] + edges[:-1]) / 2, np.diff(ndtr(edges))
    first, second = np.meshgrid(steps, steps)
    r = _correlation(truth)

    def found(area: float, spread: Spread, z: np.ndarray) -> np.ndarray:
        moved = logit(area) + z * math.sqrt(spread.variance) / (area * (1 - area))
        return expit(np.clip(moved, -30, 30))

    human = found(assumed.human_auc, truth.human, first)
    detector = found(
        assumed.detector_auc, truth.detector, r * first + math.sqrt(1 - r * r) * second
    )
    below, above = _spanned(views, assumed, human, detector)[2]
    gap = (detector - human)[..., None]
    told_apart = (gap > below if side > 0 else -gap > above).mean(axis=-1)
    return float(chances @ told_apart @ chances)


def _correlation(view: _View) -> float:
    scale = math.sqrt(view.human.variance * view.detector.variance)
    return min(max(view.covariance / scale, -1), 1) if scale else 0.0
