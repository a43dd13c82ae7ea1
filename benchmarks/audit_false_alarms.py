"""How often the audit raises an alarm on real clips that are split at random into two conditions.

    python -m benchmarks.audit_false_alarms [--seeds 200]

Uses the LibriSpeech sample in EARWITNESS_SHARED.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

import django
import numpy as np

ROOT = Path(__file__).resolve().parent.parent


def count_alarms(speech: Path, seeds: int) -> None:
    from studyapp.corpus.audit.cue_tests import compare_stages
    from studyapp.corpus.audit.frames import clip_frames
    from studyapp.corpus.entries import Choices
    from studyapp.corpus.importer import import_clips
    from studyapp.storage.database import ensure_database

    ensure_database()
    corpus = import_clips(speech, "speech", choices=Choices({".": "real"})).corpus
    *stages, _ = clip_frames(list(corpus.clips.order_by("name")))
    for size in (40, len(stages[0])):
        alarms = 0
        for seed in range(seeds):
            rows = np.random.default_rng(seed).permutation(len(stages[0]))[:size]
            is_fake = np.arange(size) < size // 2
            labels = {"is_fake": is_fake, "condition": np.where(is_fake, "other", "real")}
            results, _ = compare_stages(*(stage.iloc[rows].assign(**labels) for stage in stages))
            alarms += any(result.is_leak for result in results)
        print(f"{size} clips: an alarm in {alarms} of {seeds} splits")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200)
    seeds = parser.parse_args().seeds
    shared = ROOT / os.environ.get("EARWITNESS_SHARED", "../shared")
    sys.path.insert(0, str(ROOT))
    with tempfile.TemporaryDirectory() as home:
        os.environ.pop("DATABASE_URL", None)
        os.environ.update(EARWITNESS_HOME=home, DJANGO_SETTINGS_MODULE="studyapp.settings")
        django.setup()
        count_alarms(shared / "data/librispeech", seeds)


if __name__ == "__main__":
    main()
