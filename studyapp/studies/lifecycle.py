"""Open, close, archive and delete a study."""

from django.db import transaction
from django.utils import timezone

from detector.errors import InputError
from studyapp.jobs.files import discard_jobs
from studyapp.listening.places import lock_study, places
from studyapp.models.locks import lock_with_sessions
from studyapp.models.problems import ProblemError, because
from studyapp.models.study import Study
from studyapp.recruitment.ledger import totals
from studyapp.storage.erasure import overwrite_after_commit
from studyapp.studies.advice import fix_advice
from studyapp.studies.checklist import blockers
from studyapp.studies.corpus_changes import follow_corpus


def refuse_if_pilot(study: Study) -> None:
    if study.is_pilot:
        raise InputError(f"{study} is a pilot. Do this to the study itself, {study.original}.")


def state_when_open(study: Study) -> Study.State:
    reached = places(study).finished >= study.target_sessions
    return Study.State.COMPLETE if reached else Study.State.OPEN


def open_study(study: Study) -> list[str]:
    """Open a draft, or reopen a closed study. One that has met its target stays closed at it.

    Returns what to say, if it had first to catch up with its corpus.
    """
    news = follow_corpus(study)
    _open(study)
    return news


@transaction.atomic
def _open(study: Study) -> None:
    locked = lock_study(study.pk)
    if locked.simulated:
        raise InputError(f"{study} is for simulated listeners, so it cannot be opened to people.")
    refuse_if_pilot(locked)
    if locked.archived_at:
        raise InputError(f"{study} is archived. Bring it back on its dashboard, then open it.")
    if found := blockers(locked):
        raise ProblemError(because(f"{study} cannot be opened yet.", found))
    fix_advice(locked)
    study.state, study.corpus_news = state_when_open(locked), ""
    study.save(update_fields=["state", "corpus_news"])


def close_study(study: Study) -> None:
    """Admit nobody new. Those who have started may finish."""
    study.state = Study.State.CLOSED
    study.save(update_fields=["state"])


@transaction.atomic
def archive_study(study: Study) -> None:
    """Close it, stop its pilot link and take it off the front page. All its data stays."""
    locked = lock_study(study.pk)
    refuse_if_pilot(locked)
    if locked.state != Study.State.DRAFT:
        close_study(study)
    study.pilots.update(state=Study.State.CLOSED)
    study.archived_at, study.pilot_key = timezone.now(), ""
    study.save(update_fields=["archived_at", "pilot_key"])


def unarchive_study(study: Study) -> None:
    """It stays closed, or a draft, until someone opens it."""
    study.archived_at = None
    study.save(update_fields=["archived_at"])


def owes_pay(study: Study) -> bool:
    return any(total.unsettled for total in totals(study))


def can_delete(study: Study) -> bool:
    return study.is_copy or not study.sessions.exists()


@transaction.atomic
def delete_study(study: Study) -> None:
    if not can_delete(lock_with_sessions(study.pk) if study.is_copy else lock_study(study.pk)):
        raise InputError(f"{study} holds people's answers and pay, so it cannot be deleted.")
    for pilot in study.pilots.order_by("pk"):
        delete_study(pilot)
    discard_jobs(study.background_jobs.all())
    erased, _ = study.sessions.all().delete()
    if erased and study.is_pilot:
        overwrite_after_commit()
    study.delete()
