"""An editor always opens, and keeps what was typed."""

import html
import re

import pytest
from django.test import Client
from django.urls import reverse

from detector.errors import InputError
from studyapp.listening.texts import Wording
from studyapp.models.design import blocks_of
from studyapp.models.study import Study
from studyapp.recording.projects import create_project
from studyapp.recording.scripts import Line, Script, read_script
from studyapp.studies.checklist import blockers, checklist
from studyapp.studies.creation import update_study
from studyapp.studies.questions import questions_of
from tests.studies.forms import as_drawn, save

BOTH = {"en": "Hello", "ur": "سلام"}
QUESTION = {"key": "mood", "kind": "scale", "prompt": BOTH}


@pytest.fixture
def page(draft):
    return lambda name, query="": reverse(f"study-{name}", args=[draft.pk]) + query


def again(reply):
    """What a browser would send from a form that came back."""
    values = {box.name: box.value() for box in reply.context["form"]}
    return {name: value for name, value in values.items() if value not in (None, False)}


def hidden_boxes(reply):
    found = re.findall(r'<input type="hidden" name="([^"]+)" value="([^"]*)"', reply.text)
    return {name: html.unescape(value) for name, value in found}


def test_words_in_a_dropped_language_lock_nothing_and_are_kept(admin_client, page, draft):
    block = {"name": "a", "conditions": 1, "instructions": BOTH}
    config = {"languages": ["en", "ur"], "blocks": [block], "questions": [QUESTION]}
    update_study(draft, config, draft=True)
    update_study(draft, {"languages": ["en"]}, draft=True)
    assert not save(admin_client, page("block", "?block=a"), real=2)
    assert not save(admin_client, page("question", "?key=mood"), maximum=7)
    draft.refresh_from_db()
    assert blocks_of(draft)[0].instructions == questions_of(draft)[0].prompts == BOTH


def test_two_arms_are_built_in_the_natural_order(admin_client, page):
    hindi, thai, urdu = "नियंत्रण", "ฝึกซ้อม", "تربِیت"
    assert not save(admin_client, page("arms"), new_1=hindi, new_2=thai)
    assert not save(admin_client, page("block", "?block=main"), arms=[hindi])
    [blocker] = blockers(Study.objects.get())
    assert thai in str(blocker)
    assert not save(admin_client, page("block"), name=urdu, arms=[thai], real=1, vits=1)
    assert blockers(Study.objects.get()) == []


@pytest.mark.parametrize("query", ["block/?block=a", "trial-question/?block=a&key=mood"])
def test_an_editor_whose_block_was_renamed_keeps_its_text(admin_client, page, draft, query):
    question = {**QUESTION, "prompt": "Old"}
    block = {"name": "a", "conditions": 1, "instructions": "Old", "questions": [question]}
    update_study(draft, {"blocks": [block]}, draft=True)
    address = page(*query.split("/"))
    sent = as_drawn(admin_client, address, **{"instructions.en": "Mine", "prompt.en": "Mine"})
    update_study(draft, {"blocks": [{"name": "b", "conditions": 1}]}, draft=True)
    reply = admin_client.post(address, sent)
    assert "Mine" in reply.text and len(blocks_of(Study.objects.get())) == 1
    assert admin_client.post(address, {**again(reply), "block": "b"}).status_code == 302
    assert "Mine" in str(Study.objects.get().blocks)


def test_words_typed_in_a_box_that_has_gone_are_quoted(admin_client, page, draft):
    update_study(draft, {"languages": ["en", "ur"]}, draft=True)
    sent = as_drawn(admin_client, page("texts"), **{"ur.debrief": "شکریہ جناب"})
    update_study(draft, {"languages": ["en"]}, draft=True)
    assert "شکریہ جناب" in admin_client.post(page("texts"), sent).text


@pytest.mark.parametrize("signs_in_elsewhere", [False, True])
def test_text_outlives_the_sign_in(admin_user, page, draft, signs_in_elsewhere):
    client, login = Client(enforce_csrf_checks=True), reverse("admin:login")
    client.force_login(admin_user)
    person = {"username": admin_user.username, "password": "password"}
    sent = as_drawn(client, page("texts"), Debrief='Thanks, "all"\r\n<b>')
    sent["csrfmiddlewaretoken"] = client.cookies["csrftoken"].value
    client.session.flush()
    if signs_in_elsewhere:
        client.post(login, {**hidden_boxes(client.get(login)), **person})
        foreign = client.post(page("texts"), sent, headers={"Origin": "http://other.example"})
        assert "Thanks" not in foreign.text
    reply = client.post(page("texts"), sent, headers={"Origin": "http://testserver"})
    if not signs_in_elsewhere:
        reply = client.post(login, {**hidden_boxes(reply), **person, "password": "a slip"})
        reply = client.post(login, {**hidden_boxes(reply), **person})
    assert not draft.texts.exists()
    client.post(reply.context["address"], hidden_boxes(reply))
    assert draft.texts.get().debrief == 'Thanks, "all"\n<b>'


def test_a_stale_tab_of_a_recording_project_keeps_a_colleagues_change(admin_client, db):
    project = create_project("booth", "booth", Script([Line("Hello.", "a")]), {})
    address = reverse("study-recording-settings", args=[project.pk])
    drawn = hidden_boxes(admin_client.get(address))["drawn"]
    stale = {**as_drawn(admin_client, address, title="Mine"), "drawn": drawn}
    assert not save(admin_client, address, reward=5, **{"en.consent": "Theirs, for 5."})
    assert admin_client.post(address, stale).status_code == 302
    study = Study.with_recordings.get()
    assert (study.title, study.reward, study.texts.get().consent) == ("Mine", 5, "Theirs, for 5.")


def test_own_instructions_start_with_those_of_the_only_block(admin_client, page, draft):
    update_study(draft, {"blocks": [{"name": "two", "task": "pair", "conditions": 1}]}, draft=True)
    shown = as_drawn(admin_client, page("texts"))["en.instructions"]
    assert not save(admin_client, page("texts"), Instructions=f"{shown}\n\nSit still.")
    assert "One is real and one is fake" in Wording(draft, "en").instructions()
    assert "in place of" not in " ".join(map(str, checklist(draft).warnings))
    said = update_study(draft, {"texts": {"en": {"instructions": "Sit still."}}}, draft=True)
    assert any("in place of" in line and '"two"' in line for line in said)
    assert "One is real and one is fake" in admin_client.get(page("block", "?block=two")).text


def test_correct_never_saves_what_the_boxes_no_longer_say(admin_client, corpus):
    address = reverse("corpus-correct", args=[corpus.pk]) + "?speaker=Ann"
    now = {"boxes": "", "speaker": "Bob", "in_condition": "vits"}
    reply = admin_client.post(address, now)
    assert not corpus.clips.filter(speaker__in=["Ann", "Bob"]).exists()
    admin_client.post(reply.url, now)
    assert corpus.clips.filter(speaker="Bob").count() == 4


def test_a_new_study_cannot_want_nobody(admin_client, corpus):
    sent = {"slug": "none", "corpus": corpus.pk, "target_sessions": 0}
    reply = admin_client.post(reverse("admin:studyapp_study_add"), sent)
    assert list(reply.context["form"].errors) == ["target_sessions"]


@pytest.mark.parametrize("data", [rb"{\rtf1\ansi Hello.\par}", b"%PDF-1.7\nHello", b"<html>Hello"])
def test_a_document_is_not_taken_for_sentences(tmp_path, data):
    (path := tmp_path / "sentences.txt").write_bytes(data)
    with pytest.raises(InputError, match="not plain text"):
        read_script([path])
