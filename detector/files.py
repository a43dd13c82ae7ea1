"""Score audio files as they are."""

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from detector.audio import read_waveform
from detector.audio_files import by_type, is_audio, is_junk
from detector.base import SAMPLE_RATE, Detector
from detector.batches import score_each
from detector.errors import InputError
from detector.progress import track

logger = logging.getLogger(__name__)


def expand(names: Iterable[str]) -> list[str]:
    """Each file once, spelt as it was given; a folder stands for the audio files below it."""
    files: list[str] = []
    for name in names:
        found = _audio_below(name) if Path(name).is_dir() else [name]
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
    loaders = (partial(read_waveform, file) for file in track(files, detector.name))
    scores, reasons = score_each(detector, loaders)
    return (
        {file: float(scores[place]) for place, file in enumerate(files) if place not in reasons},
        [f"{files[place]}: {why} ({detector.name})" for place, why in reasons.items()],
    )


def _audio_below(folder: str) -> list[str]:
    paths = list(_files_below(folder))
    others = [path for path in paths if not is_audio(path)]
    if len(others) == len(paths):
        only = f", only {by_type(others)}" if others else ""
        raise InputError(f"{folder} holds no audio files{only}.")
    if others:
        logger.warning("In %s, passed over as not audio: %s.", folder, by_type(others))
    return [str(path) for path in paths if is_audio(path)]


def _files_below(folder: str) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not is_junk(name))
        yield from (Path(parent, name) for name in sorted(names) if not is_junk(name))
