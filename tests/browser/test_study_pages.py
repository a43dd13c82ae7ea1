"""A design is made, changed and previewed in the admin."""

import pytest
from playwright.sync_api import expect

from studyapp.models.design import named_blocks
from studyapp.models.study import Study
from tests.factories import make_corpus


@pytest.fixture
def admin(visit, admin_user, monkeypatch):
    monkeypatch.setattr("studyapp.corpus.audit.study_findings", lambda study: [])
    make_corpus(clips=12)
    researcher = visit("/admin/studyapp/study/add/")
    researcher.page.get_by_label("Username").fill("admin")
    researcher.page.get_by_label("Password").fill("password")
    press(researcher.page, "Log in")
    researcher.page.get_by_label("Short name for the link").fill("voices-1")
    return researcher


def press(page, name, role="button"):
    with page.expect_navigation():
        page.get_by_role(role, name=name, exact=True).first.click()


def follow(page, name):
    press(page, name, "link")


def test_a_design_is_edited_and_previewed(admin, look):
    page = admin.page
    page.get_by_label("People on Prolific").check()
    page.get_by_label("A test and a retest").check()
    page.get_by_label("Reward").fill("2.50")
    look(admin, "new")
    press(page, "Create draft")
    look(admin, "dashboard")
    follow(page, "Completion code")
    look(admin, "pay")

    follow(page, "Arms and blocks")
    follow(page, "Edit retest")
    expect(page.get_by_label("Its threshold")).to_be_hidden()
    page.get_by_label("Advice from a detector").select_option("aasist-l")
    page.get_by_label("Its threshold").select_option("score")
    expect(page.get_by_label("That score")).to_be_visible()
    look(admin, "block")
    page.get_by_label("Each trial is").select_option("pair")
    for hidden in ("That score", "real", "Answered with"):
        expect(page.get_by_label(hidden, exact=True)).to_be_hidden()
    page.get_by_label("vits").fill("1")
    press(page, "Save")
    follow(page, "Add a question to test")
    page.get_by_label("Column").fill("natural")
    page.get_by_label("Answered with").select_option("scale")
    page.get_by_label("Question", exact=True).fill("How natural is it?")
    press(page, "Save")
    look(admin, "blocks")
    page.set_viewport_size({"width": 320, "height": 700})
    look(admin, "blocks-narrow")
    test, _, retest = named_blocks(Study.objects.get())
    assert (test.questions[0].key, retest.task, retest.advice) == ("natural", "pair", "")

    follow(page, "Preview control")
    page.get_by_label("Go to").select_option(label="Trial 10, retest")
    look(admin, "preview-narrow")
    page.set_viewport_size({"width": 1100, "height": 800})
    with page.expect_navigation():
        page.get_by_label("Arm").select_option("trained")
    page.get_by_label("Go to").select_option(label="Trial 10, training")
    page.get_by_label("Go to").select_option(label="Trial 2, test")
    expect(page.get_by_text("How natural is it?")).to_be_attached()
    page.get_by_label("Go to").select_option(label="Exit: too young")
    expect(page.get_by_role("heading", level=1)).to_have_text(admin.words["too_young_title"])
    look(admin, "preview")
    follow(page, "Leave the preview")

    follow(page, "Set up")
    look(admin, "design")
    for part in ("Quality and ethics", "Clips and audio", "Manage"):
        follow(page, part)
        look(admin, part)
    with page.expect_popup() as manual:
        page.get_by_role("link", name="Help with this page").click()
    admin.page = manual.value
    expect(admin.page.locator("#content h1")).to_contain_text("detector")
    look(admin, "manual")


def test_leaving_unsaved_text_asks_first(admin):
    page, asked = admin.page, []
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
    press(page, "Create draft")
    follow(page, "Edit the design")
    follow(page, "Texts")
    assert asked == []
    page.get_by_label("Consent").fill("Our words")
    with page.expect_event("dialog"):
        page.get_by_role("link", name="Dashboard").click(no_wait_after=True)
    expect(page.get_by_label("Consent")).to_have_value("Our words")
    press(page, "Save")
    follow(page, "Dashboard")
    assert asked == ["beforeunload"]
