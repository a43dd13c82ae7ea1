"""Does every detector learn? Trains each with the `train` command, and prints a table.

    python -m benchmarks.learning FOLDER [--only PATTERN] [--shuffled NAME]

These are not the papers' results. The corpus (learning_corpus.py) is tiny, and the networks are cut
to a few layers and epochs so that the table takes half an hour on one core. It cannot tell the
wav2vec2 schedules apart, nor FuseAST's two switches. Each row is trained with one seed, and its
interval resamples the 58 test pairs. --shuffled cross-fits on all 328 clips with shuffled labels.

Needs the synthesis extra and the reference data (EARWITNESS_SHARED). Rows already in FOLDER are
not trained again. Each uses one thread, times are CPU time, and clips/s is at the row's `seconds`.
"""

import argparse
import os
import re
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from benchmarks.learning_corpus import SETS, build
from detector.audio import read_waveform
from detector.base import Example
from detector.card import read_card
from detector.metrics import auc, eer
from detector.recipes import Schedule
from detector.training.crossfit import cross_fit
from detector.training.folds import plan_folds

ROOT = Path(__file__).resolve().parent.parent
WAV2VEC2 = "encoder=facebook/wav2vec2-base-960h,layers=2"
SMALL = "seconds=1,batch_size=8"
FINE_TUNED = f"wav2vec2:{WAV2VEC2},seconds=0.5,crop=random,batch_size=8,epochs=3,learning_rate=1e-4"
VIT = f"encoder=google/vit-base-patch16-224,layers=2,stride=16,{SMALL},epochs=5,learning_rate=5e-5"
AASIST = "seconds=0.5,batch_size=8,real_weight=0.5,learning_rate=1e-3"
ROWS = (
    "lfcc-gmm",
    "first-digit",
    "ssl-probe:encoder=openai/whisper-tiny",
    f"ssl-probe:{WAV2VEC2}",
    f"lfcc-lcnn:{SMALL},epochs=12",
    f"rawnet2:{SMALL},epochs=8,crop=random,real_weight=0.5",
    f"aasist-l:{AASIST},epochs=3",
    f"aasist-l:{AASIST},epochs=3,start=scratch",
    f"aasist:{AASIST},epochs=3",
    f"ast:{VIT}",
    f"fuseast:{VIT},band_bias=0",
    f"fuseast:{VIT},deltas=false",
    f"fuseast:{VIT}",
    *(f"{FINE_TUNED},schedule={schedule}" for schedule in get_args(Schedule)),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", help="a pattern that a detector's name must hold")
    parser.add_argument("--shuffled", metavar="NAME", help="cross-fit this on shuffled labels")
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    import_corpus(folder)
    if arguments.shuffled:
        cross_fit_shuffled(arguments.shuffled, folder)
        return
    print("| detector | EER % (95 % interval) | Griffin-Lim | Piper | training, CPU s | clips/s |")
    print("|---|---|---|---|---|---|")
    for name in ROWS:
        if re.search(arguments.only, name):
            print(table_row(name, train(name, folder)), flush=True)


def earwitness(folder: Path, *arguments: object) -> None:
    subprocess.run(
        [sys.executable, ROOT / "manage.py", *map(str, arguments)],
        env={**os.environ, "EARWITNESS_HOME": str(folder / "home"), "OMP_NUM_THREADS": "1"},
        stdout=sys.stderr,
        check=True,
    )


def import_corpus(folder: Path) -> None:
    clips = folder / "clips"
    if not (clips / "test.csv").exists():
        build(ROOT / os.environ.get("EARWITNESS_SHARED", "../shared") / "data", clips)
    if not (folder / "home").exists():
        for part in SETS:
            earwitness(folder, "import_clips", clips / f"{part}.csv", "--corpus", part)


def train(name: str, folder: Path) -> Path:
    out = folder / "models" / re.sub(r"[^\w.=-]", "_", name)
    if not out.exists():
        sets = ("--corpus", "train", "--development-corpus", "development", "--test-corpus", "test")
        earwitness(folder, "train", *sets, "--detector", name, "--out", out)
    return out


def table_row(name: str, model: Path) -> str:
    card, test = read_card(model), pd.read_csv(model / "test.csv", dtype={"speaker": str})
    low, high = interval(test)
    is_lj = test.speaker == "LJ"
    return (
        f"| `{name}` | {percent(test):.0f} ({low:.0f}–{high:.0f}) | {percent(test[~is_lj]):.0f} "
        f"| {percent(test[is_lj]):.0f} | {card.training_cpu_seconds:.0f} "
        f"| {card.clips_per_cpu_second:.0f} |"
    )


def percent(test: pd.DataFrame) -> float:
    return 100 * eer(test.score, test.label == "fake")


def interval(test: pd.DataFrame) -> tuple[float, float]:
    """Resamples pairs: the corpus numbers each real clip and its fake one after the other."""
    numbers = test["clip"].str.extract(r"(\d+)")[0].astype(int).to_numpy()
    pairs = np.argsort(numbers).reshape(-1, 2)
    draws = np.random.default_rng(0).integers(len(pairs), size=(1000, len(pairs)))
    eers = [percent(test.iloc[pairs[draw].ravel()]) for draw in draws]
    low, high = np.percentile(eers, [2.5, 97.5])
    return low, high


def cross_fit_shuffled(name: str, folder: Path) -> None:
    """An AUC away from 0.5 on labels that mean nothing would be a leak between folds."""
    os.environ["EARWITNESS_HOME"] = str(folder / "home")
    clips = pd.concat(pd.read_csv(folder / "clips" / f"{part}.csv", dtype=str) for part in SETS)
    labels = (clips.label == "fake").to_numpy()
    trials = {f"shuffle {n}": np.random.default_rng(n).permutation(labels) for n in (1, 2, 3)}
    for title, is_fake in {"true labels": labels, **trials}.items():
        examples = [
            Example(
                path, path, bool(fake), partial(read_waveform, folder / "clips" / path), speaker
            )
            for path, speaker, fake in zip(clips.path, clips.speaker, is_fake, strict=True)
        ]
        scores = cross_fit(name, examples, plan_folds(examples)).scores
        print(f"{title}: AUC {auc(scores, is_fake):.2f} on {len(examples)} clips", flush=True)


if __name__ == "__main__":
    main()
