"""Each task and each kind of answer, by keyboard alone, on a narrow phone."""

import pytest
from playwright.sync_api import expect

from studyapp.models.design import Block
from studyapp.models.listening import FirstAnswer, Response, Trial, TrialAnswer
from tests.designs import CUES, NATURAL, make_design

NARROW = {"viewport": {"width": 320, "height": 640}}
ONE = {"vits": 1}


def keys(listener, *names):
    for name in names:
        listener.page.keyboard.press(name)


def play(listener):
    """Tab to the next play button, and hear its clip to the end."""
    keys(listener, "Tab", "Space")
    listener.hears_it_out()
    expect(listener.page.locator(".player:focus-within .caption")).to_have_text(
        listener.words["replay"]
    )


def begin(listener, number, total):
    listener.sees("part_title", number=number, total=total)
    keys(listener, "Tab", "Enter")


def stored(block):
    return Response.objects.get(trial__block=block)


@pytest.mark.parametrize("code", ["en", "ur"])
def test_every_task(visit, look, code):
    make_design(
        Block("examples", ONE, "examples"),
        Block("pair", ONE, "pair", feedback=True),
        Block("speaker", ONE, "same_speaker"),
        Block("scale", ONE, scale_steps=11, questions=(NATURAL, CUES)),
        Block("slider", ONE, scale_steps=101, advice="toy", threshold=0.5, max_plays=2),
        languages=["en", "ur"],
        reasons="off",
    )
    listener = visit(f"/s/pilot/?lang={code}", code, **NARROW).reach_trials()
    words = listener.words

    listener.sees("part_title", number=1, total=5)
    look(listener, "1-part")
    begin(listener, 1, 5)
    listener.sees("example_label", answer=words["fake_answer"])
    play(listener)
    look(listener, "2-example")
    keys(listener, "Tab", "Enter")

    begin(listener, 2, 5)
    play(listener)
    expect(listener.radio("first")).to_be_disabled()
    play(listener)
    keys(listener, "Tab", "Space", "Tab", "Space")
    look(listener, "3-pair")
    keys(listener, "Tab", "Enter")
    fake_is_first = Trial.objects.get(block="pair").sounds[0].clip.label == "fake"
    listener.sees("feedback_right" if fake_is_first else "feedback_wrong")
    look(listener, "4-feedback")
    keys(listener, "Tab", "Tab", "Tab", "Enter")

    begin(listener, 3, 5)
    play(listener)
    play(listener)
    keys(listener, "Tab", "ArrowDown", "Tab", "Space")
    look(listener, "5-same-speaker")
    keys(listener, "Tab", "Enter")

    begin(listener, 4, 5)
    play(listener)
    keys(listener, "Tab", *["ArrowDown"] * 5, "Tab", "Tab", "Space", "Tab", "Space", "Tab", "Enter")
    listener.reads(words["need_answer"])
    keys(listener, "ArrowDown")
    look(listener, "6-scale")
    keys(listener, "Enter")

    begin(listener, 5, 5)
    play(listener)
    keys(listener, "Tab", "Tab", "Enter")
    listener.reads(words["need_answer"])
    look(listener, "7-slider")
    keys(listener, "End", "Tab", "Enter")
    listener.sees("advice", answer=words["real_answer"])
    keys(listener, "Tab", "Tab", "Home", "ArrowUp")
    look(listener, "8-advice")
    keys(listener, "Tab", "Enter")

    listener.sees("completed_title")
    pair, scale = stored("pair"), stored("scale")
    assert (pair.answer, pair.confidence, pair.plays, pair.second_plays) == ("a", 1, 1, 1)
    assert (stored("examples").answer, stored("speaker").answer) == ("heard", "same")
    assert (scale.rating, scale.answer) == (6, "unsure")
    assert sorted(TrialAnswer.objects.values_list("value", flat=True)) == [
        "2",
        "A buzz",
        "Breathing",
    ]
    assert (FirstAnswer.objects.get().rating, stored("slider").rating) == (100, 1)


@pytest.mark.parametrize("keeps_drafts", [True, False])
def test_a_reload_between_the_two_answers_cannot_change_the_first(visit, keeps_drafts):
    make_design(Block("advised", ONE, advice="toy", threshold=0.5))
    listener = visit("/s/pilot/").reach_trials()
    listener.press("start")
    listener.fill_in("fake", confidence=3)
    listener.press("see_advice")
    listener.sees("advice", answer="Real")

    if not keeps_drafts:
        listener.page.evaluate("localStorage.clear()")
    listener.page.reload()

    listener.sees("advice", answer="Real")
    listener.reads("Your first answer is saved: Fake.")
    listener.radio("real_answer").check()
    listener.press("finish")
    listener.sees("completed_title")
    first = FirstAnswer.objects.get()
    assert (first.answer, first.confidence, first.advice) == ("fake", 3, "real")
    assert stored("advised").answer == "real"


def test_a_limit_on_plays_holds_across_a_reload(visit):
    make_design(Block("once", ONE, max_plays=1))
    listener = visit("/s/pilot/").reach_trials()
    listener.press("start")
    listener.listen()

    listener.page.reload()
    listener.reads("No plays left")
    keys(listener, "Tab", "Space")

    assert listener.page.evaluate("document.querySelector('audio').paused")
    keys(listener, "Tab", "Space", "Tab", "Space", "Enter")
    listener.sees("completed_title")
    assert stored("once").plays == 1
