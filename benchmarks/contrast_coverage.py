"""How often the 95 % interval of a difference between groups holds the truth.

    python -m benchmarks.contrast_coverage [--studies 1000]

The listeners are those of interval_coverage.py, but fakes sound 0.4 more fake in the highest group
than in the lowest. The truth is worked out from that model. With 1,000 studies, a coverage has a
standard error of 0.7 points. Two conditions share their real clips, so their false-alarm rates
cannot differ.

Exits with 1 if any coverage is outside 93-98 %. It does so now, because five intervals are a little
wider than they need be.
"""

import argparse
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from detector.progress import track
from studyapp.analysis.answers import Answers
from studyapp.analysis.breakdowns import Breakdown, Factor
from studyapp.analysis.comparison import Comparison
from studyapp.analysis.contrasts import between_groups, trends
from studyapp.analysis.simulation import Population, simulate_study
from studyapp.analysis.trials import Trials
from studyapp.analysis.weighted_sums import MEASURES

# How much more fake a fake sounds in the highest group than in the lowest.
EFFECT = 0.4
USUAL = Population.listener_means


@dataclass(frozen=True)
class Case:
    split: str
    listeners: int
    clips: int
    speakers: int = 0

    def __str__(self):
        speakers = f", {self.speakers} speakers" * bool(self.speakers)
        return f"{self.split}{speakers} | {self.listeners} | {self.clips:,}"


# Each trial's group, from 0, given the trials and each one's place in its session.
SPLITS = {
    "two arms": lambda trials, place: trials.listener % 2,
    "arms of 10 % and 90 %": lambda trials, place: (trials.listener % 10 == 0).astype(int),
    "halves of a session": lambda trials, place: place // 15,
    "test and retest": lambda trials, place: place // 30,
    "two sets of clips": lambda trials, place: trials.clip % 2,
    "two sets of speakers": lambda trials, place: trials.speaker % 2,
    "two conditions": lambda trials, place: np.maximum(trials.condition - 1, 0),
    "trend over listeners": lambda trials, place: trials.listener % 4,
    "trend over trials": lambda trials, place: place // 5,
}
CASES = [
    *(Case("two arms", *size) for size in ((20, 30), (100, 30), (20, 300), (200, 300))),
    Case("two arms", 100, 306, 17),
    Case("arms of 10 % and 90 %", 100, 300),
    Case("halves of a session", 20, 30),
    Case("halves of a session", 100, 300),
    Case("test and retest", 30, 30),
    Case("test and retest", 100, 300),
    Case("two sets of clips", 100, 60),
    Case("two sets of clips", 20, 300),
    Case("two sets of speakers", 100, 306, 17),
    Case("two conditions", 100, 30),
    Case("two conditions", 100, 306, 17),
    Case("trend over listeners", 100, 300),
    Case("trend over trials", 100, 300),
]


def truth_of(means):
    model = Population(means)
    hit, alarm = model.rates()
    z_hit, z_alarm = ndtri([hit, alarm])
    return np.array([model.rating_auc(), hit, alarm, z_hit - z_alarm, -(z_hit + z_alarm) / 2])


def true_difference(case, count):
    real, *fakes = USUAL
    if case.split == "two conditions":
        return truth_of((real, fakes[1] + EFFECT)) - truth_of((real, fakes[0]))
    lifts = np.linspace(0, EFFECT, count)
    truths = [truth_of((real, *(fake + lift for fake in fakes))) for lift in lifts]
    return EFFECT * np.polyfit(lifts, truths, 1)[0]


def simulated(case, generator):
    """A breakdown that has only what contrasts need: the groups, and their sizes."""
    model = Population(speaker_share=0.3 if case.speakers else 0)
    study = simulate_study(generator, case.listeners, case.clips, 30, model, case.speakers)
    trials, latent = study.trials, study.latent
    place = generator.permuted(np.tile(np.arange(30), (case.listeners, 1)), axis=1).ravel()
    if case.split == "test and retest":
        # Half of what is left of an answer's variance comes back when the clip is heard again.
        kept = latent - study.noise * (1 - 0.5)
        again = kept + generator.normal(0, np.sqrt(0.75), len(latent))
        twice = np.tile(np.arange(len(trials)), 2)
        trials, latent, place = trials.where(twice), np.r_[latent, again], np.r_[place, place + 30]
    group = SPLITS[case.split](trials, place)
    latent = latent + trials.is_fake * EFFECT * group / group.max()
    labels = [str(number) for number in range(group.max() + 1)]
    by_condition = case.split == "two conditions"
    factor = Factor(
        "condition" if by_condition else "group",
        pd.Categorical.from_codes(group, labels),
        "fake" if by_condition else "both",
        places={label: float(label) for label in labels},
    )
    sizes = [Comparison(0, size, 0, None, {}, "clip") for size in np.bincount(group)]
    cells = {(label,): size for label, size in zip(labels, sizes, strict=True)}
    return Breakdown([factor], cells, answers_of(trials, latent))


def answers_of(trials: Trials, latent):
    rating, unused = np.searchsorted(Population.cuts, latent), pd.Index([])
    return Answers(trials, 1.0 * (latent > 0), rating, rating, np.ones(1), *[unused] * 4)


def coverage(case, studies, seed=0):
    """For each of MEASURES; NaN where the groups share the rate. No interval counts as a miss."""
    generator, limits = np.random.default_rng(seed), []
    for _ in track(range(studies), "Simulating"):
        breakdown = simulated(case, generator)
        [found] = (trends if case.split.startswith("trend") else between_groups)(breakdown)
        limits.append([one.ci or (np.nan, np.nan) for one in found.differences.values()])
    low, high = np.moveaxis(np.array(limits), -1, 0)
    truth = true_difference(case, len(breakdown.cells))
    held = ((low <= truth) & (truth <= high)).mean(axis=0)
    return np.where(np.isnan(low).all(axis=0), np.nan, held)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=1_000, help="for each row")
    studies = parser.parse_args().studies
    print(f"| split | listeners | clips | {' | '.join(MEASURES)} |\n" + "|---" * 8 + "|")
    missed = False
    for seed, case in enumerate(CASES):
        shares = coverage(case, studies, seed)
        cells = ("– |" if np.isnan(share) else f"{100 * share:.1f} |" for share in shares)
        print(f"| {case} |", *cells, flush=True)
        missed |= np.nanmin(shares) < 0.93 or np.nanmax(shares) > 0.98
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
