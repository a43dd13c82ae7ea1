import pytest
from django.apps import apps
from django.utils import timezone

from studyapp.models.entry import DeviceRequest, Identity, Invitation
from studyapp.models.listening import Consent, Session
from studyapp.models.study import StudyText
from tests.factories import make_study
from tests.listening.participant import Participant

pytestmark = pytest.mark.django_db
PROLIFIC = {"PROLIFIC_PID": "5f0a", "STUDY_ID": "77", "SESSION_ID": "s1"}


def all_rows():
    models = apps.get_app_config("studyapp").get_models()
    return {model.__name__: list(model.objects.values()) for model in models}


def test_before_consent_only_counts_are_stored():
    study = make_study(clips=1, source="prolific", no_consent_code="NO")
    before = all_rows()
    participant = Participant(study, **PROLIFIC)
    participant.arrive()
    participant.arrive()

    participant.send("post", "decline/", {"ticket": participant.step["ticket"], "language": "en"})

    assert [name for name, rows in all_rows().items() if rows != before[name]] == ["ArrivalCount"]
    assert dict(study.arrival_counts.values_list("outcome", "count")) == {
        "arrived": 1,
        "declined": 1,
    }
    assert participant.step["return_url"] == "https://app.prolific.com/submissions/complete?cc=NO"


def test_consent_is_stored_with_its_exact_text_and_a_change_is_a_new_version():
    study = make_study(clips=1)
    text = StudyText.objects.create(study=study, consent="First words.")
    Participant(study).join()
    reading = Participant(study)
    reading.arrive()
    text.consent = "Second words."
    text.save()

    assert reading.consent().json()["code"] == "consent_changed"
    reading.join()

    stored = Consent.objects.order_by("pk").values_list("text__version", "text__text")
    assert list(stored) == [(1, "First words."), (2, "Second words.")]
    assert Session.objects.count() == 2


def test_a_minor_needs_both_the_guardian_and_their_own_assent():
    participant = Participant(make_study(clips=1, minimum_age=10))
    participant.arrive()
    digests = {text["kind"]: text["digest"] for text in participant.step["texts"]}

    assert participant.consent(age_band="0 to 9").status_code == 409
    for alone in digests.values():
        assert participant.consent(age_band="10 to 17", digests=[alone]).status_code == 409
    assert not Session.objects.exists()
    participant.consent(
        age_band="10 to 17", digests=[digests["guardian_consent"], digests["assent"]]
    )

    assert set(Consent.objects.values_list("text__kind", flat=True)) == {
        "guardian_consent",
        "assent",
    }
    assert participant.session.age_band == "10 to 17"


def test_a_link_preview_or_a_curious_click_does_not_use_up_an_invitation(client):
    study = make_study(clips=1, source="invitation")
    token = Invitation.objects.create(study=study, number=1).token
    assert client.get(f"/s/pilot/?invitation={token}").status_code == 200
    curious = Participant(study, invitation=token)
    curious.arrive()

    invited = Participant(study, invitation=token).join()

    assert Invitation.objects.get().session == invited.session
    assert curious.consent().status_code == 409
    assert Participant(study, invitation="guess").arrive().json()["code"] == "bad_link"


def test_the_cookie_is_not_set_by_the_page_load_that_safari_would_drop(client):
    participant = Participant(make_study(clips=1))

    page, arrival = client.get("/s/pilot/"), participant.arrive()

    assert (page.status_code, list(page.cookies)) == (200, [])
    cookie = arrival.cookies["earwitness-pilot"]
    assert (arrival.status_code, cookie["httponly"], cookie["samesite"]) == (200, True, "Lax")


def test_without_cookies_the_participant_is_told_and_no_place_is_taken():
    participant = Participant(make_study(clips=1))
    participant.arrive()
    participant.client.cookies.clear()

    assert participant.consent().json()["code"] == "needs_cookies"
    assert not Session.objects.exists()


def test_knowing_an_id_is_not_enough_until_a_researcher_approves():
    study = make_study(clips=1, source="prolific")
    owner = Participant(study, **PROLIFIC).reach_trials()
    owner.respond()
    other = Participant(study, **{**PROLIFIC, "PROLIFIC_PID": "5F0A "})

    other.arrive()
    assert (other.step["name"], other.screen["private_link"]) == ("elsewhere", None)
    assert other.send("get", "session/").status_code == 403

    DeviceRequest.objects.filter(code=other.step["code"]).update(approved_at=timezone.now())
    other.arrive()
    assert (other.session, other.step["number"]) == (owner.session, 2)


def test_two_people_with_one_browser_get_a_session_each():
    study = make_study(clips=1, source="prolific")
    first = Participant(study, **PROLIFIC).finish()
    second = Participant(study, **{**PROLIFIC, "PROLIFIC_PID": "another"})
    second.client = first.client

    assert second.join().session != first.session


@pytest.mark.parametrize("pid", ["", "{{%PROLIFIC_PID%}}", "x" * 201])
def test_a_link_without_a_real_id_is_refused(pid):
    study = make_study(clips=1, source="prolific")

    assert (
        Participant(study, **{**PROLIFIC, "PROLIFIC_PID": pid}).arrive().json()["code"]
        == "bad_link"
    )


def test_another_panel_gets_its_id_and_code_back():
    study = make_study(
        clips=1,
        source="panel",
        id_parameter="participantId",
        return_url="https://panel.example/end?who={id}&code={code}",
        completion_code="DONE",
        full_code="FULL",
        target_sessions=1,
    )

    finished = Participant(study, participantid="a&b=c", return_url="https://x.example").finish()
    late = Participant(study, participantId="007")
    late.arrive()

    assert finished.step["return_url"] == "https://panel.example/end?who=a%26b%3Dc&code=DONE"
    assert late.step["return_url"] == "https://panel.example/end?who=007&code=FULL"
    assert Identity.objects.get().external_id == "a&b=c"


def test_a_return_address_without_a_code_is_only_for_those_who_finish():
    study = make_study(
        clips=1, source="panel", id_parameter="id", return_url="https://panel.example/done",
        target_sessions=1, full_code="FULL",
    )  # fmt: skip
    finished, late = Participant(study, id="1").finish(), Participant(study, id="2")
    late.arrive()

    assert (finished.step["return_url"], late.step["return_url"]) == (study.return_url, None)


def test_sona_credit_is_owed_on_finishing():
    study = make_study(clips=1, source="sona")
    assert Participant(study, survey_code="%SURVEY_CODE%").arrive().status_code == 403
    participant = Participant(study, survey_code="0421").reach_trials()
    assert not all_rows()["SonaCredit"]

    participant.finish()

    assert [row["session_id"] for row in all_rows()["SonaCredit"]] == [participant.session.pk]
    assert Identity.objects.get().external_id == "0421"


@pytest.mark.parametrize(
    ("design", "code"), [({"state": "draft"}, "not_open"), ({"kind": "simulation"}, "closed")]
)
def test_people_cannot_enter_a_draft_or_a_simulated_study(design, code):
    assert Participant(make_study(clips=1, **design)).arrive().json()["code"] == code
