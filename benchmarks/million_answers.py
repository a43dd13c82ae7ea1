"""`compute_auc --responses --scores --json` on up to a million answers and five detectors.

    python -m benchmarks.million_answers [--attacks 2] [--clips 30000] [--speakers 100]

The answers are simulated, and each size runs as the real command in a process of its own. The
million is also run with the latest release's code, in turns, and the best of three are compared.
Processor time is judged, so that other work on the machine counts less. Exits with 1 if the million
takes 10 s, 1.5 GB or over 1.1 times the release's time, grows too fast, or imports torch.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from benchmarks.released import CURRENT, released
from studyapp.analysis.simulation import Population, simulate_study

DETECTORS = 5
# The command's own peak: a child's ru_maxrss would start from its parent's.
COMMAND = """
import atexit, re, sys, time
from studyapp.cli import main
def report():
    peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
    print(time.process_time(), peak, "torch" in sys.modules, file=sys.stderr)
atexit.register(report)
main()
"""


def write_files(folder, answers, options):
    """Returns the study, and each detector's score on each trial."""
    generator, conditions = np.random.default_rng(0), options.attacks + 1
    model = Population(
        (-0.65, *np.linspace(1.05, 0.25, options.attacks)),
        (0.0, *np.linspace(2.0, 1.1, options.attacks)),
    )
    each = conditions * max(30 // conditions, 1)
    clips = options.clips * answers // 1_000_000
    study = simulate_study(generator, -(-answers // each), clips, each, model, options.speakers)
    trials, words = study.trials, np.array(["real", "fake"])
    names = np.array(["real", *(f"A{number:02}" for number in range(options.attacks))])
    clip = np.char.mod("audio/clip_%07d.wav", trials.clip)
    columns = {
        "participant": np.char.mod("listener-%06d", trials.listener),
        "clip": clip,
        "label": words[trials.is_fake.astype(int)],
        "answer": words[study.said_fake.astype(int)],
        "confidence": (abs(study.rating - 2.5) + 0.5).astype(int),
        "condition": names[trials.condition],
        "speaker": trials.speaker if options.speakers else "",
    }
    responses = pd.DataFrame(columns).sample(frac=1, random_state=0)
    responses.to_csv(folder / "responses.csv", index=False)
    scores = [
        study.score + generator.normal(0, n / 2, clips)[trials.clip] for n in range(DETECTORS)
    ]
    once = np.unique(trials.clip, return_index=True)[1]
    pd.concat(
        pd.DataFrame({"clip": clip[once], "detector": f"detector-{n}", "score": own[once]})
        for n, own in enumerate(scores)
    ).to_csv(folder / "scores.csv", index=False)
    return study, scores


def run_command(folder, version=CURRENT):
    """Its JSON, clock and processor seconds, peak GB, and whether it imported torch."""
    files = ["--responses", folder / "responses.csv", "--scores", folder / "scores.csv"]
    started = time.perf_counter()
    finished = subprocess.run(
        [sys.executable, "-c", COMMAND, "compute_auc", *files, "--json"],
        env=version.environment(folder / version.name),
        capture_output=True,
        text=True,
        check=True,
    )
    waited = time.perf_counter() - started
    seconds, peak, torch = finished.stderr.split()[-3:]
    result = json.loads(finished.stdout)
    return result, waited, float(seconds), int(peak) * 1024 / 1e9, torch == "True"


def against_released(folder):
    """Processor seconds of today's code and of the released version, each at its best of three."""
    with released() as old:
        runs = [[run_command(folder, version)[2] for version in (CURRENT, old)] for _ in range(3)]
    return np.min(runs, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--attacks", type=int, default=2)
    parser.add_argument("--clips", type=int, default=30_000, help="at a million answers")
    parser.add_argument("--speakers", type=int, default=100, help="0: unknown")
    options = parser.parse_args()
    print("| answers | clock s | processor s | peak GB | imports torch |\n" + "|---" * 5 + "|")
    times = []
    for answers in (100_000, 500_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            study, scores = write_files(Path(folder), answers, options)
            result, waited, seconds, peak, torch = run_command(Path(folder))
            if answers == 1_000_000:
                now, before = against_released(Path(folder))
        expected = roc_auc_score(study.trials.is_fake, scores[-1])
        assert abs(result["detectors"][f"detector-{DETECTORS - 1}"]["auc"] - expected) < 1e-9
        cells = f"{result['responses']:,} | {waited:.1f} | {seconds:.1f} | {peak:.2f} | {torch}"
        print(f"| {cells} |", flush=True)
        times.append(seconds)
    met = seconds < 10 and peak < 1.5 and not torch and times[-1] < 2.5 * times[-2]
    print(f"\nNow {now:.1f} s, released {before:.1f} s: {now / before:.2f} times as long.")
    met &= now <= 1.1 * before
    sys.exit(int(not met))


if __name__ == "__main__":
    main()
