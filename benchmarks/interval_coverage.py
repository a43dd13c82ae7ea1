"""How often 95 % intervals hold the truth in simulated studies, and how often p is small when
listeners and detector are equally good.

    python -m benchmarks.interval_coverage [--studies 2000]

The listeners are `Population` in studyapp/analysis/simulation.py. A listener's impression of a clip
is the condition's mean (−0.65 for real clips, 1.05 and 0.25 for two attacks), plus their skill
(standard deviation 0.5), their leaning (0.35), the clip's difficulty (0.5) and noise (1). Cuts at
0, ±0.6 and ±1.2 make it one of six answers. The detector's score is 0, 2.0 or 1.1, plus unit noise
that correlates 0.3 with the difficulty. The true AUCs are 0.7012 for real-or-fake answers, 0.7632
for ratings and 0.8515 for the detector.

Where a row names speakers, they hold 30 % of the variance between clips, and recordings hold 90 %.
"Ignored" means that the analysis is not told of them. With 2,000 studies, a coverage has a standard
error of 0.5 points. The second table has twice as many studies in a row.

Exits with 1 if a row marked * is outside 93-98 % for the listeners' AUC or for the difference.
"""

import argparse
import sys
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtri

from detector.progress import track
from studyapp.analysis.intervals import auc, difference, rate
from studyapp.analysis.planning_model import population_with
from studyapp.analysis.signal_detection import signal_detection
from studyapp.analysis.simulation import Population, simulate_study

MEASURES = ("binary AUC", "rating AUC", "difference", "detector's AUC", "hit rate", "d′")
WITH_TARGET = 3


@dataclass(frozen=True)
class Design:
    listeners: int
    clips: int
    detail: str = ""
    has_target: bool = True
    population: Population = field(default_factory=Population)
    trials_each: int = 30
    speakers: int = 0
    # What the estimator is told that the simulation's speakers are: speaker, recording or nothing.
    known_as: str = "speaker"

    def __str__(self):
        return f"{self.listeners} | {self.clips:,} | {self.detail}{' *' * self.has_target}"


def with_speakers(listeners, clips, speakers, detail, share=0.3, **options):
    population = Population(speaker_share=share)
    return Design(listeners, clips, detail, population=population, speakers=speakers, **options)


ONE_ATTACK = Population((-0.65, 1.05), (0.0, 2.0))
MANY_ATTACKS = Population((-0.65, *np.linspace(0, 1.3, 34)), (0.0, *np.linspace(2.5, 0.5, 34)))
NEAR_PERFECT = Population(detector_means=(0.0, 4.5, 3.5))
NEAR_PERFECT_VOICES = replace(NEAR_PERFECT, speaker_share=0.3)
IGNORED = {"known_as": "nothing", "has_target": False}
DESIGNS = [
    *(Design(listeners, clips) for listeners in (20, 100) for clips in (30, 300, 3_000)),
    with_speakers(100, 306, 17, "17 speakers, ignored", **IGNORED),
    with_speakers(100, 306, 17, "17 speakers"),
    with_speakers(100, 3_009, 17, "17 speakers, ignored", **IGNORED),
    with_speakers(100, 3_009, 17, "17 speakers"),
    with_speakers(20, 306, 17, "17 speakers"),
    with_speakers(100, 306, 17, "17 speakers who do not differ", share=0),
    with_speakers(100, 300, 5, "5 speakers", has_target=False),
    with_speakers(100, 300, 4, "4 speakers, so by clip", has_target=False),
    with_speakers(100, 360, 20, "20 recordings, ignored", share=0.9, **IGNORED),
    with_speakers(100, 360, 20, "20 recordings", share=0.9, known_as="recording", has_target=False),
    Design(20, 30, "detector 0.996", False, NEAR_PERFECT),
    Design(40, 918, "detector 0.996, 17 speakers", False, NEAR_PERFECT_VOICES, speakers=17),
    Design(100, 20, "one attack", False, ONE_ATTACK, trials_each=20),
    Design(100, 700, "34 attacks", False, MANY_ATTACKS, trials_each=35),
    *(Design(listeners, clips, has_target=False) for listeners in (5, 2) for clips in (30, 300)),
]

# Listeners, clips, speakers, and the AUC that both judges have.
EQUALS = [
    (30, 30, 0, 0.6),
    (30, 30, 0, 0.8),
    (30, 30, 0, 0.92),
    (10, 300, 0, 0.8),
    (30, 120, 8, 0.8),
]
LEVELS = (0.05, 0.01, 0.002)


def truths(model):
    hits, false_alarms = model.rates()
    human, machine = model.rating_auc(), model.detector_auc()
    d_prime = ndtri(hits) - ndtri(false_alarms)
    return np.array([model.binary_auc(), human, machine - human, machine, hits, d_prime])


def estimates(study, known_as):
    trials = study.trials
    if known_as != "speaker":
        recording = trials.speaker if known_as == "recording" else trials.clip
        trials = replace(trials, speaker=np.full(len(trials), -1), recording=recording)
    human = auc(trials, study.rating, people=True)
    machine = auc(trials, study.score, people=False)
    signal = signal_detection(trials, study.said_fake)
    hits = rate(trials.where(trials.is_fake), study.said_fake[trials.is_fake]).estimate
    gap = difference(machine, human)
    return [signal.balanced_accuracy, human.estimate, gap, machine.estimate, hits, signal.d_prime]


def measure(design, studies, seed=0):
    """Coverage and mean width for each of MEASURES. A missing interval counts as a miss."""
    generator, limits = np.random.default_rng(seed), []
    sizes = design.listeners, design.clips, design.trials_each
    for _ in track(range(studies), "Simulating"):
        study = simulate_study(generator, *sizes, design.population, design.speakers)
        limits.append([one.ci or (np.nan, np.nan) for one in estimates(study, design.known_as)])
    low, high = np.moveaxis(np.array(limits), -1, 0)
    truth = truths(design.population)
    return ((low <= truth) & (truth <= high)).mean(axis=0), np.nanmean(high - low, axis=0)


def false_alarms(listeners, clips, speakers, area, studies, seed=0):
    """The share of studies whose p is under each of LEVELS."""
    model = population_with(area, area, 3, True, 0.3 if speakers else 0)
    generator, p_values = np.random.default_rng(seed), []
    for _ in track(range(studies), "Simulating"):
        study = simulate_study(generator, listeners, clips, 30, model, speakers)
        machine = auc(study.trials, study.score, people=False)
        p_values.append(difference(machine, auc(study.trials, study.rating, people=True)).p)
    return [np.less(p_values, level).mean() for level in LEVELS]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=2_000, help="for each design")
    studies = parser.parse_args().studies
    print(f"| listeners | clips | design | {' | '.join(MEASURES)} | width of rating AUC |")
    print("|---" * (len(MEASURES) + 4) + "|")
    missed = False
    for design in DESIGNS:
        coverage, widths = measure(design, studies)
        cells = " | ".join(f"{100 * share:.1f}" for share in coverage)
        print(f"| {design} | {cells} | {widths[1]:.2f} |", flush=True)
        missed |= design.has_target and not all(0.93 <= c <= 0.98 for c in coverage[:WITH_TARGET])
    print("\n| listeners | clips | speakers | AUC |", *(f"p < {level} |" for level in LEVELS))
    print("|---" * (len(LEVELS) + 4) + "|")
    for case in EQUALS:
        shares = (f"{share:.4f}" for share in false_alarms(*case, 2 * studies))
        print("|", *(f"{cell} |" for cell in (*case, *shares)), flush=True)
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
