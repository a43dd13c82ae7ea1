"""What `plan` predicts, beside simulated studies put through the report's own intervals.

    python -m benchmarks.planning [--studies 1000]

Each cell gives the forecast, and then the mean of the simulated studies. Both rest on the listeners
of interval_coverage.py, so this checks the planner's arithmetic and not its assumptions.
"""

import argparse

import numpy as np

from studyapp.analysis import roc
from studyapp.analysis.intervals import auc, difference
from studyapp.analysis.like_for_like import AnswerSheets
from studyapp.analysis.planning import Assumptions, Design, Forecast, forecast, population_for
from studyapp.analysis.simulation import simulate_study

CASES = {
    "20, 30": (Design(20, 30), Assumptions()),
    "100, 30": (Design(100, 30), Assumptions()),
    "20, 300": (Design(20, 300), Assumptions()),
    "100, 120": (Design(100, 120), Assumptions()),
    "100, 300": (Design(100, 300), Assumptions()),
    "20, 3,000": (Design(20, 3000), Assumptions()),
    "100, 3,000; detector 0.78": (Design(100, 3000), Assumptions(0.75, 0.78)),
    "100, 300; both 0.75": (Design(100, 300), Assumptions(0.75, 0.75)),
    "100, 300; no confidence; 0.63, 0.55": (
        Design(100, 300, confidence=False),
        Assumptions(0.63, 0.55),
    ),
    "100, 300; no confidence": (Design(100, 300, confidence=False), Assumptions(0.7, 0.85)),
    "50, 200; 2 conditions": (Design(50, 200, conditions=2), Assumptions()),
    "100, 30; detector 0.97": (Design(100, 30), Assumptions(0.75, 0.97)),
    "100, 3,000; 17 speakers": (Design(100, 3000, speakers=17), Assumptions()),
    "100, 120; 8 speakers": (Design(100, 120, speakers=8), Assumptions()),
    "100, 300; 5 speakers": (Design(100, 300, speakers=5), Assumptions()),
}


def simulated(design: Design, assumed: Assumptions, studies: int, seed: int = 0) -> Forecast:
    """Mean widths, the share of studies whose verdict names a winner, and the mean gap."""
    generator, population = np.random.default_rng(seed), population_for(design, assumed)
    rows = []
    for _ in range(studies):
        study = simulate_study(
            generator, design.listeners, design.clips, design.trials, population, design.speakers
        )
        sheets = AnswerSheets(study.trials, study.rating)
        human = sheets.listeners
        detector = auc(study.trials, study.score, people=False)
        estimates = human.estimate, detector.estimate, difference(detector, human, with_p=False)
        gap = sheets.gap(roc.levels_of(study.score), with_p=False)
        rows.append([*(np.ptp(one.ci) for one in estimates), abs(gap.side_of(0)), gap.value])
    return Forecast(*np.mean(rows, axis=0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=1000)
    studies = parser.parse_args().studies
    print("| listeners, clips | listeners' width | detector's | difference's | power | gap |")
    print("|---" * 6 + "|")
    for name, case in CASES.items():
        pairs = zip(
            vars(forecast(*case)).values(), vars(simulated(*case, studies)).values(), strict=True
        )
        print(f"| {name} |", *(f"{ours:.3f} / {found:.3f} |" for ours, found in pairs), flush=True)


if __name__ == "__main__":
    main()
