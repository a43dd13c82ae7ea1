"""Whole sessions in Firefox and in WebKit, which is Safari's engine, with real clicks and sound."""

import os
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from studyapp.listening.languages import language
from studyapp.models.design import Block
from studyapp.models.listening import FirstAnswer, QuestionAnswer, Response, Session, TrialAnswer
from tests.browser import engines
from tests.designs import CUES, NATURAL, make_design
from tests.factories import make_study
from tests.services import wait_until

LINK = "/s/pilot/?PROLIFIC_PID=5f0a&STUDY_ID=77&SESSION_ID=s1"
PROLIFIC = {"source": "prolific", "completion_code": "D0NE", "incompatible_code": "N0G0"}
ONE = {"vits": 1}
END_KEY = "\ue010"
FIND = """
    const [selector, text] = arguments;
    return [...document.querySelectorAll(selector)].find((element) =>
        element.getClientRects().length && element.textContent.includes(text)) ?? null;
"""
SCROLL_TO = """
    if (arguments[0].closest(".dock")) scrollTo(0, document.body.scrollHeight);
    else arguments[0].scrollIntoView({ block: "center" });
"""


class Person:
    def __init__(self, browser, code, name):
        self.browser, self.name = browser, name
        self.words = {**language(code).texts, **language(code).strings}

    def find(self, selector, key="", **blanks):
        """Waits for an element with the words of `key`, or with `key` itself."""
        text = self.words.get(key, key).format(**blanks)
        try:
            return wait_until(lambda: self.browser.run(FIND, selector, text), seconds=90)
        except AssertionError as error:
            page = self.browser.run("return document.body.innerText")
            raise AssertionError(f"No {selector} with {text!r} in:\n{page}") from error

    def click(self, selector, key="", **blanks):
        element = self.find(selector, key, **blanks)
        self.browser.run(SCROLL_TO, element)
        # Any sooner, and the page takes it for the second half of a double click.
        wait_until(lambda: self.browser.run("return !document.querySelector('.shield')"))
        self.browser.click(element)

    def press(self, key):
        self.click("button", key)

    def choose(self, key, **blanks):
        self.click("fieldset:enabled label", key, **blanks)

    def listen(self, clips=1):
        for number in range(1, clips + 1):
            player = f".players > :nth-child({number})" if clips > 1 else ".player"
            self.click(f"{player} .play")
            self.find(f"{player} .caption", "replay")

    def begin(self, part):
        self.find("h1", "part_title", number=part, total=6)
        self.press("start")

    def look(self, name):
        if folder := os.environ.get("SCREENSHOTS"):
            self.browser.photograph(Path(folder, f"{self.name}-{name}.png"))
        assert self.browser.run("return document.documentElement.scrollWidth <= innerWidth"), name


@pytest.fixture
def arrive(request, live_server):
    with ExitStack() as stack:

        def open_link(engine, code="en", width=1366, **options):
            if missing := engines.missing_programs(engine):
                pytest.skip(f"needs {', '.join(missing)}: .ci/run names Debian's packages")
            # Not tmp_path, which can be too long for a socket's name.
            folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            browser = stack.enter_context(getattr(engines, engine)(Path(folder), **options))
            browser.send("SetWindowRect", width=width, height=740)
            browser.open(f"{live_server.url}{LINK}&lang={code}")
            return Person(browser, code, request.node.name)

        yield open_link


@pytest.mark.parametrize(
    ("engine", "code", "width"), [("firefox", "ur", 500), ("webkit", "en", 1366)]
)
def test_a_whole_session_with_every_task(arrive, engine, code, width):
    make_design(
        Block("single", {"vits": 2}),
        Block("examples", ONE, "examples"),
        Block("pair", ONE, "pair", feedback=True),
        Block("speaker", ONE, "same_speaker"),
        Block("scale", ONE, scale_steps=7, questions=(NATURAL, CUES)),
        Block("slider", ONE, scale_steps=101, advice="toy", threshold=0.5),
        languages=["en", "ur"], seconds=0.8, **PROLIFIC,
    )  # fmt: skip
    person = arrive(engine, code, width)
    browser = person.browser

    browser.type(person.find("[name=age]"), "30")
    person.press("continue")
    person.press("agree")
    person.find("h1", "questions_title")
    person.look("1-questions")
    person.press("continue")
    person.listen()
    person.press("volume_ok")
    person.press("start")

    person.begin(1)
    browser.run("document.querySelector('audio').onplay = (e) => (e.target.playbackRate = 2)")
    person.click(".play")
    person.find(".problem", "wrong_speed")
    person.find("fieldset:disabled")
    browser.run("document.querySelector('audio').onplay = null")
    person.listen()
    person.choose("fake_answer")
    person.choose("confidence_3")
    browser.type(person.find("textarea"), "a buzz")
    wait_until(lambda: browser.run("return document.querySelector('textarea').value") == "a buzz")
    browser.send("Refresh")
    person.find("[value=fake]:checked")
    person.look("2-single")
    person.press("next")
    person.find("h1", "trial_progress", number=2, total=2)
    person.press("cannot_hear")
    person.look("3-dialog")
    person.click("dialog .primary")

    person.begin(2)
    person.listen()
    person.press("next")

    person.begin(3)
    person.listen(clips=2)
    person.choose("second")
    person.choose("confidence_1")
    person.look("4-pair")
    person.press("next")
    person.press("continue")

    person.begin(4)
    person.listen(clips=2)
    person.choose("same_answer")
    person.choose("confidence_2")
    person.press("next")

    person.begin(5)
    person.listen()
    for control in ("[name=rating][value='2']", "[name=question-natural][value='4']"):
        person.click(control)
    person.click("[value=Breathing]")
    person.look("5-scale")
    person.press("next")

    person.begin(6)
    person.listen()
    browser.type(person.find("[type=range]"), END_KEY)
    person.press("see_advice")
    person.find("h1", "advice", answer=person.words["real_answer"])
    person.click(".track")
    person.look("6-advice")
    person.press("finish")

    person.find(".code", "D0NE")
    person.look("7-thanks")
    first, skipped, example, pair, speaker, scale, slider = Response.objects.order_by(
        "trial__position"
    )
    assert (first.answer, first.confidence, first.reason) == ("fake", 3, "a buzz")
    assert (skipped.answer, example.answer, speaker.answer) == ("", "heard", "same")
    assert (pair.answer, pair.plays, pair.second_plays) == ("b", 1, 1)
    assert (scale.rating, FirstAnswer.objects.get().rating, slider.rating) == (2, 100, 50)
    assert 700 <= scale.listened_ms <= 900
    assert set(TrialAnswer.objects.values_list("value", flat=True)) == {"4", "Breathing"}
    assert (QuestionAnswer.objects.get().value, Session.objects.get().state) == ("30", "finished")


def test_firefox_with_cookies_blocked_is_told_before_consent(arrive):
    make_study(clips=1, **PROLIFIC)

    person = arrive("firefox", block_cookies=True)

    person.find("h1", "needs_cookies_title")
    person.find(".code", "N0G0")
    person.look("cookies")
