"""The corpus of the learning benchmark: two-second clips, levelled, in three sets.

Training, development and test have 80, 16 and 40 LibriSpeech speakers, each as real speech and as a
Griffin-Lim copy of the same words, so knowing the voice says nothing about the label. The training
set also has 20 clips of one male Piper voice, with no real counterpart. The test set also has 18
pairs of the LJSpeech reader and Piper's imitation of her voice.
"""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from detector.attacks.griffin_lim import copy_synthesise
from detector.attacks.piper import speak
from detector.audio import Audio, encode_wav, read_waveform, resample
from detector.base import SAMPLE_RATE, Waveform
from detector.progress import track
from studyapp.corpus.preparation import Preparation, prepare

SETS = ("train", "development", "test")
SPEAKERS = (80, 16, 40)
LENGTH = 2 * SAMPLE_RATE
MARGIN = SAMPLE_RATE // 4
SENTENCES = (
    "The ferry left the harbour an hour late, because nobody could find the key to the fuel store.",
    "She wrapped the apples in newspaper and laid them on the highest shelf of the cold pantry.",
    "By the time the rain had stopped, the children had built a bridge of chairs across the hall.",
    "A good map shows not only where the roads go, but also which of them are flooded in spring.",
    "He counted the change twice, thanked the driver, and walked the last mile through the snow.",
    "The orchestra tuned for so long that several people in the gallery began to applaud.",
    "Most of the letters were about the weather, the price of wool, and a cousin who owed money.",
    "When the kettle boils, pour the water over the leaves and leave them for just three minutes.",
    "Nobody in the village could remember who had planted the row of walnut trees by the church.",
    "The judge asked the witness to speak more slowly, and to begin again from Thursday evening.",
)

# Set, speaker, condition and sound.
Clip = tuple[str, str, str, Waveform]


def build(data: Path, folder: Path) -> None:
    """Write the clips, and a manifest for each set."""
    rows: dict[str, list[tuple[str, ...]]] = {name: [] for name in SETS}
    clips = [*_librispeech(data / "librispeech"), *_john(), *_ljspeech(data / "ljspeech")]
    folder.mkdir(parents=True, exist_ok=True)
    for number, (part, speaker, condition, sound) in enumerate(clips):
        levelled = prepare(
            Audio(sound[:, None], SAMPLE_RATE, "wav"), Preparation(trim_silence=False)
        )
        name = f"{condition}-{number}.wav"
        (folder / name).write_bytes(encode_wav(levelled.samples, SAMPLE_RATE))
        rows[part].append((name, "real" if condition == "real" else "fake", condition, speaker))
    for part in SETS:
        with (folder / f"{part}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([("path", "label", "condition", "speaker"), *rows[part]])


def _librispeech(folder: Path) -> Iterator[Clip]:
    speakers = sorted(path for path in folder.iterdir() if path.is_dir())
    parts = np.random.default_rng(0).permutation(np.repeat(SETS, SPEAKERS))
    for speaker, part in track(list(zip(speakers, parts, strict=True)), "Griffin-Lim"):
        longest = max(sorted(speaker.glob("*.flac")), key=lambda path: path.stat().st_size)
        # The margins, where the vocoder's first and last frames fall, are cut off again.
        real = _trimmed(read_waveform(longest))[: LENGTH + 2 * MARGIN]
        for condition, sound in (
            ("real", real),
            ("griffinlim", copy_synthesise(real, SAMPLE_RATE)),
        ):
            yield str(part), speaker.name, condition, sound[MARGIN:-MARGIN]


def _john() -> Iterator[Clip]:
    for sentence in SENTENCES:
        for sound in _cut(_spoken(sentence, "en_US-john-medium")):
            yield "train", "john", "piper", sound


def _ljspeech(folder: Path) -> Iterator[Clip]:
    for line in (folder / "metadata.csv").read_text(encoding="utf-8").splitlines():
        name, _, text = line.split("|")
        real = _cut(read_waveform(folder / f"{name}.flac"))
        for pair in zip(real, _cut(_spoken(text, "en_US-ljspeech-medium")), strict=False):
            for condition, sound in zip(("real", "piper"), pair, strict=True):
                yield "test", "LJ", condition, sound


def _spoken(text: str, voice: str) -> Waveform:
    return resample(*speak(text, voice), SAMPLE_RATE)


def _trimmed(sound: Waveform) -> Waveform:
    return prepare(Audio(sound[:, None], SAMPLE_RATE, "wav"), Preparation()).samples[:, 0]


def _cut(sound: Waveform) -> list[Waveform]:
    sound = _trimmed(sound)[MARGIN // 2 :]
    return [sound[end - LENGTH : end] for end in range(LENGTH, len(sound) + 1, LENGTH)]
