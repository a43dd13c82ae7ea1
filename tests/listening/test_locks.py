"""What researchers do to a whole study, while a participant is in the middle of a request."""

import pytest
from django.db import connection

from studyapp.listening import endings, steps
from studyapp.models.listening import Session
from studyapp.models.study import Study
from studyapp.recruitment.identifier_purge import purge
from studyapp.studies import pilots
from tests.factories import make_study
from tests.listening.participant import Participant
from tests.services import wait_until
from tests.threads import elsewhere

pytestmark = pytest.mark.django_db(transaction=True)


def someone_waits():
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM pg_locks WHERE NOT granted")
        return cursor.fetchone()


def once_locked(monkeypatch, module, work):
    """Starts `work` when a request has locked its session. The list then holds its future."""
    lock_session, started = module.lock_session, []

    def lock_and_wait(session):
        locked = lock_session(session)
        if not started:
            started.append(elsewhere(work))
            if connection.vendor == "postgresql":
                wait_until(someone_waits)
        return locked

    monkeypatch.setattr(module, "lock_session", lock_and_wait)
    return started


@pytest.fixture
def colleague(monkeypatch):
    monkeypatch.setattr("studyapp.corpus.audit.study_findings", lambda study: [])
    pilots.make_pilot_link(study := make_study("main", clips=1, detectors=[]))
    return Participant(pilots.current_pilot(study), key=study.pilot_key).reach_trials()


def delete_the_pilot():
    pilots.delete_pilots(Study.objects.get(slug="main"))


def test_a_pilot_is_deleted_while_its_last_answer_is_stored(colleague, monkeypatch):
    colleague.respond(), colleague.respond()
    deleting = once_locked(monkeypatch, steps, delete_the_pilot)
    assert colleague.respond().status_code in (200, 404)
    deleting[0].result()
    assert not Session.objects.exists() and Study.objects.count() == 1


def test_a_pilot_is_deleted_just_before_an_answer_is_stored(colleague, monkeypatch):
    save_response = steps.save_response

    def too_late(*arguments):
        delete_the_pilot()
        return save_response(*arguments)

    colleague.respond(), colleague.respond()
    monkeypatch.setattr(steps, "save_response", too_late)
    reply = colleague.respond()
    assert (reply.status_code, reply.json()["code"]) == (404, "bad_link")


def test_a_study_is_purged_while_someone_withdraws(monkeypatch):
    listener = Participant(study := make_study(clips=1)).finish()
    Study.objects.update(state="closed")
    code = listener.session.completion_code
    purging = once_locked(monkeypatch, endings, lambda: purge(study, force=True))
    assert listener.send("put", "session/withdrawal/").status_code == 200
    purging[0].result()
    assert listener.session.state == "withdrawn" and listener.session.completion_code != code
