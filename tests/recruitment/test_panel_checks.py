from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from studyapp.models.study import Study
from studyapp.studies.changes import Changes
from studyapp.studies.checklist import blockers, checklist
from studyapp.studies.copies import clone_study, copy_for_simulation
from studyapp.studies.edits import edit_study
from tests.factories import make_study
from tests.recruitment.people import earner, run

pytestmark = pytest.mark.django_db
ON_PROLIFIC = {
    "source": "prolific",
    "prolific_study_id": "abc",
    "completion_code": "DONE",
    "full_code": "FULL",
    "reward": Decimal("1.50"),
}
ON_SONA = {
    "source": "sona",
    "sona_url": "https://school.example.org",
    "sona_experiment_id": "77",
    "sona_credit_token": "secret",
}


def warned(study, words):
    found = checklist(Study.objects.get(pk=study.pk), []).warnings
    return " ".join(str(each) for each in found if words in str(each))


def edit(study, **values):
    return " ".join(map(str, edit_study(study, Changes(values))))


def test_a_clone_is_a_new_study_to_every_panel():
    study = make_study(clips=1, return_url="https://panel.example.org/7", **ON_SONA | ON_PROLIFIC)
    clone = clone_study(study, "second")
    names = "prolific_study_id completion_code full_code return_url sona_experiment_id"
    assert {getattr(clone, name) for name in (*names.split(), "sona_credit_token")} == {""}
    assert (clone.reward, clone.sona_url) == (study.reward, study.sona_url)
    assert [each.setting for each in blockers(clone)] == [("recruitment", "completion_code")]


@pytest.mark.parametrize("listing", [ON_PROLIFIC, ON_SONA])
def test_studies_that_share_an_id_are_warned_of_wherever_they_are_paid(listing, admin_client):
    study = make_study(clips=1, **listing)
    copy_for_simulation(study)
    assert not warned(study, "has the same")
    make_study("namesake", clips=1, **listing)
    assert "namesake" in warned(study, "has the same")
    earner(study)
    assert "namesake" in run("payments")[1]
    for page in ("dashboard", "payments", "recruitment"):
        assert "as namesake" in admin_client.get(f"/admin/study/{study.pk}/{page}/").text


def test_a_change_that_prolific_lacks_is_warned_of_until_it_is_undone_or_copied(admin_client):
    study = make_study(clips=1, state="draft", **ON_PROLIFIC)
    assert "Prolific" not in edit(study, no_consent_code="BYE", title="Voices")
    assert "2.00 here, and was 1.50" in edit(study, reward=Decimal(2))
    edit(study, reward=Decimal(3))
    assert "3.00 here, and was 1.50" in warned(study, "do not reach")
    edit(study, reward=Decimal("1.5"))
    assert not warned(study, "do not reach")

    page = f"/admin/study/{study.pk}/recruitment/"
    for target, remedy in {
        60: lambda: run("invite", "--prolific-updated"),
        70: lambda: admin_client.post(page, {"action": "prolific_updated"}),
        80: lambda: edit(study, prolific_study_id="another"),
    }.items():
        edit(study, target_sessions=target)
        assert f"{target} here" in warned(study, "do not reach")
        assert "prolific_updated" in admin_client.get(page).text
        remedy()
        assert not warned(study, "do not reach")


def test_a_screen_that_prolific_does_not_pay_for_is_warned_of():
    study = make_study(clips=1, headphone_screen="huggins", **ON_PROLIFIC)
    assert warned(study, "prolific_pays_screen_outs")
    Study.objects.update(prolific_pays_screen_outs=True)
    assert not warned(study, "prolific_pays_screen_outs")


@pytest.mark.parametrize(("pays_screen_outs", "count"), [(False, 3), (True, 2)])
def test_submissions_in_their_third_week_are_warned_of(pays_screen_outs, count):
    study = make_study(
        clips=1, screen_out_pay=1, prolific_pays_screen_outs=pays_screen_outs, **ON_PROLIFIC
    )
    now = timezone.now()
    endings = {13: "finished", 15: "finished", 16: "screened_out", 18: "incompatible"}
    for days, ending in (endings | {20: "finished", 22: "finished"}).items():
        session = earner(study, state=ending)
        session.ended_at = now - timedelta(days=days)
        session.save()
        if days == 20:
            session.ledger_entries.update(state="paid", batch=1)
    warning = run("payments")[1]
    assert f"{count} submissions" in warning and f"{now + timedelta(days=3):%Y-%m-%d}" in warning


def test_a_listeners_consent_text_that_keeps_an_earlier_reward_is_warned_of():
    study = make_study(clips=1, state="draft", reward=Decimal("2.50"), currency="GBP")
    study.texts.create(consent="You are paid £2.50, or GBP 0.40 if you are screened out.")
    assert not warned(study, "promises")
    edit(study, reward=Decimal(3))
    assert "£2.50" in warned(study, "promises")
