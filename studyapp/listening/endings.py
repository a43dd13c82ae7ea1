"""The ways that a session ends."""

import logging

from django.db import transaction
from django.utils import timezone

from studyapp.jobs.files import discard_jobs
from studyapp.listening.flags import judge
from studyapp.listening.places import lock_session, lock_study, settle
from studyapp.models.listening import FirstAnswer, Response, Session
from studyapp.recruitment.ledger import record_owed
from studyapp.recruitment.sources import source_of
from studyapp.storage.erasure import overwrite_after_commit

logger = logging.getLogger(__name__)


def end(session: Session, state: Session.State) -> None:
    """End a locked session: what it has earned is owed, and its place and clips are settled."""
    # Moving from active to paid must be one step to anyone who is counting places.
    lock_study(session.study_id)
    session.state = state
    session.ended_at = timezone.now()
    if state == Session.State.FINISHED:
        session.step = Session.Step.DONE
    session.save()
    record_owed(session)
    if state == Session.State.FINISHED:
        source_of(session.study).on_finish(session)
        _judge_if_possible(session)
    settle(session)


def _judge_if_possible(session: Session) -> None:
    # A fault here must not cost the participant their last answer, their pay and their code.
    try:
        with transaction.atomic():
            judge(session)
    except Exception:
        logger.exception("Could not check the quality of session %s", session)


@transaction.atomic
def withdraw(session: Session) -> Session:
    """Erase all that the participant told us. Their consent, and what they are owed, remain."""
    session = lock_session(session)
    if session.state == Session.State.WITHDRAWN:
        return session
    # Before the rows below, which others change while they hold the study.
    lock_study(session.study_id)
    Response.objects.filter(trial__session=session).delete()
    FirstAnswer.objects.filter(trial__session=session).delete()
    session.question_answers.all().delete()
    session.headphone_attempts.all().delete()
    session.flags.all().delete()
    # These hold the answers too.
    discard_jobs(session.study.background_jobs.filter(kind__in=["report", "workbook"]))
    session.age_band = session.overrule_note = ""
    session.automated_browser = session.excluded = False
    session.overruled_by = session.overruled_at = None
    session.state = Session.State.WITHDRAWN
    session.ended_at = session.ended_at or timezone.now()
    session.save()
    settle(session)
    overwrite_after_commit()
    return session
