from datetime import timedelta

import pytest
from django.utils import timezone

from studyapp.models.payment import SonaCredit
from studyapp.recruitment.sona import owe_credit, retry_credits
from tests.factories import make_study
from tests.recruitment.people import earner, run
from tests.recruitment.stand_ins import Sona

pytestmark = pytest.mark.django_db


@pytest.fixture
def sona():
    service = Sona()
    yield service
    service.stop()


@pytest.fixture
def session(sona):
    study = make_study(
        clips=1,
        source="sona",
        sona_url=f"{sona.url}/default.aspx?logout=Y",
        sona_experiment_id="77",
        sona_credit_token="secret-credit",
    )
    session = earner(study, "12345")
    owe_credit(session)
    return session


def test_credit_is_asked_for_once_and_not_while_finishing(sona, session):
    owe_credit(session)
    assert sona.requests == []
    assert [retry_credits(), retry_credits(session.study)] == [1, 0]
    assert sona.granted == ["12345"]


def test_failures_are_retried_after_longer_and_longer_waits(sona, session):
    sona.replies = [
        (503, ""),
        (200, "<html><p>Log in"),
        (200, "<a><credit_status>N</credit_status></a>"),
    ]
    waits = []
    for _ in range(3):
        assert [retry_credits(), retry_credits()] == [0, 0]
        waits.append(
            round(
                (SonaCredit.objects.get().next_attempt_at - timezone.now()) / timedelta(minutes=1)
            )
        )
        SonaCredit.objects.update(next_attempt_at=timezone.now())
    assert (waits, len(sona.requests)) == ([1, 2, 4], 3)
    assert retry_credits() == 1


def test_a_refusal_is_kept_without_the_token_and_can_be_retried_at_once(sona, session):
    study = session.study
    study.sona_credit_token = "mistyped"
    study.save()
    retry_credits()
    assert SonaCredit.objects.get().last_error == "SONA did not grant credit: Bad token …"
    assert "not yet granted: 1" in run("payments")[1]
    study.sona_credit_token = "secret-credit"
    study.save()
    run("payments", "--sona")
    assert sona.granted == ["12345"]


def test_a_researcher_can_record_credit_granted_by_hand(sona, session, admin_client):
    page = f"/admin/study/{session.study_id}/payments/"
    assert "12345" in admin_client.get(page).text
    admin_client.post(page, {"action": "credited", "credit": session.sona_credit.pk})
    retry_credits()
    assert (SonaCredit.objects.get().granted_by, sona.requests) == ("admin", [])
