"""A study's design, texts and recordings as they are now, in the shapes that Changes uses."""

import hashlib

from studyapp.models.design import blocks_of
from studyapp.models.study import TEXTS, Study
from studyapp.studies.changes import Recording


def design_stamp(study: Study) -> str:
    """Changes whenever the arms, the blocks or the numbers of clips do."""
    return hashlib.sha256(repr((study.arms, blocks_of(study))).encode()).hexdigest()[:12]


def texts_of(study: Study) -> dict[str, dict[str, str]]:
    return {
        text.language: {name: getattr(text, name) for name in TEXTS}
        for text in study.texts.order_by("pk")
    }


def recordings_of(study: Study) -> list[Recording]:
    return [
        Recording(recording.language, recording.answer, sha256=recording.sha256)
        for recording in study.trap_recordings.order_by("pk")
    ]
