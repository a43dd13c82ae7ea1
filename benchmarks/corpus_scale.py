"""Import and audit a corpus the size of the published Urdu one, and a tenth of it.

    python -m benchmarks.corpus_scale [--clips 6794] [--keep FOLDER]

The clips are spliced from the LibriSpeech sample in EARWITNESS_SHARED, in the Urdu corpus's layout
and with its faults: Tacotron at 20 kHz, and 3 % of the files duplicates. Needs 4 GB of disk.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr

ROOT = Path(__file__).resolve().parent.parent
RATE = 16_000
FOLDERS = (
    "Bonafide/Speaker_{:02}/Part 1",
    "Bonafide/Speaker_{:02}/Part 2",
    "Spoofed_TTS/Speaker_{:02}",
    "Spoofed_Tacotron/Speaker_{:02}",
)
SPEAKERS = 17
COPY_EVERY = 68


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float


def write_corpus(folder: Path, clips: int, speech: np.ndarray) -> None:
    generator = np.random.default_rng(0)
    samples = speech[:0]
    for number in range(clips):
        layout = FOLDERS[number * len(FOLDERS) // clips]
        place = number % -(-clips // len(FOLDERS))
        if number % COPY_EVERY != 1:
            starts = generator.integers(len(speech) - 2 * RATE, size=generator.integers(6, 11))
            samples = np.concatenate([speech[start : start + RATE] for start in starts])
        path = folder / layout.format(place % SPEAKERS + 1) / f"{place // SPEAKERS + 1}.wav"
        path.parent.mkdir(parents=True, exist_ok=True)
        rate = 20_000 if "Tacotron" in layout else RATE
        soundfile.write(path, soxr.resample(0.7 * samples, RATE, rate), rate, "PCM_16")


def run(home: str, *arguments: str) -> tuple[Cost, str]:
    command = [sys.executable, str(ROOT / "manage.py"), *arguments]
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        environment = {**os.environ, "EARWITNESS_HOME": home}
        child = subprocess.Popen(command, env=environment, stdout=output, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit(errors.read())
        return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024), output.read()


def measure(folder: Path) -> float:
    with tempfile.TemporaryDirectory() as home:
        imported, _ = run(home, "import_clips", str(folder), "--corpus", "big", "--skip-bad")
        audited, output = run(home, "audit", "--corpus", "big", "--json", "--out", f"{home}/out")
    audit = json.loads(output)
    for step, cost in (("import", imported), ("audit", audited)):
        print(
            f"{audit['clips']:>6,} clips  {step:6}  {cost.seconds:6.1f} s  "
            f"{cost.cpu_seconds:6.1f} s of CPU  {cost.megabytes:5.0f} MB"
        )
    leaks = ", ".join(f"{leak['cue']} in {leak['condition']}" for leak in audit["leaks"])
    print(f"       found {len(audit['duplicates'])} duplicate pairs; {leaks}")
    return imported.seconds + audited.seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clips", type=int, default=6794)
    parser.add_argument("--keep", type=Path, help="keep the clips here, and reuse them next time")
    options = parser.parse_args()
    shared = ROOT / os.environ.get("EARWITNESS_SHARED", "../shared")
    files = sorted(shared.glob("data/librispeech/*/*.flac"))
    if not files:
        sys.exit("Set EARWITNESS_SHARED to the folder of reference data.")
    with tempfile.TemporaryDirectory() as scratch:
        sizes = (options.clips // 10, options.clips)
        folders = {clips: (options.keep or Path(scratch)) / str(clips) for clips in sizes}
        if missing := [clips for clips in sizes if not folders[clips].exists()]:
            speech = np.concatenate([soundfile.read(file, dtype="float32")[0] for file in files])
            for clips in missing:
                write_corpus(folders[clips], clips, speech)
            del speech
        tenth, whole = map(measure, folders.values())
    print(f"whole: {whole:.0f} s, {whole / tenth:.1f} times a tenth")


if __name__ == "__main__":
    main()
