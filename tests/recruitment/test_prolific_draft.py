import re
from decimal import Decimal
from itertools import product

import pytest
from django.core.management import CommandError

from studyapp.models.study import Study
from tests.factories import make_study
from tests.recruitment.people import run
from tests.recruitment.stand_ins import TOKEN

pytestmark = pytest.mark.django_db
SITE = "https://listen.example.org"
SCREENED = {"headphone_screen": "huggins", "screen_out_pay": Decimal("0.29")}


@pytest.fixture
def study():
    return make_study(
        clips=1,
        state="draft",
        source="prolific",
        currency="GBP",
        reward=Decimal("1.15"),
        target_sessions=40,
        completion_code="DONE7",
        no_consent_code="BYE",
        full_code="BYE",
    )


def test_the_draft_has_the_link_codes_places_time_and_reward(study, prolific):
    assert "draft1 is in Lab / Voices" in run("invite", "--prolific", "--url", SITE)[0]
    study.refresh_from_db()
    draft = prolific.studies[study.prolific_study_id]
    assert draft["external_study_url"] == (
        f"{SITE}/s/pilot/?PROLIFIC_PID={{{{%PROLIFIC_PID%}}}}&STUDY_ID={{{{%STUDY_ID%}}}}"
        "&SESSION_ID={{%SESSION_ID%}}"
    )
    assert (draft["reward"], draft["total_available_places"]) == (115, 40)
    assert (draft["estimated_completion_time"], draft["status"]) == (2, "UNPUBLISHED")
    assert {code["code"]: code["actions"][0]["action"] for code in draft["completion_codes"]} == {
        "DONE7": "MANUALLY_REVIEW",
        "BYE": "REQUEST_RETURN",
        study.incompatible_code: "REQUEST_RETURN",
    }
    with pytest.raises(CommandError, match="already has a study on Prolific, draft1"):
        run("invite", "--prolific", "--url", SITE)
    assert [path for method, path in prolific.requests if method == "POST"] == ["/api/v1/studies/"]


@pytest.mark.parametrize(
    ("changed", "site", "message"),
    [
        ({"currency": "USD"}, SITE, "pays in USD, but this Prolific account pays in GBP"),
        ({"reward": 0}, SITE, "must be paid"),
        ({"headphone_screen": "huggins"}, SITE, "screen-out pay"),
        ({"headphone_screen": "huggins", "screen_out_pay": 2}, SITE, "less than the reward"),
        ({**SCREENED, "screened_out_code": "BYE"}, SITE, "must differ"),
        ({"full_code": "DONE7"}, SITE, "must differ"),
        ({}, "http://127.0.0.1:8000", "cannot reach"),
        ({}, "http://192.168.1.5:8000", "cannot reach"),
        ({}, "https://localhost:8443", "cannot reach"),
    ],
)
def test_a_draft_that_would_be_wrong_is_not_made(study, prolific, changed, site, message):
    Study.objects.update(state="draft", **changed)
    with pytest.raises(CommandError, match=message):
        run("invite", "--prolific", "--url", site)
    assert prolific.calls("/studies/") == 0


def test_with_several_projects_one_must_be_chosen(study, prolific):
    prolific.projects.append({"id": "project2", "title": "Other", "type": "PRIVATE"})
    with pytest.raises(CommandError, match=r"project2 \(Lab / Other\)"):
        run("invite", "--prolific", "--url", SITE)
    run("invite", "--prolific", "--url", SITE, "--project", "project2")
    assert prolific.studies["draft1"]["project"] == "project2"


def test_workspaces_and_projects_are_read_to_their_last_page(study, prolific):
    prolific.workspaces = [{"id": f"w{n}", "title": f"Lab {n}"} for n in range(3)]
    prolific.projects = [{"id": f"p{n}", "title": f"Voices {n}"} for n in range(5)]
    with pytest.raises(CommandError, match="Choose one") as refusal:
        run("invite", "--prolific", "--url", SITE)
    assert re.findall(r"\(Lab (\d) / Voices (\d)\)", str(refusal.value)) == [
        *product("012", "01234")
    ]


def test_prolific_is_asked_to_pay_screen_outs_itself(study, prolific):
    Study.objects.update(**SCREENED)
    prolific.faults["studies"] = [400]
    with pytest.raises(CommandError, match="custom screening"):
        run("invite", "--prolific", "--url", SITE)
    assert not Study.objects.get().prolific_pays_screen_outs
    run("invite", "--prolific", "--url", SITE)
    study.refresh_from_db()
    payment = {"action": "FIXED_SCREEN_OUT_PAYMENT", "fixed_screen_out_reward": 29, "slots": 48}
    exit = {"code": study.screened_out_code, "code_type": "SCREENED_OUT", "actions": [payment]}
    assert exit in prolific.studies["draft1"]["completion_codes"]
    assert study.prolific_pays_screen_outs


def test_a_draft_whose_reply_is_lost_has_the_studys_codes(study, prolific):
    prolific.faults["studies"] = ["crash"]
    with pytest.raises(CommandError, match="may have been made"):
        run("invite", "--prolific", "--url", SITE)
    study.refresh_from_db()
    codes = [code["code"] for code in prolific.studies["draft1"]["completion_codes"]]
    assert study.incompatible_code in codes


def test_the_admin_shows_the_draft_before_making_it(study, prolific, admin_client, settings):
    settings.PUBLIC_URL = SITE
    page = f"/admin/study/{study.pk}/recruitment/prolific/"
    shown = admin_client.post(page, {"token": TOKEN})
    assert "GBP 1.15" in shown.text and prolific.calls("/studies/") == 0
    typed = {"project": "project1", "name": "Voices", "description": "a < b\nc", "minutes": 7}
    for _ in ("a click", "and another"):
        admin_client.post(page, {"token": TOKEN, "create": "", **typed})
    assert prolific.calls("/studies/") == 1
    draft = prolific.studies["draft1"]
    assert (draft["description"], draft["estimated_completion_time"]) == (
        "<p>a &lt; b</p><p>c</p>",
        7,
    )
