"""Short names for links. Studies, their copies and recording projects all draw on one stock."""

import re

from django.db import IntegrityError, transaction

from detector.errors import InputError
from studyapp.models.study import Study

_SIMULATED = "-simulated"
# Leaves room for a copy's suffix.
_LONGEST = 70


def check_slug(slug: str) -> None:
    """For a name that a researcher chose."""
    if not re.fullmatch(rf"[-\w]{{1,{_LONGEST}}}", slug, re.ASCII):
        raise InputError(
            f"{slug!r} cannot be part of a link. Use up to {_LONGEST} letters, digits, "
            "hyphens and underscores."
        )
    if slug.lower().endswith(_SIMULATED):
        raise InputError(f'Names that end in "{_SIMULATED}" are kept for simulated listeners.')
    _refuse_if_taken(slug)


def simulation_slug(study: Study) -> str:
    return study.slug + _SIMULATED


def free_pilot_slug(study: Study) -> str:
    slug, number = f"{study.slug}-pilot", 1
    while _holder_of(slug):
        number += 1
        slug = f"{study.slug}-pilot-{number}"
    return slug


def save_new(study: Study) -> None:
    """Its name may have been taken since it was checked, as by a second click."""
    _refuse_if_taken(study.slug)
    try:
        with transaction.atomic():
            study.save()
    except IntegrityError:
        _refuse_if_taken(study.slug)
        raise


def _holder_of(slug: str) -> Study | None:
    return Study.with_recordings.filter(slug__iexact=slug).first()


def _refuse_if_taken(slug: str) -> None:
    if holder := _holder_of(slug):
        kind = holder.get_kind_display()
        raise InputError(f'There is already a {kind} "{slug}". Choose another name.')
