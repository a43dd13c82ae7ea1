"""Pilots: copies of a study for its researchers to take. Their answers stay out of the study.

The pilot link belongs to the study, and leads to a copy of the design as it is at that moment.
"""

from django.db import transaction

from detector.errors import InputError
from studyapp.listening.places import lock_study
from studyapp.models.design import blocks_of
from studyapp.models.listening import new_secret
from studyapp.models.problems import ProblemError, because
from studyapp.models.study import Study
from studyapp.models.study_settings import SETTINGS
from studyapp.studies.advice import fix_advice
from studyapp.studies.checklist import blockers
from studyapp.studies.copies import copy_study
from studyapp.studies.corpus_changes import follow_corpus
from studyapp.studies.lifecycle import delete_study
from studyapp.studies.names import free_pilot_slug
from studyapp.studies.parts import recordings_of, texts_of
from studyapp.studies.questions import questions_of

_PLACES = 1_000


@transaction.atomic
def make_pilot_link(study: Study) -> None:
    """Give the study a pilot link, unless it has one."""
    locked = lock_study(study.pk)
    if locked.is_copy:
        raise InputError(f"{study} is itself a copy. Pilot the study that it was made from.")
    if locked.archived_at:
        raise InputError(f"{study} is archived. Bring it back before you pilot it.")
    study.pilot_key = locked.pilot_key or new_secret()
    study.save(update_fields=["pilot_key"])


def current_pilot(study: Study) -> Study:
    """The pilot that has the study's present design. Raises InputError if that cannot be run."""
    follow_corpus(study)
    return _pilot_of(study)


@transaction.atomic
def _pilot_of(study: Study) -> Study:
    study = lock_study(study.pk)
    if not study.pilot_key:
        raise InputError(f"{study} has no pilot link.")
    if found := blockers(study):
        raise ProblemError(because(f"{study} cannot be piloted yet.", found))
    latest = study.pilots.filter(state=Study.State.OPEN).last()
    if latest and has_design_of(latest, study):
        return latest
    # Whoever is still listening to an earlier design may finish.
    study.pilots.update(state=Study.State.CLOSED)
    for unused in study.pilots.filter(sessions=None):
        delete_study(unused)
    pilot = copy_study(
        study,
        free_pilot_slug(study),
        kind=Study.Kind.PILOT,
        original=study,
        pilot_key=study.pilot_key,
        state=Study.State.OPEN,
        target_sessions=_PLACES,
        max_paid_sessions=None,
        detectors=[],
        prolific_study_id="",
    )
    fix_advice(pilot)
    return pilot


def has_design_of(pilot: Study, study: Study) -> bool:
    return _design(pilot) == _design(study)


@transaction.atomic
def delete_pilots(study: Study) -> None:
    """Erase every pilot's answers, and stop the link."""
    for pilot in lock_study(study.pk).pilots.order_by("pk"):
        delete_study(pilot)
    study.pilot_key = ""
    study.save(update_fields=["pilot_key"])


def _design(study: Study) -> list[object]:
    return [
        [getattr(study, name) for name, setting in SETTINGS.items() if setting.noticed],
        study.arms,
        blocks_of(study),
        texts_of(study),
        recordings_of(study),
        questions_of(study),
        sorted(study.stimuli.values_list("clip", "role", "condition", "sha256")),
    ]
