"""Score audio files as they are, holding only a few in memory at a time."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from detector.audio import read_waveform
from detector.base import SAMPLE_RATE, Detector, Waveform
from detector.errors import InputError
from detector.progress import track

_SUFFIXES = {".wav", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".aif", ".aiff"}
_BATCH_CLIPS = 16
_BATCH_SAMPLES = 300 * SAMPLE_RATE


def expand(names: Iterable[str]) -> list[str]:
    """Each file once, spelt as it was given; a folder stands for the audio files below it."""
    files: list[str] = []
    for name in names:
        found = list(_audio_below(name)) if Path(name).is_dir() else [name]
        if not found:
            raise InputError(f"{name} holds no WAV, FLAC, MP3 or Ogg files.")
        files += found
    return list(dict.fromkeys(files))


def measure(files: Sequence[str]) -> tuple[dict[str, float], list[str]]:
    """The seconds in each file that can be scored, and what is wrong with each of the others."""
    seconds, problems = {}, []
    for file in track(files, "Checking"):
        try:
            seconds[file] = len(read_waveform(file)) / SAMPLE_RATE
        except InputError as error:
            problems.append(str(error))
    return seconds, problems


def score_files(detector: Detector, files: Sequence[str]) -> tuple[dict[str, float], list[str]]:
    """The score of each file, and why the detector refused any that it did."""
    scores: dict[str, float] = {}
    problems = []
    for batch in _batches(track(files, detector.name)):
        try:
            scores.update(zip(batch, detector.score(list(batch.values())).tolist(), strict=True))
        except InputError:
            for file, waveform in batch.items():
                try:
                    scores[file] = float(detector.score([waveform])[0])
                except InputError as error:
                    problems.append(f"{file}: {error} ({detector.name})")
    return scores, problems


def _audio_below(folder: str) -> Iterator[str]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        paths = (Path(parent, name) for name in sorted(names) if not name.startswith("."))
        yield from (str(path) for path in paths if path.suffix.lower() in _SUFFIXES)


def _batches(files: Iterable[str]) -> Iterator[dict[str, Waveform]]:
    batch: dict[str, Waveform] = {}
    for file in files:
        batch[file] = read_waveform(file)
        if len(batch) == _BATCH_CLIPS or sum(map(len, batch.values())) > _BATCH_SAMPLES:
            yield batch
            batch = {}
    if batch:
        yield batch
