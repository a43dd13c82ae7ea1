"""Settings that cannot be stored. What only stops a study from opening is in the checklist."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Model

from studyapp.listening.languages import available
from studyapp.models.corpus import Label
from studyapp.models.entry import Station
from studyapp.models.listening import Flag
from studyapp.models.problems import Problem
from studyapp.models.setting import Setting, Type
from studyapp.models.study import Study, StudyText
from studyapp.models.study_settings import SETTINGS
from studyapp.studies.block_problems import design_problems
from studyapp.studies.changes import Changes, Recording, not_one_of
from studyapp.studies.members import member_problems
from studyapp.studies.questions import question_problems


def problems_in(study: Study, changes: Changes) -> Iterator[Problem]:
    """`study` already holds the values, arms and blocks of `changes`, which are completed."""
    faults = {name: _value_fault(SETTINGS[name], value) for name, value in changes.values.items()}
    yield from (Problem(name, fault) for name, fault in faults.items() if fault)
    if not any(faults.values()):
        yield from _conflicts(study)
    yield from design_problems(study, changes)
    if changes.questions is not None:
        yield from question_problems(changes.questions)
    yield from _text_problems(study, changes.texts)
    yield from _recording_problems(changes.recordings or ())
    for name, headphones in changes.stations.items():
        if fault := _fault(Station, "name", name) or _fault(Station, "headphones", headphones):
            yield Problem("stations", fault)
    yield from member_problems(changes.members or ())


def _fault(model: type[Model], name: str, value: Any) -> str | None:
    field: Any = model._meta.get_field(name)
    if field.choices and value not in dict(field.choices):
        return not_one_of(value, dict(field.choices))
    try:
        field.clean(value, None)
    except ValidationError as error:
        return " ".join(error.messages)
    return None


def _value_fault(setting: Setting, value: Any) -> str | None:
    if setting.name == "languages":
        return _list_fault(value, list(available())) if value else "give at least one language."
    if setting.name == "exclude_on":
        return _list_fault(value, Flag.Kind.values)
    if setting.type == Type.DETECTORS:
        return _list_fault(value, value)
    if setting.type == Type.TABLE:
        return _list_fault([*value.values()], [*value.values()])
    if setting.type == Type.LISTS and not all(value.values()):
        return "give each attribute at least one value."
    if value is not None and setting.most is not None and value > setting.most:
        return f"it can be at most {setting.most:,}."
    if value is not None and setting.least is not None and value < setting.least:
        return f"it cannot be {f'below {setting.least}' if setting.least else 'negative'}."
    return _fault(Study, setting.name, value)


def _list_fault(names: Sequence[str], known: Sequence[str]) -> str | None:
    for position, name in enumerate(names):
        if name not in known:
            return not_one_of(name, known)
        if name in names[:position]:
            return f'"{name}" is given twice.'
    return None


def _conflicts(study: Study) -> Iterator[Problem]:
    if study.max_seconds is not None and study.max_seconds <= (study.min_seconds or 0):
        yield Problem("max_seconds", f"it must be above {study.min_seconds or 0:g}.")
    if study.bandwidth and study.sample_rate and study.bandwidth > study.sample_rate / 2:
        limit = study.sample_rate // 2
        yield Problem("bandwidth", f"it can be at most half the sample rate, {limit} Hz.")


def _text_problems(study: Study, texts: Mapping[str, Mapping[str, str]]) -> Iterator[Problem]:
    for code, words in texts.items():
        if code not in study.languages:
            yield Problem(
                ("texts", code), remedy=f'add "{code}" to languages, or it is never shown.'
            )
        for name, text in words.items():
            if fault := _fault(StudyText, name, text):
                yield Problem(("texts", code, name), fault)


def _recording_problems(recordings: Sequence[Recording]) -> Iterator[Problem]:
    for number, recording in enumerate(recordings, 1):
        place = ("trap_recordings", number)
        if recording.language not in available():
            yield Problem((*place, "language"), not_one_of(recording.language, available()))
        if recording.answer not in Label.values:
            yield Problem((*place, "answer"), not_one_of(recording.answer, Label.values))
