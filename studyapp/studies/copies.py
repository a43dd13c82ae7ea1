"""Copy a study's design and stimuli into a new draft, without its participants."""

import copy
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, TypeVar

from django.db import transaction
from django.db.models import Model

from studyapp.listening.places import lock_study
from studyapp.models.reasons import StudyCodebook
from studyapp.models.study import Stimulus, Study, random_key
from studyapp.models.study_settings import SETTINGS
from studyapp.studies.lifecycle import delete_study
from studyapp.studies.lost_stimuli import replace_lost_stimuli
from studyapp.studies.names import check_slug, save_new, simulation_slug

Row = TypeVar("Row", bound=Model)

_ALSO_COPIED = ("arms", "blocks", "newest_clip", "clips_stamp")
_UNPAID = dict.fromkeys(("reward", "bonus", "screen_out_pay"), Decimal(0))
_UNLISTED = {name: one.default for name, one in SETTINGS.items() if one.of_listing}


@transaction.atomic
def clone_study(study: Study, slug: str) -> Study:
    from studyapp.scoring.attached_scores import copy_attached_scores

    check_slug(slug)
    study = lock_study(study.pk)
    clone = copy_study(study, slug, **_UNLISTED)
    lost, _ = clone.stimuli.exclude(clip__erased_at=None).delete()
    if lost:
        replace_lost_stimuli(clone)
    copy_attached_scores(study, clone)
    for station in study.stations.order_by("pk"):
        clone.stations.create(name=station.name, headphones=station.headphones)
    return clone


@transaction.atomic
def copy_for_simulation(study: Study) -> Study:
    """It takes the place of any earlier one, pays nothing and holds no secret."""
    study, slug, kind = lock_study(study.pk), simulation_slug(study), Study.Kind.SIMULATION
    # By name, since a deleted study of this name may have left one.
    for earlier in Study.objects.filter(slug__iexact=slug, kind=kind):
        delete_study(earlier)
    return copy_study(study, slug, kind=kind, original=study, **_UNPAID)


def copy_study(study: Study, slug: str, **changed: Any) -> Study:
    """Its design, words, members and stimuli. Needs a transaction and the study's lock."""
    # A pilot or a simulation must not be able to act in the study's name.
    names = [name for name, one in SETTINGS.items() if not (one.secret and "original" in changed)]
    values = {name: getattr(study, name) for name in (*names, *_ALSO_COPIED)}
    clone = Study(slug=slug, corpus=study.corpus, **values | changed)
    save_new(clone)
    _copy_all(study.memberships.all(), clone)
    for rows in (study.texts, study.questions):
        _copy_all(rows.order_by("pk"), clone)
    _copy_all(StudyCodebook.objects.filter(study=study), clone)
    _copy_stimuli(study, clone)
    return clone


def _copy(row: Row, **changed: Any) -> Row:
    twin = copy.copy(row)
    twin._state.adding = True
    for name, value in {"pk": None, **changed}.items():
        setattr(twin, name, value)
    return twin


def _copy_all(rows: Iterable[Model], clone: Study) -> dict[int | None, int]:
    """Returns each row's new id, by its old one."""
    ids = {}
    for row in rows:
        twin = _copy(row, study=clone)
        twin.save()
        ids[row.pk] = twin.pk
    return ids


def _copy_stimuli(study: Study, clone: Study) -> None:
    traps = _copy_all(study.trap_recordings.order_by("pk"), clone)
    Stimulus.objects.bulk_create(
        (
            _copy(
                stimulus,
                study=clone,
                trap_id=traps.get(stimulus.trap_id),
                times_dealt=0,
                tie_break=random_key(),
            )
            for stimulus in study.stimuli.order_by("pk")
        ),
        batch_size=2_000,
    )
