"""Speakers record in real Chromium, with LibriSpeech for a voice, and a researcher reviews them."""

import io
import re
import zipfile

import pytest
import soundfile
from playwright.sync_api import expect

from studyapp.background.runner import run_background_job
from studyapp.models.corpus import Clip
from studyapp.models.recording import Project, Take
from studyapp.recording.acceptance import accept_speaker
from studyapp.recording.projects import create_project
from studyapp.recording.scripts import Line, Script
from studyapp.recording.takes import ask_for_retakes
from studyapp.recruitment.links import invite, own_link
from studyapp.storage.blobs import read_blob
from tests.browser.chromium import FLAGS
from tests.browser.speaker import Speaker, correlation, microphone_flags, read_speech
from tests.factories import hum
from tests.recording.voice import Voice, make_project

pytestmark = pytest.mark.django_db(transaction=True)

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
SENTENCES = {
    "en": ["The birch canoe slid on the smooth planks.", "Glue the sheet to the board."],
    "ur": ["آج موسم بہت اچھا ہے اور ہم باغ میں جائیں گے۔", "مجھے ایک گلاس پانی چاہیے۔"],
}


@pytest.fixture(scope="module")
def speech(shared):
    files = sorted(
        (shared / "data/librispeech").glob("*/*"), key=lambda f: soundfile.info(f).frames
    )
    return [read_speech(file) for file in files[:5]]


@pytest.fixture
def arrive(chromium, chromium_program, live_server, tmp_path):
    microphone, errors = tmp_path / "microphone.wav", []
    browser = chromium.browser_type.launch(
        executable_path=chromium_program, args=[*FLAGS, *microphone_flags(microphone)]
    )

    def open_invitation(project, code="en", **device):
        context = browser.new_context(**device)
        context.on("weberror", lambda error: errors.append(error.error))
        context.on("console", lambda m: "Security Policy" in m.text and errors.append(m.text))
        page = context.new_page()
        page.goto(own_link(invite(project.study, 1)[0], live_server.url) + f"&lang={code}")
        return Speaker(page, microphone, code)

    yield open_invitation
    browser.close()
    assert errors == []


def consent(speaker, look=lambda *_: None):
    speaker.radio("age_between", low=25, high=34).check()
    look(speaker, "01-welcome")
    speaker.press("continue")
    look(speaker, "02-consent")
    speaker.press("agree")
    speaker.radio("yes").first.check()
    speaker.press("continue")
    speaker.reads(speaker.words["answer_both"])
    speaker.radio("no").last.check()
    look(speaker, "03-choices")
    speaker.press("continue")
    speaker.page.get_by_label(speaker.words["computer"]).fill("Galaxy A14")
    look(speaker, "04-equipment")
    speaker.press("continue")


@pytest.mark.realtime
def test_five_sentences_through_a_reload_and_a_dropped_connection(arrive, speech):
    project = make_project(texts=[f"Sentence {word}." for word in "ABCDE"])
    speaker = arrive(project, permissions=["microphone"])
    page = speaker.page
    consent(speaker)
    speaker.say(speech[0], "room_start")
    speaker.sees("room_passed")
    speaker.press("start")
    for done, played in enumerate(speech):
        speaker.is_at(done + 1, 5, done)
        if done == 2:
            page.context.set_offline(True)
        elif done == 3:
            page.route("**/sentences/*/takes/**", lambda route: route.abort())
        speaker.say(played)
        if done in (2, 3):
            speaker.reads(speaker.words["offline"])
            assert Take.objects.count() == done
            page.context.set_offline(False)
        if done == 3:
            # The page is closed while it holds the only copy of the take.
            link = page.url
            page.goto("about:blank")
            page.unroute_all()
            page.goto(link)
        speaker.sees_it_saved(played)
        if done == 1:
            page.reload()
            speaker.press("hear_take")
            expect(speaker.button("stop_playing")).to_be_visible()
        speaker.press("keep")
    speaker.sees("completed_title")

    stored = project.speakers.get()
    assert (stored.may_clone, stored.may_share) == (True, False)
    for take in stored.takes.all():
        for name in ("echoCancellation", "noiseSuppression", "autoGainControl"):
            assert take.settings[name] is False
        assert take.sample_rate == take.settings["sampleRate"]
    accept_speaker(stored)
    fits = [
        correlation(played, *soundfile.read(io.BytesIO(read_blob("originals", clip.sha256))))
        for played, clip in zip(speech, Clip.objects.order_by("name"), strict=True)
    ]
    print("Correlations:", *(f"{fit:.6f}" for fit in fits))
    print("Tries:", *stored.takes.values_list("attempt", flat=True))
    assert min(fits) > 0.99


@pytest.mark.realtime
@pytest.mark.parametrize("code", ["en", "ur"])
def test_every_page_on_a_phone(arrive, look, speech, code):
    script = Script([Line(text, "one", hum(3, 2)) for text in SENTENCES[code]])
    settings = {"languages": ["en", "ur"], "reward": "2000", "currency": "PKR", "payout": "wallet"}
    project = create_project("booth", "booth", script, settings)
    speaker = arrive(project, code, **PHONE)
    page, words = speaker.page, speaker.words
    consent(speaker, look)
    page.context.grant_permissions([])
    speaker.press("room_start")
    speaker.reads(words["microphone_denied"])
    look(speaker, "05-room")
    page.context.grant_permissions(["microphone"])
    speaker.say(speech[0], "room_start")
    speaker.sees("room_passed")
    look(speaker, "06-instructions")
    speaker.press("start")
    speaker.press("listen_model")
    expect(speaker.button("stop_playing")).to_be_visible()
    speaker.press("record")
    expect(page.locator(".cue")).to_have_text(words["speak_now"])
    look(speaker, "07-recording")
    speaker.press("stop")
    speaker.say(30 * speech[0], "try_again")
    speaker.reads(words["fault_clipped"])
    expect(speaker.button("keep")).to_have_count(0)
    look(speaker, "08-clipped")
    speaker.say(speech[0], "try_again")
    speaker.sees_it_saved(speech[0])
    look(speaker, "09-saved")
    speaker.press("keep")
    speaker.is_at(2, 2, 1)
    speaker.say(speech[1])
    speaker.sees_it_saved(speech[1])
    speaker.press("keep")
    speaker.sees("completed_title")
    look(speaker, "10-end")
    ask_for_retakes(project.speakers.get(), Take.objects.all(), "A little slower, please.")
    page.reload()
    speaker.reads("A little slower, please.")
    look(speaker, "11-retake")
    speaker.press("withdraw")
    look(speaker, "12-withdraw")
    speaker.press("withdraw_confirm")
    speaker.sees("withdrawn_title")
    look(speaker, "13-withdrawn")
    assert not Take.objects.exists()


@pytest.mark.realtime
def test_two_devices_name_their_own_equipment_and_a_withdrawal_overtakes_a_take(arrive, speech):
    project = make_project()
    phone = arrive(project, permissions=["microphone"], **PHONE)
    consent(phone)
    phone.say(speech[0], "room_start")
    phone.press("start")
    phone.is_at(1, 2, 0)

    laptop = Speaker(phone.page.context.browser.new_page(), phone.microphone)
    laptop.page.goto(phone.page.url)
    expect(laptop.page.get_by_label(laptop.words["computer"])).to_have_value("")
    on_the_laptop = Voice(project)
    on_the_laptop.key = project.speakers.get().session.secret
    assert on_the_laptop.check_room(computer="ThinkPad").json() == {"fault": ""}

    def record(button):
        phone.press(button)
        expect(phone.page.locator(".cue")).to_have_text(phone.words["speak_now"])
        phone.press("stop")

    phone.page.reload()
    record("record")
    expect(phone.button("try_again")).to_be_enabled()
    settings = Take.objects.get().settings
    assert (settings["computer"], settings["headphones"]) == ("Galaxy A14", "")

    phone.page.context.set_offline(True)
    record("try_again")
    phone.reads(phone.words["offline"])
    phone.press("withdraw")
    phone.confirm("withdraw_confirm")
    phone.page.context.set_offline(False)

    phone.sees("withdrawn_title")
    assert not Take.objects.exists()
    left = "name => import('/static/earwitness/recording/outbox.js').then(box => box.held(name))"
    assert phone.page.evaluate(left, project.speakers.get().name) is None


def test_a_researcher_makes_a_project_and_reviews_a_speaker(
    visit, look, django_user_model, tmp_path
):
    django_user_model.objects.create_user("amna", password="password", is_staff=True)
    with zipfile.ZipFile(tmp_path / "script.zip", "w") as archive:
        first, second = SENTENCES["ur"]
        archive.writestr("script/list.csv", f"Text,Part,File\n{first},PRUS,1.wav\n{second},News,\n")
        archive.writestr("script/1.wav", hum(1))
    researcher = visit("/admin/recordings/")
    page = researcher.page

    def press(button, is_task=False):
        page.get_by_role("button", name=button, exact=True).click()
        if is_task:
            page.wait_for_url(re.compile(r"/tasks/\d+/$"))
            assert run_background_job()
            page.reload()

    page.get_by_label("Username").fill("amna")
    page.get_by_label("Password").fill("password")
    press("Log in")
    page.get_by_label("Short name").fill("booth")
    page.get_by_label("Sentences").set_input_files(tmp_path / "script.zip")
    page.get_by_label("Pay", exact=True).fill("20")
    page.get_by_label("اردو").check()
    look(researcher, "1-new")
    press("Make the project", is_task=True)
    researcher.reads("with 1 model recording")
    page.get_by_label("Consent (English)").fill("Our own words.")
    look(researcher, "2-settings")
    press("Save")
    researcher.reads("Saved.")
    voice = Voice(Project.objects.get())
    assert "Our own words." in voice.step["texts"][0]["html"]
    voice.join(sharing=False).finish()
    page.get_by_role("link", name="Speakers", exact=True).click()
    page.get_by_label("How many more").fill("3")
    press("Make invitations")
    researcher.reads("4 made, 3 unused")
    look(researcher, "3-speakers")
    page.get_by_role("link", name="booth-01").click()
    page.locator("audio").first.evaluate("audio => audio.play()")
    page.get_by_label("2", exact=True).check()
    page.get_by_label("Note to the speaker").fill("Slower")
    press("Ask for a retake")
    researcher.reads("Asked for 1 retake")
    look(researcher, "4-speaker")
    voice.finish()
    page.reload()
    press("Accept this speaker", is_task=True)
    researcher.reads("booth has 2 real clips of booth-01")
    page.get_by_role("link", name="booth", exact=True).click()
    page.get_by_role("link", name="Share", exact=True).click()
    researcher.reads("Left out 2 clips")
    look(researcher, "5-share")
