"""Every detector on 228 clips of 17 recent synthesisers, scored as a study's stimuli are.

    python -m benchmarks.modern_speech FOLDER [--only PATTERN]

The 69 real and 159 fake clips come from papers' demo pages. Their authors chose them, and the audit
finds cues in some systems' bandwidth and silences. The AASIST models are scored as published, and
the others are cross-fitted. The last four rows train for four epochs on one second of each clip,
and all but rawnet2 keep two layers of their encoder, so they do not show their papers' strength.

Needs the reference data (EARWITNESS_SHARED). FOLDER keeps the scores and finished folds, so a run
that is stopped goes on where it was. The intervals resample speakers.
"""

import argparse
import os
import re
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd

from detector.metrics import auc, eer
from tests.site import ROOT, Site

BASE = "encoder=facebook/wav2vec2-base-960h"
# These networks would take hours or days on a CPU with their papers' recipes.
SHORT = "batch_size=8,crop=random,epochs=4,real_weight=balanced,seconds=1"
VIT = f"encoder=google/vit-base-patch16-224,layers=2,learning_rate=5e-5,stride=16,{SHORT}"
ROWS = (
    "aasist-l",
    "aasist",
    "aasist-asvspoof5",
    "aasist-asvspoof5:whole-clip",
    "lfcc-gmm",
    "first-digit",
    "ssl-probe:encoder=openai/whisper-tiny",
    f"ssl-probe:{BASE},layers=5",
    "lfcc-lcnn:batch_size=8,epochs=12",
    f"rawnet2:{SHORT}",
    f"wav2vec2:{BASE},layers=2,learning_rate=1e-4,schedule=plain,{SHORT}",
    f"ast:{VIT}",
    f"fuseast:{VIT}",
)
SCORES = """
from studyapp.models.study import Study
from studyapp.scoring.pools import full_name, jobs_of
study = Study.objects.get()
version = jobs_of(study)[full_name({name!r})].version
scores = dict(version.scores.values_list("sha256", "value"))
for sha256, *clip in study.stimuli.values_list("sha256", "clip__label", "clip__speaker"):
    print(*clip, scores[sha256], sep=",")
"""


def site_in(folder: Path) -> Site:
    site = Site(folder / "home")
    if not site.home.exists():
        site.home.mkdir(parents=True)
        clips = ROOT / os.environ.get("EARWITNESS_SHARED", "../shared") / "data" / "modern"
        design = folder / "study.toml"
        design.write_text("detectors = []\n[conditions]\n" + conditions(clips / "manifest.csv"))
        site.command("import_clips", clips / "manifest.csv", "--corpus", "modern")
        site.command("create_study", "modern", "--corpus", "modern", "--config", design, "--draft")
    return site


def conditions(manifest: Path) -> str:
    return "".join(f'"{name}" = 1\n' for name in pd.read_csv(manifest)["condition"].unique())


def table_row(name: str, clips: pd.DataFrame) -> str:
    scores, is_fake = clips["score"].to_numpy(), (clips["label"] == "fake").to_numpy()
    speakers = list(clips.groupby("speaker").indices.values())
    draws = np.random.default_rng(0).integers(len(speakers), size=(2000, len(speakers)))
    samples = (np.concatenate([speakers[number] for number in draw]) for draw in draws)
    low, high = np.percentile([auc(scores[at], is_fake[at]) for at in samples], [2.5, 97.5])
    return (
        f"| `{name}` | {len(clips)} | {auc(scores, is_fake):.2f} ({low:.2f}–{high:.2f}) "
        f"| {100 * eer(scores, is_fake):.0f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", help="a pattern that a detector's name must hold")
    options = parser.parse_args()
    site = site_in(options.folder.resolve())
    print("| Detector | Clips | AUC (95 % interval) | EER % |\n|---|---|---|---|")
    for name in filter(re.compile(options.only).search, ROWS):
        site.command("score", "--study", "modern", "--detector", name, "--wait")
        printed = StringIO(site.python(SCORES.format(name=name)))
        clips = pd.read_csv(printed, names=["label", "speaker", "score"])
        print(table_row(name, clips), flush=True)


if __name__ == "__main__":
    main()
