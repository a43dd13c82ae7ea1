"""How often the verdict names a winner among equals, and how often it finds a true one.

    python -m benchmarks.verdicts [--studies 1000]

Each simulated study has 30 trials a listener and one detector, and is judged twice: on real-or-fake
answers and on six-step ratings. A listener's d′ is 1.5, and a quarter of the variance of what they
hear belongs to the clip. "Bias" is the mean and standard deviation of their leaning to "fake", in
units of d′. Speakers, where there are any, hold 30 % of the variance between clips.

The detector's d′ is 1.5 too, so that every win is a false claim, with a standard error of about 0.5
points. Where a row gives another d′, the better side's share of wins is the power.

Exits with 1 if a false claim is made in over 5 % of studies (6 % with 30 clips), or if a row marked
* has a power under 85 %.
"""

import argparse
import math
import sys
from dataclasses import dataclass

import numpy as np

from detector.progress import track
from studyapp.analysis import roc
from studyapp.analysis.like_for_like import AnswerSheets
from studyapp.analysis.simulation import Population, simulate_study

SENSITIVITY = 1.5
# The mean and deviation of the listeners' leaning to "fake", in units of d′.
UNBIASED, VARIED, LEANING = (0, 0), (0, 0.35), (-0.6, 0.6)


@dataclass(frozen=True)
class Case:
    listeners: int
    clips: int
    bias: tuple = VARIED
    speakers: int = 0
    # The detector's scores are cut into this many steps; 0 leaves them as they are.
    steps: int = 0
    detector: float = SENSITIVITY
    needs_power: bool = False

    def __str__(self):
        details = [
            f"{self.speakers} speakers" * bool(self.speakers),
            f"scores in {self.steps} steps" * bool(self.steps),
            f"detector's d′ {self.detector}" * (self.detector != SENSITIVITY),
        ]
        detail = ", ".join(filter(None, details)) + " *" * self.needs_power
        return f"{self.listeners} | {self.clips:,} | {self.bias[0]} ± {self.bias[1]} | {detail}"

    def population(self):
        """A quarter of the variance of what a listener hears belongs to the clip."""
        unit = math.sqrt(4 / 3)
        lean, spread = self.bias
        return Population(
            listener_means=tuple(unit * (lean + side * SENSITIVITY / 2) for side in (-1, 1)),
            detector_means=(0, self.detector),
            skill=0,
            bias=unit * spread,
            difficulty=unit / 2,
            cuts=tuple(unit * cut for cut in Population.cuts),
            speaker_share=0.3 if self.speakers else 0,
        )


EQUALS = [
    *(
        Case(listeners, clips, bias)
        for listeners in (20, 100)
        for clips in (30, 300, 3_000)
        for bias in (UNBIASED, VARIED, LEANING)
    ),
    *(
        Case(listeners, clips, bias, speakers=17)
        for listeners, clips in ((20, 306), (100, 306), (100, 3_026))
        for bias in (UNBIASED, LEANING)
    ),
    *(
        Case(100, clips, bias, steps=steps)
        for clips in (30, 300)
        for steps in (2, 5)
        for bias in (UNBIASED, LEANING)
    ),
    Case(5, 300),
]
UNEQUALS = [
    *(Case(100, 300, bias, detector=2.1, needs_power=True) for bias in (UNBIASED, VARIED)),
    Case(100, 300, LEANING, detector=2.1),
    Case(20, 300, detector=2.1),
    Case(100, 30, detector=2.1),
    Case(100, 306, speakers=17, detector=2.1),
    Case(100, 300, detector=0.9),
]


def claims(case, studies, seed=0):
    """Shares of studies. Rows: binary, rated. Columns: the detector wins, the listeners win."""
    generator, population = np.random.default_rng(seed), case.population()
    cuts = case.detector / 2 + np.arange(1, case.steps) - case.steps / 2
    found = np.zeros((2, 2))
    for _ in track(range(studies), "Simulating"):
        study = simulate_study(generator, case.listeners, case.clips, 30, population, case.speakers)
        levels = roc.levels_of(np.searchsorted(cuts, study.score) if case.steps else study.score)
        for row, rating in enumerate((study.said_fake.astype(np.intp), study.rating)):
            gap = AnswerSheets(study.trials, rating).gap(levels, with_p=False)
            found[row] += gap.is_above(0), gap.is_below(0)
    return found / studies


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=1_000, help="for each row")
    studies = parser.parse_args().studies
    print("| listeners | clips | bias | design | detector wins: binary, rated | listeners win |")
    print("|---" * 6 + "|")
    missed = False
    for seed, case in enumerate([*UNEQUALS, *EQUALS]):
        found = claims(case, studies, seed)
        cells = (f"{100 * binary:.1f}, {100 * rated:.1f} |" for binary, rated in found.T)
        print(f"| {case} |", *cells, flush=True)
        missed |= case in EQUALS and found.max() > (0.06 if case.clips == 30 else 0.05)
        missed |= case.needs_power and found[:, 0].min() < 0.85
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
