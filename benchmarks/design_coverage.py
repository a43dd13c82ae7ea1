"""How often the 95 % intervals for pairs and for the effect of advice hold the truth.

    python -m benchmarks.design_coverage [--studies 2000]

The listeners are those of interval_coverage.py, and the truth is worked out from their model. Each
hears 20 pairs, or 10 if there are 30 clips. A fake always comes with the same real clip, unless the
row says that they are paired at random. With advice, each has 30 trials and their own chance of
following, from 0 to 0.8. With 2,000 studies, a coverage has a standard error of 0.5 points.

Exits with 1 if any coverage is outside 93-98 %. It does so now, because the detector's interval
with 20 listeners and 30 clips is a little wider than it need be.
"""

import argparse
import sys
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from detector.progress import track
from studyapp.analysis.advice import change
from studyapp.analysis.intervals import difference, rate
from studyapp.analysis.signal_detection import balanced_accuracy
from studyapp.analysis.simulation import Population, simulate_advice, simulate_pairs, simulate_study

FOLLOWING = 0.4


@dataclass(frozen=True)
class Case:
    listeners: int
    clips: int
    speakers: int = 0
    # For pairs: whether a fake always comes with the same real clip.
    matched: bool = True

    @property
    def population(self):
        return Population(speaker_share=0.2 if self.speakers else 0)

    def __str__(self):
        speakers = f", {self.speakers} speakers" * bool(self.speakers)
        dealt = "" if self.matched else ", paired at random"
        return f"{self.listeners} | {self.clips:,}{speakers}{dealt}"


SIZES = [Case(20, 30), Case(100, 30), Case(20, 300), Case(100, 300), Case(100, 306, 17)]
PAIRS = [*SIZES, Case(100, 30, matched=False), Case(100, 300, matched=False)]


def pair_coverage(case, studies):
    """Of the listeners' share right, the detector's, and the difference."""
    model, generator = case.population, np.random.default_rng(0)
    human, machine = model.pair_shares()
    held = []
    for _ in range(studies):
        trials, right, chosen = simulate_pairs(
            generator, case.listeners, case.clips, 20, model, case.speakers, matched=case.matched
        )
        people, detector = rate(trials, right), rate(trials, chosen, people=False)
        found = people.estimate, detector.estimate, difference(detector, people, with_p=False)
        held.append([*map(holds, found, (human, machine, machine - human))])
    return np.mean(held, axis=0)


def advice_coverage(case, studies):
    """Of together minus alone, and of together minus the detector."""
    model, generator = case.population, np.random.default_rng(0)
    real, *fakes = ndtr(np.array(model.detector_means) - model.detector_threshold())
    lead = (np.mean(fakes) + 1 - real) / 2 - model.binary_auc()
    held = []
    for _ in range(studies):
        study = simulate_study(generator, case.listeners, case.clips, 30, model, case.speakers)
        advice, final = simulate_advice(generator, study, model, FOLLOWING)
        alone, detector, together = (
            balanced_accuracy(study.trials, said) for said in (1.0 * study.said_fake, advice, final)
        )
        found = change(alone, together), difference(together, detector, with_p=False)
        held.append([*map(holds, found, (FOLLOWING * lead, (FOLLOWING - 1) * lead))])
    return np.mean(held, axis=0)


def holds(estimate, truth):
    return estimate.ci[0] <= truth <= estimate.ci[1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=2000)
    studies, shares = parser.parse_args().studies, []
    for titles, measure, cases in (
        ("Listeners' share | Detector's share | Difference", pair_coverage, PAIRS),
        ("Together minus alone | Together minus the detector", advice_coverage, SIZES),
    ):
        print(f"\n| Listeners | Clips | {titles} |")
        for case in track(cases, "Simulating"):
            shares += (found := list(measure(case, studies)))
            print(f"| {case} | {' | '.join(f'{100 * x:.1f}' for x in found)} |", flush=True)
    return int(not all(0.93 <= share <= 0.98 for share in shares))


if __name__ == "__main__":
    sys.exit(main())
