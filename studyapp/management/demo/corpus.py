"""The demo's corpus: the published samples where they can be had, else one built here."""

from collections.abc import Callable

from django.db import transaction

from detector.downloads import Unreachable
from detector.errors import InputError
from studyapp.management.demo import published_samples
from studyapp.management.demo.recordings import Recording
from studyapp.models.corpus import Clip, Corpus

NAME = "demo"


def build_demo_corpus(note: Callable[[str], None]) -> Corpus:
    """Returns the one that is already there, if any. `note` is told what is going on."""
    if corpus := Corpus.objects.filter(name=NAME, clips__isnull=False).first():
        return corpus
    try:
        recordings, caveats = published_samples.recordings(), published_samples.CAVEATS
    except Unreachable:
        note("GitHub cannot be reached for the published samples, so the clips are made here.")
        recordings, caveats = _build_stand_in(note)
    return _save(recordings, caveats)


def _build_stand_in(note: Callable[[str], None]) -> tuple[list[Recording], list[str]]:
    from studyapp.management.demo import stand_in

    try:
        return stand_in.recordings(note), stand_in.CAVEATS
    except InputError as error:
        raise InputError(
            f"The demo has no clips: GitHub cannot be reached, and none can be made here.\n"
            f"{error}\nOr use the published samples. {published_samples.HOW_TO_GET}"
        ) from error


@transaction.atomic
def _save(recordings: list[Recording], caveats: list[str]) -> Corpus:
    from studyapp.corpus.importer import add_clip

    corpus, _ = Corpus.objects.update_or_create(name=NAME, defaults={"caveats": "\n".join(caveats)})
    real: dict[str, Clip] = {}
    for recording in sorted(recordings, key=lambda recording: recording.condition != "real"):
        is_real = recording.condition == "real"
        clip = add_clip(
            corpus,
            recording.data,
            name=f"{recording.condition}/{recording.sentence}.wav",
            label="real" if is_real else "fake",
            condition=recording.condition,
            speaker=recording.speaker,
            text=recording.text,
            sentence=recording.sentence,
            source=real[recording.sentence] if recording.derived else None,
        )
        if is_real:
            real[recording.sentence] = clip
    return corpus
