from pathlib import Path

import pytest
from django.core.management import CommandError
from django.db import connection

from studyapp.models.entry import Identity, Invitation
from studyapp.models.listening import Response
from studyapp.recruitment.sona import owe_credit
from tests.factories import make_finished_session, make_study
from tests.recruitment.people import earner, run, states

pytestmark = pytest.mark.django_db


@pytest.mark.django_db(transaction=True)
def test_identifiers_go_and_answers_and_amounts_stay():
    study = make_study(clips=1, reward=5, state="closed")
    make_finished_session(study)
    session = earner(study, "panelist1", payee_name="payee-name", payee_account="03001234567")
    session.device_requests.create(device_key="device-key")
    invitation = Invitation.objects.create(study=study, number=1, session=session)
    earner(make_study("other", clips=1), "bystander")
    run("payments", "--mark-paid", "--participant", "panelist1", "--note", "transfer-4471")

    assert "Would erase" in run("purge")[0]
    assert Identity.objects.count() == 2
    run("purge", "--yes")

    assert Identity.objects.get().external_id == "bystander"
    assert (Response.objects.count(), states(session=session)) == (3, ["paid"])
    assert study.sessions.filter(secret=session.secret).exists()
    with connection.cursor() as cursor:
        tables = connection.introspection.table_names()
        stored = "".join(
            str([cursor.execute(f"SELECT * FROM {t}"), cursor.fetchall()]) for t in tables
        )
    if connection.vendor == "sqlite":
        database = Path(connection.settings_dict["NAME"])
        stored += "".join(f.read_text("latin-1") for f in database.parent.glob(f"{database.name}*"))
    secrets = ["panelist1", "payee-name", "03001234567", "device-key", "transfer-4471"]
    assert [s for s in [*secrets, invitation.token, session.completion_code] if s in stored] == []


@pytest.mark.parametrize(
    ("reward", "state", "credit", "message"),
    [
        (5, "finished", False, "USD 5.00 for 1 person is not marked paid"),
        (0, "finished", True, "SONA credits not yet granted: 1"),
        (5, "active", False, "still under way: 1"),
    ],
)
def test_it_waits_for_everyone_to_be_paid_unless_forced(reward, state, credit, message):
    session = earner(make_study(clips=1, reward=reward, state="closed"), "aa", state)
    if credit:
        owe_credit(session)
    with pytest.raises(CommandError, match=message):
        run("purge", "--yes")
    assert Identity.objects.exists()
    run("purge", "--yes", "--force")
    assert not Identity.objects.exists()


@pytest.mark.parametrize("state", ["open", "complete"])
def test_a_study_that_can_still_admit_people_is_not_purged(state):
    make_study(clips=1, state=state)
    with pytest.raises(CommandError, match="Close pilot first"):
        run("purge", "--yes", "--force")
