"""Clips a second and peak memory of each detector, and whether a score depends on its batch.

    python -m benchmarks.detector_speed FOLDER_OF_SPEECH [--only PATTERN]

Those that need training are trained for one step, since weights do not change the time. Each
scores in a new process on one thread, and times are CPU time. The clips last 4 s, and memory is the
whole process's peak, without and with a clip of ten minutes in the batch.
"""

import argparse
import multiprocessing
import os
import re
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import detector
from benchmarks.aasist_speed import peak_megabytes
from detector import catalog, files
from detector.audio import read_waveform
from detector.base import SAMPLE_RATE, Example

ONE_STEP = "epochs=1,batch_size=2"
WAV2VEC2 = f"encoder=facebook/wav2vec2-base-960h,{ONE_STEP}"
VIT = f"encoder=google/vit-base-patch16-224,{ONE_STEP}"
ROWS = (
    "aasist-l",
    "aasist-l:whole-clip",
    "aasist",
    "lfcc-gmm:components=512",
    "first-digit:trees=500",
    f"lfcc-lcnn:{ONE_STEP}",
    f"rawnet2:{ONE_STEP}",
    f"ssl-probe:encoder=openai/whisper-tiny,{ONE_STEP}",
    f"ssl-probe:layers=5,{WAV2VEC2}",
    f"wav2vec2:schedule=plain,{WAV2VEC2}",
    f"ast:layers=4,stride=16,{VIT}",
    f"fuseast:{VIT}",
)
CLIPS, LENGTH = 6, 4 * SAMPLE_RATE


def clips_of(folder: str) -> list[np.ndarray]:
    return [np.resize(read_waveform(path), LENGTH) for path in files.expand([folder])[:CLIPS]]


def train(name: str, folder: str, out: Path) -> None:
    from detector.training.splits import Splits
    from detector.training.train import train_model

    examples = [
        Example(str(number), str(number), bool(number % 2), clip.copy, speaker=str(number // 2))
        for number, clip in enumerate(clips_of(folder))
    ]
    count = 2 if catalog.describe(name).is_network else CLIPS - 2
    train_model(name, Splits(examples[:count], examples[-2:], []), out)


def measure(name: str, folder: str) -> str:
    model, clips = detector.load(name, device="cpu"), clips_of(folder)
    short = clips[0][SAMPLE_RATE : SAMPLE_RATE * 14 // 10]
    alone = [model.score([clip])[0] for clip in (short, clips[0][::-1].copy())]
    start = time.process_time()
    model.score(clips)
    speed, memory = CLIPS / (time.process_time() - start), peak_megabytes()
    long = np.resize(np.concatenate(clips), 600 * SAMPLE_RATE)
    together = model.score([short, long, clips[0][::-1].copy()])
    assert np.isfinite(together).all()
    gap = np.abs(together[[0, 2]] - alone).max()
    return f"{speed:.3g} | {memory:.0f} | {peak_megabytes():.0f} | {gap:.1g}"


def in_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder")
    parser.add_argument("--only", default="", help="a pattern that a detector's name must hold")
    options = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"
    print("| detector | 4 s clips/s | peak MB | with 10 min | alone minus in a batch |")
    print("|---|---|---|---|---|")
    for name in filter(re.compile(options.only).search, ROWS):
        with tempfile.TemporaryDirectory() as scratch:
            model = name
            if not catalog.describe(name).pretrained:
                in_new_process(train, name, options.folder, model := Path(scratch, "model"))
            figures = in_new_process(measure, str(model), options.folder)
        print(f"| `{name.replace(ONE_STEP, '').rstrip(':,')}` | {figures} |", flush=True)


if __name__ == "__main__":
    main()
