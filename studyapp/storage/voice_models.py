"""Where the synthesisers that were trained on speakers' voices are kept."""

import hashlib
import shutil
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from detector.attacks.coqui.base_models import LEARNT
from detector.home import home_folder


def voice_folder(corpus_id: int, speaker: str | None = None) -> Path:
    """A speaker's models, or with no speaker the whole corpus's."""
    folder = home_folder() / "clones" / str(corpus_id)
    return folder if speaker is None else folder / hashlib.sha256(speaker.encode()).hexdigest()[:12]


def models_taught_by(hashes: Collection[str]) -> Iterator[tuple[Path, str]]:
    """The folder and training fingerprint of each that learnt from this audio, under any name."""
    for file in (home_folder() / "clones").glob(f"*/*/*/{LEARNT}"):
        if any(mark in hashes for mark in file.read_text().split()):
            yield file.parent, file.parent.name.rpartition("-")[2]


def delete_models(folders: Iterable[Path]) -> None:
    for folder in filter(Path.exists, folders):
        shutil.rmtree(folder)


def delete_voice_models(corpus_id: int, speaker: str | None = None) -> None:
    delete_models([voice_folder(corpus_id, speaker)])
