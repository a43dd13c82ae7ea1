"""Pilots, and archiving."""

import io
import json
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest
from django.core.management import call_command
from django.test import Client

from detector.errors import InputError
from studyapp.listening.places import places
from studyapp.models.listening import Response, Session
from studyapp.models.payment import LedgerEntry, SonaCredit
from studyapp.models.study import Study
from studyapp.recording.projects import create_project
from studyapp.recording.scripts import Line, Script
from studyapp.studies.changes import Changes
from studyapp.studies.edits import edit_study
from studyapp.studies.lifecycle import archive_study, delete_study, open_study
from studyapp.studies.pilots import make_pilot_link
from studyapp.studies.simulation.run import simulate
from studyapp.studies.speaker_erasure import erase_speaker
from tests.designs import advised, make_design, pairs
from tests.factories import make_study
from tests.listening.participant import Participant

pytestmark = [pytest.mark.postgresql, pytest.mark.django_db, pytest.mark.usefixtures("no_audit")]

PROLIFIC = {"source": "prolific", "completion_code": "DONE1234", "reward": 2, "bonus": 1}


def piloted(**fields):
    study = make_study("main", clips=5, count=2, **{"detectors": [], "state": "draft", **fields})
    make_pilot_link(study)
    return study


def colleague(study, client=None):
    client = client or Client()
    address = urlsplit(client.get(f"/s/{study}/pilot/?key={study.pilot_key}")["Location"])
    pilot = Study.objects.get(slug=address.path.split("/")[2])
    person = Participant(pilot, **dict(parse_qsl(address.query)))
    person.client = client
    return person


def printed(*arguments):
    out = io.StringIO()
    call_command(*arguments, stdout=out, stderr=out)
    return out.getvalue()


@pytest.mark.parametrize("state", ["draft", "open"])
def test_a_pilot_reaches_prolifics_exit_and_leaves_no_trace_in_the_study(state):
    study = piloted(state=state, target_sessions=1, **PROLIFIC)
    ends = [colleague(study).finish().step for _ in range(2)]

    exit_url = "https://app.prolific.com/submissions/complete?cc=DONE1234"
    assert [end["return_url"] for end in ends] == [exit_url] * 2
    assert Response.objects.count() == 12
    study.refresh_from_db()
    assert (study.state, study.is_frozen, places(study).free) == (state, False, 1)
    assert not study.stimuli.exclude(times_dealt=0).exists()
    assert not study.arrival_counts.exists() and not LedgerEntry.objects.exists()


def test_no_credit_is_asked_of_sona():
    sona = {"sona_url": "http://127.0.0.1:9", "sona_experiment_id": "7", "sona_credit_token": "t"}
    assert colleague(piloted(source="sona", **sona)).finish().step["outcome"] == "completed"
    assert not SonaCredit.objects.exists()


def test_only_the_key_lets_anyone_in(client):
    study = make_study("main", clips=2, detectors=[], **PROLIFIC)
    assert client.get("/s/main/pilot/?key=").status_code == 404
    make_pilot_link(study)
    pilot = colleague(study).study
    for key in ("", "wrong", "é"):
        assert client.get("/s/main/pilot/", {"key": key}).status_code == 404
        assert (
            Participant(pilot, key=key, PROLIFIC_PID="a", SESSION_ID="b").arrive().status_code
            == 403
        )
    assert "This is a pilot" in client.get("/s/main-pilot/").text
    assert "This is a pilot" not in client.get("/s/main/").text


def test_the_link_follows_the_design_and_starts_afresh_in_one_browser(client, admin_client):
    study = piloted()
    make_study("main-pilot", clips=1)
    first = colleague(study, client).finish()
    edit_study(study, Changes(values={"target_sessions": 7}))
    second = colleague(study, client).reach_trials()
    assert first.study == second.study and first.session != second.session

    edit_study(study, Changes(texts={"en": {"question": "Is it a person?"}}))
    third = colleague(study).reach_trials()
    assert (first.study.slug, third.study.slug) == ("main-pilot-2", "main-pilot-3")
    assert "Is it a person?" in json.dumps(third.step)
    assert second.respond().status_code == 200
    page = admin_client.get(f"/admin/study/{study.pk}/pilot/").text
    assert page.count("The present one") == page.count("As it was on") == 1
    assert "main-pilot-2" not in admin_client.get("/admin/").text


def test_a_pilot_passes_over_the_name_of_a_recording_project():
    study = piloted()
    create_project("main-pilot", "booth", Script([Line("Say this.", "")]), {})
    assert colleague(study).finish().study.slug == "main-pilot-2"


def test_a_study_that_cannot_run_cannot_be_piloted(client):
    study = piloted(source="prolific")
    reply = client.get(f"/s/main/pilot/?key={study.pilot_key}")
    assert reply.status_code == 409 and "not ready" in reply.text and not study.pilots.exists()


def test_blocks_and_advice_run_in_a_pilot():
    study = make_design(pairs(1), advised(), detectors=[], state="draft")
    make_pilot_link(study)
    assert colleague(study).finish_anyhow().step["outcome"] == "completed"
    assert study.pilots.get().advisers.count() == 1


def test_its_results_are_marked_and_stay_out_of_the_real_ones(tmp_path):
    study = piloted(state="open")
    for _ in range(2):
        colleague(study).finish()
    Participant(study).finish()

    [everything] = json.loads(printed("compute_auc", "--json"))
    assert (everything["study"], everything["participants"]) == ("main", 1)
    assert "main-pilot (pilot)" in printed("compute_auc", "--study", "main-pilot")
    for slug in ("main", "main-pilot"):
        printed("export", "--study", slug, "--out", tmp_path / slug)
    real, pilot = (tmp_path / slug / "responses.csv" for slug in ("main", "main-pilot"))
    assert pd.read_csv(pilot)["pilot_session"].tolist() == [1] * 12
    assert "pilot_session" not in pd.read_csv(real)
    assert "These are pilot sessions" in printed("compute_auc", "--responses", pilot)
    mixed = printed("compute_auc", "--responses", real, "--responses", pilot)
    assert "Left out 12 answers" in mixed and "These are pilot sessions" not in mixed


def test_a_pilot_is_looked_at_but_never_edited_opened_or_paid(admin_client):
    study = piloted(**PROLIFIC)
    pilot = colleague(study).finish().study
    for page in ("dashboard", "participants", "export"):
        text = admin_client.get(f"/admin/study/{pilot.pk}/{page}/").text
        assert "These are pilot sessions" in text and "Payments" not in text
    for page in ("payments/", "recruitment/prolific/", "state/", "texts/", "clone/"):
        reply = admin_client.post(f"/admin/study/{pilot.pk}/{page}")
        assert reply["Location"] == f"/admin/study/{study.pk}/dashboard/"
    for act in (open_study, lambda s: edit_study(s, Changes()), lambda s: simulate(s, 1, 0.7, 0)):
        with pytest.raises(InputError, match="is a pilot"):
            act(pilot)


def test_throwing_it_away_keeps_the_real_answers_and_stops_the_link(admin_client):
    study = piloted(state="open")
    colleague(study).finish()
    real = Participant(study).finish().session
    admin_client.post(f"/admin/study/{study.pk}/pilot/", {"action": "delete"})
    assert list(Session.objects.all()) == [real] and list(Study.objects.all()) == [study]
    assert Client().get(f"/s/main/pilot/?key={study.pilot_key}").status_code == 404


def test_a_piloted_study_can_be_deleted():
    study = piloted()
    colleague(study).finish()
    delete_study(study)
    assert not Study.objects.exists() and not Response.objects.exists()


@pytest.mark.django_db(transaction=True)
def test_erasing_a_speaker_does_not_count_a_pilot_as_a_start(settings, tmp_path):
    folder = {"BACKEND": "studyapp.storage.folder.Folder", "OPTIONS": {"location": tmp_path}}
    settings.STORAGES = {**settings.STORAGES, "default": folder}
    study = piloted(state="open")
    before = colleague(study).finish().study
    notes = " ".join(erase_speaker(study.corpus, "speaker-1"))

    assert "main has lost these clips" in notes and "Clone it" not in notes
    after = colleague(study).finish().study
    assert after != before and after.stimuli.count() == 12
    open_study(study)


def test_archiving_closes_and_hides_a_study_but_not_its_debts(admin_client):
    study = piloted(state="open", reward=3)
    pilot = colleague(study)
    Participant(study).finish()
    address = f"/admin/study/{study.pk}/state/"
    assert "still to be paid" in admin_client.post(address, {"action": "archive"}, follow=True).text

    front = admin_client.get("/admin/")
    assert front.context["studies"] == [] and "still has people to pay" in front.text
    for person in (Participant(study), pilot):
        person.arrive()
        assert person.step["outcome"] == "closed"
    assert Response.objects.count() == 6
    assert "is archived" in admin_client.post(address, {"action": "open"}, follow=True).text

    admin_client.post(address, {"action": "unarchive"})
    assert [each.state for each in admin_client.get("/admin/").context["studies"]] == ["closed"]


def test_an_archived_draft_comes_back_as_a_draft():
    study = piloted()
    archive_study(study)
    assert Study.objects.get().state == "draft"
    with pytest.raises(InputError, match="is archived"):
        make_pilot_link(study)


@pytest.mark.parametrize("site", ["", "http://192.168.1.5:8000", "https://listen.example.org"])
def test_create_study_ends_on_the_warning_that_a_panel_cannot_reach_it(
    corpus, settings, tmp_path, site
):
    settings.PUBLIC_URL = site
    config = tmp_path / "study.toml"
    config.write_text('[recruitment]\nsource = "panel"\nid_parameter = "pid"\n')
    lines = printed("create_study", "main", "--corpus", "voices", "--config", config).splitlines()
    assert lines[-1].startswith("WARNING: Do not give the link") == ("https" not in site)


def test_clips_can_still_be_corrected_after_a_pilot():
    study = piloted()
    before = colleague(study).finish().study
    change = ("--clips", "vits/0.wav", "--set", "condition=tacotron")
    said = printed("correct_clips", "--corpus", "main-voices", *change)
    assert "The pilot answers of main-pilot are from before" in said
    after = colleague(study).finish().study
    assert after != before
