"""Score audio files as they are."""

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from detector.audio import read_waveform
from detector.base import SAMPLE_RATE, Detector
from detector.batches import score_each
from detector.errors import InputError
from detector.progress import track

_SUFFIXES = {".wav", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".aif", ".aiff"}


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
    loaders = (partial(read_waveform, file) for file in track(files, detector.name))
    for file, result in zip(files, score_each(detector, loaders), strict=True):
        if isinstance(result, InputError):
            problems.append(f"{file}: {result} ({detector.name})")
        else:
            scores[file] = result
    return scores, problems


def _audio_below(folder: str) -> Iterator[str]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        paths = (Path(parent, name) for name in sorted(names) if not name.startswith("."))
        yield from (str(path) for path in paths if path.suffix.lower() in _SUFFIXES)
