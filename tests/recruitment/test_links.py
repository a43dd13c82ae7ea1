import csv
from urllib.parse import parse_qsl, urlsplit

import pytest
from django.core.management import CommandError

from studyapp.listening.arrival import Visit, ask_for_device, recognise
from studyapp.recruitment.sources import source_of
from tests.factories import make_study
from tests.recruitment.people import earner, run

pytestmark = pytest.mark.django_db
SITE = "https://listen.example.org"


def entrant(study, link):
    return source_of(study).identify(study, dict(parse_qsl(urlsplit(link.strip()).query)))


def post(client, study, **fields):
    return client.post(f"/admin/study/{study.pk}/recruitment/", fields, follow=True)


@pytest.mark.parametrize(
    ("source", "placeholder"),
    [("prolific", "{{%PROLIFIC_PID%}}"), ("sona", "%SURVEY_CODE%"), ("panel", "PARTICIPANT_ID")],
)
def test_a_panels_link_once_filled_in_identifies_its_holder(source, placeholder):
    study = make_study(clips=1, source=source, id_parameter="participantId")
    link = run("invite", "--url", SITE)[0]
    assert link.startswith(f"{SITE}/s/pilot/?")
    filled = link.replace(placeholder, "4242").replace("{{%SESSION_ID%}}", "s1")
    assert entrant(study, filled).external_id == "4242"


def test_invitations_are_numbered_listed_and_printed(tmp_path):
    study = make_study(clips=1, source="invitation")
    run("invite", "--count", 2)
    made = run("invite", "--count", 3, "--url", f"{SITE}/", "--out", tmp_path)[0].split()
    rows = list(csv.DictReader((tmp_path / "invitations-3-5.csv").read_text("utf-8-sig").split()))
    assert [(row["number"], row["link"]) for row in rows] == list(zip("345", made, strict=True))
    assert (tmp_path / "invitations-3-5.html").read_text().count("data:image/svg+xml") == 3
    study.invitations.filter(pk=entrant(study, made[0]).invitation_id).update(session=earner(study))
    assert run("invite", "--url", SITE)[0].split()[2:] == made[1:]


@pytest.mark.parametrize(
    ("source", "arguments", "message"),
    [
        ("open", ["--count", 5], "only when the source"),
        ("invitation", ["--count", 0], "from 1 to"),
        ("invitation", ["--count", 5, "--url", "listen.example.org"], "write it like"),
        ("lab", [], "no stations"),
    ],
)
def test_invitations_that_would_not_work_are_not_made(source, arguments, message):
    study = make_study(clips=1, source=source)
    with pytest.raises(CommandError, match=message):
        run("invite", *arguments)
    assert not study.invitations.exists()


def test_a_lost_invitation_gets_a_new_link(admin_client):
    study = make_study(clips=1, source="invitation")
    post(admin_client, study, action="invite", count=1)
    lost = study.invitations.get().token
    post(admin_client, study, action="replace", number=1)
    for page in ("invitations.csv", "invitations/"):
        text = admin_client.get(f"/admin/study/{study.pk}/recruitment/{page}").text
        assert study.invitations.get().token in text
        assert lost not in text


def test_a_station_keeps_its_link_when_its_headphones_change(admin_client):
    study = make_study(clips=1, source="lab")
    page = post(admin_client, study, action="save_station", name="Booth 1", headphones="A")
    [(station, link)] = page.context["stations"]
    assert "already" in post(admin_client, study, action="save_station", name="Booth 1").text
    post(
        admin_client,
        study,
        action="save_station",
        station=station.pk,
        name="Booth 1",
        headphones="B",
    )
    assert study.stations.get(pk=entrant(study, link).station_id).headphones == "B"
    post(admin_client, study, action="remove_station", station=station.pk)
    assert not study.stations.exists()


def test_a_device_is_approved_only_for_the_person_who_sent_its_code(admin_client):
    study = make_study(clips=1, source="panel", id_parameter="id")
    session = earner(study, "owner-id", "active")
    earner(study, "stranger-id", "active")
    code = ask_for_device(session, "new-device").code
    visit = Visit({"id": "owner-id"}, "")

    page = post(admin_client, study, action="approve_device", code=code, sender="stranger-id")
    assert "someone else" in page.text
    assert code not in page.text
    assert "owner-id" not in page.text
    assert recognise(study, visit, "new-device") != session

    typed = f" {code[:4]}-{code[4:]} ".lower()
    post(admin_client, study, action="approve_device", code=typed, sender="owner-id")
    assert recognise(study, visit, "new-device") == session
    assert recognise(study, visit, "another-device") != session


def test_a_double_click_makes_invitations_once(admin_client):
    study = make_study(clips=1, source="invitation")
    for seen, total in ((0, 3), (3, 6)):
        page = admin_client.get(f"/admin/study/{study.pk}/recruitment/")
        assert f'name="seen" value="{seen}"' in page.text
        for _ in ("a click", "and another"):
            reply = post(admin_client, study, action="invite", count=3, seen=seen)
        assert f"{seen + 1} to {total}" in reply.text and study.invitations.count() == total
