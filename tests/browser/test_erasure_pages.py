"""A researcher erases one of two speakers who were merged by mistake, and then the other."""

import pytest
from playwright.sync_api import expect

from studyapp.corpus.corrections import Request, plan
from studyapp.corpus.importer import add_clip
from studyapp.models.corpus import Clip
from studyapp.studies.corrections import correct
from tests.factories import hum
from tests.recording.voice import accepted, make_project

pytestmark = pytest.mark.django_db(transaction=True)


def test_what_would_go_is_shown_before_it_goes(visit, look, admin_user):
    project = make_project(texts=["One."])
    corpus, _, second = project.study.corpus, accepted(project), accepted(project).speaker
    correct(corpus, plan(corpus, Request(values={"speaker": "booth-01"})))
    add_clip(corpus, hum(1), "xtts/unknown.wav", "fake", "xtts")
    researcher = visit(f"/admin/corpus/{corpus.pk}/erase/", viewport={"width": 390, "height": 800})
    page = researcher.page

    def erase(name):
        page.get_by_label("to confirm").fill(name)
        page.get_by_role("button", name="Erase for good").click()
        expect(page.get_by_text("Erased 1 take and 1 clip.")).to_be_visible()

    page.locator("[name=username]").fill(admin_user.username)
    page.locator("[name=password]").fill("password")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Show what would go").click()
    page.get_by_role("checkbox", name="booth-01: 1 clip").check()
    page.get_by_role("button", name="Show what would go of these").click()
    expect(page.get_by_text("1 take that booth-01 recorded")).to_be_visible()
    look(researcher, "corpus")
    erase("booth-01")
    assert sorted(Clip.objects.values_list("speaker", flat=True)) == ["", "booth-02"]

    page.goto(f"{page.url.partition('/admin/')[0]}/admin/study/{project.pk}/speakers/{second.pk}/")
    page.get_by_role("link", name="see what erasing them would delete").click()
    page.get_by_text("Consent (en, version 1)").click()
    expect(page.get_by_text("read sentences aloud")).to_be_visible()
    look(researcher, "speaker")
    erase("booth-02")
    expect(page.get_by_text("xtts/unknown.wav")).to_be_visible()
    look(researcher, "left")
