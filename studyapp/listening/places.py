"""Who holds a place in a study, and whether another may have one.

Two limits hold whenever the study's lock is released:
- a newcomer is admitted only while usable + active sessions are below the target;
- paid + active sessions never exceed the cap, so whoever is active can be paid.

Lock a session before its study, never after. `models.locks` does that for all of its sessions.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db import connection, transaction
from django.utils import timezone

from studyapp.listening.dealing.deal import set_holding
from studyapp.listening.sql import locked_row, one_row, run_sql
from studyapp.models.listening import Session, Tally
from studyapp.models.payment import LedgerEntry
from studyapp.models.study import Study

_ACTIVE = f"FROM studyapp_session WHERE study_id = %s AND state = '{Session.State.ACTIVE}'"


@dataclass(frozen=True)
class Places:
    # Finished and not excluded.
    finished: int
    active: int
    paid: int
    # How many newcomers could start now.
    free: int


def places(study: Study) -> Places:
    return _places(study, _count_ended(study))


def has_free_place(study: Study) -> bool:
    """As `places` would say, in a time that does not grow with the study."""
    tally = one_row(Tally, study_id=study.pk) or _count_ended(study)
    return bool(_places(study, tally).free)


def keep_tally(study: Study) -> Tally:
    """Needs the study's lock."""
    tally = _count_ended(study)
    tally.save()
    return tally


def _count_ended(study: Study) -> Tally:
    finished = study.sessions.filter(state=Session.State.FINISHED, excluded=False).count()
    paid = LedgerEntry.objects.filter(session__study=study).values("session").distinct().count()
    return Tally(study=study, finished=finished, paid=paid)


def _places(study: Study, ended: Tally) -> Places:
    [(active,)] = run_sql(f"SELECT count(*) {_ACTIVE}", study.pk)
    room = min(study.target_sessions - ended.finished, study.paid_cap - ended.paid)
    return Places(ended.finished, active, ended.paid, free=max(room - active, 0))


def lock_study(study_id: int) -> Study:
    """The study as it is now, held until the transaction ends. SQLite holds the whole file."""
    return locked_row(Study, study_id)


def lock_session(session: Session) -> Session:
    locked = locked_row(Session, session.pk)
    locked.study = session.study
    return locked


def release_idle(study: Study | None = None) -> None:
    """Take back the places and clips of idle sessions, in one study or in all."""
    busy = Study.objects.filter(sessions__state=Session.State.ACTIVE).distinct()
    for each in [study] if study else busy:
        since = connection.ops.adapt_datetimefield_value(_idle_since(each))
        if not run_sql(f"SELECT 1 {_ACTIVE} AND last_seen_at < %s LIMIT 1", each.pk, since):
            continue
        with transaction.atomic():
            lock_study(each.pk)
            # A locked session is being answered in, so it is not idle.
            idle = each.sessions.filter(
                state=Session.State.ACTIVE, last_seen_at__lt=_idle_since(each)
            )
            for session in idle.select_for_update(skip_locked=True, no_key=True):
                session.state = Session.State.IDLE
                session.save(update_fields=["state"])
                set_holding(session, False)


def _idle_since(study: Study) -> datetime:
    return timezone.now() - timedelta(minutes=study.idle_minutes)


def keep_place(session: Session) -> None:
    """Note a sign of life from a locked session; an idle one gets back in if the cap allows."""
    if session.state == Session.State.IDLE:
        study = lock_study(session.study_id)
        release_idle(study)
        taken = places(study)
        if taken.paid + taken.active < study.paid_cap:
            session.state = Session.State.ACTIVE
            set_holding(session, True)
    if session.state == Session.State.ACTIVE:
        session.last_seen_at = timezone.now()
        session.save(update_fields=["state", "last_seen_at"])


def settle(session: Session) -> None:
    """After a locked session has ended or been judged: square its clips and the study's state."""
    study = lock_study(session.study_id)
    set_holding(session, session.state == Session.State.FINISHED and not session.excluded)
    tally = keep_tally(study)
    if study.state in Study.RUNNING:
        reached = tally.finished >= study.target_sessions
        study.state = Study.State.COMPLETE if reached else Study.State.OPEN
        study.save(update_fields=["state"])
