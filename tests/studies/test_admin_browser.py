import zipfile

from django.contrib.sessions.models import Session as SignIn
from playwright.sync_api import expect

from studyapp.models.design import conditions_of
from studyapp.models.study import Study
from studyapp.studies.parts import texts_of
from tests.factories import make_finished_session


def test_a_researcher_runs_a_study_without_a_terminal(chromium, live_server, corpus, researcher):
    corpus.members.add(researcher)
    page = chromium.new_page()
    page.set_default_timeout(60_000)
    errors = []
    page.on("pageerror", errors.append)
    page.clock.install()

    def follow(name):
        page.get_by_role("link", name=name, exact=True).first.click()

    def press(name):
        with page.expect_navigation():
            page.get_by_role("button", name=name, exact=True).click()

    page.goto(f"{live_server.url}/admin/")
    page.get_by_label("Username").fill("researcher")
    page.get_by_label("Password").fill("correct horse")
    press("Log in")
    follow("New study")
    page.get_by_label("Short name for the link").fill("pilot")
    page.get_by_label("Reward").fill("2.50")
    press("Create draft")

    follow("Edit the design")
    page.get_by_label("tacotron", exact=True).fill("0")
    page.get_by_label("Listeners wanted").fill("40")
    page.get_by_label("Listeners wanted").blur()
    expect(page.locator("[data-hint]")).to_contain_text("USD 100", timeout=60_000)
    press("Save")
    follow("Set up")
    follow("Recruitment and pay")
    expect(page.get_by_label("Prolific study id")).to_be_hidden()
    page.get_by_label("Participants come from").select_option("prolific")
    expect(page.get_by_label("Prolific study id")).to_be_visible()
    press("Save")
    expect(page.get_by_role("button", name="Open the study")).to_be_disabled()

    follow("Completion code")
    page.get_by_label("Completion code").fill("C0DE")
    press("Save")
    follow("Edit the texts")
    page.get_by_label("Consent").fill("Our\nwords")
    press("Save")
    follow("Dashboard")
    page.get_by_label("Open it although").check()
    press("Open the study")
    assert "/s/pilot/?PROLIFIC_PID={{%" in page.get_by_label("To paste into").input_value()
    study = Study.objects.get()
    assert (study.state, conditions_of(study)) == ("open", {"real": 4, "vits": 4})
    assert texts_of(study)["en"]["consent"] == "Our\nwords"

    expect(page.locator("[data-scoring]")).to_contain_text("0 of 8", timeout=60_000)

    make_finished_session(study)
    page.clock.fast_forward(11_000)
    expect(page.locator(".ew-stats")).to_contain_text("1 of 40", timeout=60_000)
    press("Close the study")
    follow("Read")
    follow("Export")
    with page.expect_download() as download:
        follow("CSV files (zip)")
    responses = zipfile.ZipFile(download.value.path()).read("pilot/responses.csv")
    assert len(responses.splitlines()) == 1 + 8

    follow("Set up")
    expect(page.get_by_label("vits")).to_be_disabled()
    follow("clone the study")
    page.get_by_label("Name of the clone").fill("second")
    press("Clone")
    expect(page.get_by_label("vits")).to_be_enabled()
    page.close()
    assert dict(Study.objects.values_list("slug", "state")) == {
        "pilot": "closed",
        "second": "draft",
    }
    assert errors == []


def test_what_was_typed_is_what_is_saved(chromium, live_server, draft, admin_user):
    page = chromium.new_page()
    page.set_default_timeout(60_000)

    def press(name):
        with page.expect_navigation():
            page.get_by_role("button", name=name, exact=True).click()

    def log_in():
        page.get_by_label("Username").fill(admin_user.username)
        page.get_by_label("Password").fill("password")
        press("Log in")

    page.goto(f"{live_server.url}/admin/study/{draft.pk}/texts/")
    log_in()
    page.get_by_label("Debrief").fill("Two\nlines")
    SignIn.objects.all().delete()
    press("Save")
    log_in()
    press("Send what I typed")
    assert texts_of(draft)["en"]["debrief"] == "Two\nlines"

    page.goto(f"{live_server.url}/admin/corpus/{draft.corpus_id}/correct/?speaker=Ann")
    page.get_by_label("New speaker").fill("Bob")
    press("Save these changes")
    press("Save these changes")
    assert {clip.speaker for clip in draft.corpus.clips.all()} == {"Bob"}

    page.goto(f"{live_server.url}/admin/study/{draft.pk}/clone/")
    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
    page.get_by_role("button", name="Archive the study").click()
    assert asked and Study.objects.get().archived_at is None
    page.close()
