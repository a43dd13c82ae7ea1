"""docs/tutorial.md, step by step. `SCREENSHOTS=docs/tutorial` makes its pictures afresh."""

import io
import os
import random
import re
import zipfile
from datetime import timedelta
from pathlib import Path

import pytest
from django.db.models import F
from PIL import Image
from playwright.sync_api import expect

from studyapp.background.runner import run_background_job
from studyapp.models.listening import Response, Session
from studyapp.models.payment import LedgerEntry
from studyapp.models.scoring import Queue
from studyapp.models.study import Study
from studyapp.scoring.worker import work_once
from tests.browser.listener import Listener
from tests.factories import CONDITIONS, hum
from tests.listening.participant import Participant
from tests.recruitment.conftest import prolific  # noqa: F401 - a fixture
from tests.recruitment.stand_ins import TOKEN

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"
LISTENERS = 12


class Reader:
    """Does what the tutorial says, and notes all the words and pictures that it comes across."""

    def __init__(self, person, look):
        self.person, self.page, self.look = person, person.page, look
        self.words, self.pictures = "", []

    def read(self):
        self.words += " ".join(self.page.locator("body").text_content().split())

    def press(self, name, role="button"):
        self.read()
        self.words += name
        with self.page.expect_navigation():
            self.page.get_by_role(role, name=name, exact=True).first.click()

    def press_and_confirm(self, name):
        self.page.once("dialog", lambda dialog: dialog.accept())
        self.press(name)

    def follow(self, name):
        self.press(name, "link")

    def fill(self, label, text):
        self.page.get_by_label(label, exact=True).fill(text)

    def picture(self, name, height, page=None):
        self.pictures.append(name)
        page = page or self.page
        if folder := os.environ.get("SCREENSHOTS"):
            shot = Image.open(io.BytesIO(page.screenshot(full_page=True)))
            shot = shot.crop((0, 0, shot.width, min(height, shot.height)))
            shot.save(Path(folder, f"{name}.webp"), quality=70, method=6)


def upload(reader, folder):
    with zipfile.ZipFile(folder / "speech.zip", "w") as archive:
        names = [f"{c}/speaker_{n % 6 + 1}/{n + 1}.wav" for c in CONDITIONS for n in range(12)]
        for seed, name in enumerate(names):
            archive.writestr(name, hum(seed, seconds=0.3))
    reader.follow("Upload clips")
    reader.fill("Corpus", "voices")
    reader.page.get_by_label("Zip file").set_input_files(folder / "speech.zip")
    reader.press("Upload")
    assert run_background_job()
    reader.page.reload()
    reader.picture("clips", 805)
    reader.follow("Pair them by name…")
    reader.press("Save these changes")


def make_the_study(reader):
    page = reader.page
    reader.follow("Make a study of it")
    reader.fill("Short name for the link", "voices-1")
    page.get_by_label("People on Prolific").check()
    reader.fill("Listeners wanted", str(LISTENERS))
    reader.fill("Reward", "1.50")
    reader.fill("Currency", "GBP")
    reader.picture("new-study", 990)
    reader.press("Create draft")
    reader.picture("checklist", 945)

    reader.follow("Completion code")
    reader.fill("Completion code", "K7PQ2XWM")
    reader.press("Save")
    reader.follow("Edit the texts")
    built_in = page.get_by_label("Consent").input_value()
    reader.fill("Consent", f"{built_in}\n\nQuestions: voices@example.org")
    reader.press("Save")
    reader.follow("Design")
    for condition in CONDITIONS:
        reader.fill(condition, "3")
    reader.press("Save")
    # The other detectors would need a download.
    Study.objects.update(detectors=["lfcc-gmm"])


def pilot(reader):
    reader.follow("Try")
    reader.press("Make a pilot link")
    with reader.page.expect_popup() as opened:
        reader.page.get_by_role("link", name="Take the pilot").click()
    tester = Listener(opened.value).reach_trials()
    tester.fill_in()
    reader.picture("trial", 720, tester.page)
    reader.look(tester, "pilot-trial")
    tester.press("next")
    for number in range(2, 10):
        tester.answer(number, 9, answer=("real", "fake")[number % 2])
    expect(tester.page.get_by_role("link", name=tester.words["return"])).to_have_attribute(
        "href", "https://app.prolific.com/submissions/complete?cc=K7PQ2XWM"
    )
    tester.page.close()

    reader.page.reload()
    reader.picture("pilot", 720)
    reader.look(reader.person, "pilot-page")
    reader.follow("Pilot results")
    expect(reader.page.get_by_text("Do not report these figures")).to_be_visible()
    reader.follow("Participants")
    expect(reader.page.get_by_role("columnheader", name="Minutes")).to_be_visible()
    reader.follow("voices-1")
    reader.page.get_by_text("Throw the pilot away").click()
    reader.press_and_confirm("Delete the pilot")
    assert not Response.objects.exists()


def recruit(reader, service):
    reader.follow("Run")
    reader.fill("API token", TOKEN)
    reader.press("Next")
    reader.picture("prolific", 710)
    reader.press("Make the draft")
    reader.follow("Dashboard")
    reader.press("Open the study")
    # The dashboard would reload itself, at a moment of its own choosing.
    reader.follow("Read")
    reader.follow("Detectors")

    study = Study.objects.get()
    draft = service.studies[study.prolific_study_id]
    assert (draft["total_available_places"], draft["reward"]) == (LISTENERS, 150)
    assert draft["external_study_url"].startswith("https://listen.example.org/s/voices-1/?")
    chance = random.Random(1)
    for number in range(LISTENERS):
        person = f"{chance.getrandbits(96):024x}"
        service.add(person)
        service.submissions[f"s{person}"]["study_id"] = draft["id"]
        take_part(Participant(study, PROLIFIC_PID=person, SESSION_ID=f"s{person}"), chance, number)
    assert work_once(Queue.FITTING)
    reader.follow("Dashboard")
    expect(reader.page.get_by_text("Closed at its target.")).to_be_visible()
    reader.picture("progress", 660)


def take_part(participant, chance, number):
    """Mostly right, at a person's pace."""
    session = participant.reach_trials().session
    pace = timedelta(seconds=30 + number)
    while participant.step["name"] == "trial":
        Session.objects.filter(pk=session.pk).update(
            started_at=F("started_at") - pace, trials_started_at=F("trials_started_at") - pace
        )
        Response.objects.filter(trial__session=session).update(saved_at=F("saved_at") - pace)
        truth = participant.trial.stimulus.clip.label
        wrong = {"real": "fake", "fake": "real"}[truth]
        # Each is right once on either label, so that nobody gives one answer throughout.
        first = not Response.objects.filter(trial__session=session, answer=truth).exists()
        right = first or chance.random() < 0.7
        participant.respond(answer=truth if right else wrong, confidence=chance.randint(1, 3))


def pay(reader, service):
    reader.follow("Run")
    reader.follow("Payments")
    reader.press(f"Approve GBP {1.5 * LISTENERS:.2f} for {LISTENERS} people")
    reader.fill("API token", TOKEN)
    reader.press("Dry run")
    reader.picture("payment", 940)
    assert {each["status"] for each in service.submissions.values()} == {"AWAITING REVIEW"}
    reader.press("Pay now")
    assert [each["status"] for each in service.submissions.values()] == ["APPROVED"] * LISTENERS
    assert [entry.state for entry in LedgerEntry.objects.all()] == ["paid"] * LISTENERS


def read_the_report(reader):
    page = reader.page
    reader.follow("Read")
    reader.picture("report", 865)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download it with figures and tables").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        report = archive.read(next(n for n in archive.namelist() if n.endswith(".html"))).decode()
    assert "Methods" in report and "lfcc-gmm" in report and "pilot sessions" not in report

    reader.follow("Run")
    reader.follow("Participants")
    page.get_by_role("searchbox").fill(Session.objects.first().identity.external_id)
    reader.press("Show")
    expect(page.locator("tbody tr")).to_have_count(1)
    reader.follow(Session.objects.first().participant)
    reader.follow("Manage")
    reader.follow("Clone, archive or delete")
    reader.press_and_confirm("Archive the study")
    assert Study.objects.get().archived_at


@pytest.mark.django_db(transaction=True)
def test_the_tutorial(visit, look, admin_user, prolific, settings, tmp_path, monkeypatch):  # noqa: F811
    # Only printed in links: the browser stays on the test's own server.
    settings.PUBLIC_URL = "https://listen.example.org"

    def check(person, name):
        with monkeypatch.context() as patch:
            patch.delenv("SCREENSHOTS", raising=False)
            look(person, name)

    reader = Reader(visit("/admin/"), check)
    reader.page.get_by_label("Username").fill("admin")
    reader.page.get_by_label("Password").fill("password")
    reader.press("Log in")
    upload(reader, tmp_path)
    make_the_study(reader)
    pilot(reader)
    recruit(reader, prolific)
    pay(reader, prolific)
    read_the_report(reader)

    text = TUTORIAL.read_text("utf-8")
    quoted = {" ".join(words.split()) for words in re.findall(r"\*\*([^*]+)\*\*", text)}
    assert sorted(words for words in quoted if words not in reader.words) == []
    assert re.findall(r"\(tutorial/([\w-]+)\.webp\)", text) == reader.pictures
