"""The parts of a study that have rows of their own: texts, recordings, stations and members."""

from collections.abc import Mapping, Sequence

from detector.errors import InputError
from studyapp.models.problems import Problem, as_written
from studyapp.models.study import TEXTS, Study, TrapRecording
from studyapp.studies.changes import Changes, Recording, SettingsError
from studyapp.studies.members import store_members
from studyapp.studies.questions import store_questions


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


def store_parts(study: Study, changes: Changes) -> list[str]:
    """Write checked changes, in the caller's transaction. Returns warnings."""
    for code, words in changes.texts.items():
        study.texts.update_or_create(language=code, defaults=words)
    if changes.questions is not None:
        store_questions(study, changes.questions)
    _store_stations(study, changes.stations)
    if changes.members is not None:
        store_members(study, changes.members)
    return [] if changes.recordings is None else _store_recordings(study, changes.recordings)


def _store_stations(study: Study, stations: Mapping[str, str]) -> None:
    for name, headphones in stations.items():
        if not study.stations.filter(name=name).update(headphones=headphones):
            study.stations.create(name=name, headphones=headphones)


def _store_recordings(study: Study, recordings: Sequence[Recording]) -> list[str]:
    from studyapp.listening.traps import add_recording

    # A hash may name only a trap's voice, never any other stored audio.
    known = TrapRecording.objects.filter(sha256__in=[each.sha256 for each in recordings])
    stored = set(known.values_list("sha256", flat=True))
    study.trap_recordings.all().delete()
    warnings = []
    for number, recording in enumerate(recordings, 1):
        place = ("trap_recordings", number)
        if recording.data is not None:
            try:
                add_recording(study, recording.language, recording.answer, recording.data)
            except InputError as error:
                raise SettingsError([Problem(place, f"{recording.name}: {error}")]) from None
        elif recording.sha256 in stored:
            study.trap_recordings.create(
                language=recording.language, answer=recording.answer, sha256=recording.sha256
            )
        else:
            which = as_written(place)
            warnings.append(f"{which} is not stored here and was left out. Give its file instead.")
    return warnings
