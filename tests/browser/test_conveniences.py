"""What listeners expect of a study's page."""

from playwright.sync_api import expect

from studyapp.models.design import Block
from studyapp.models.listening import QuestionAnswer, Response, Session, TrialAnswer
from studyapp.models.study import Question
from tests.designs import NATURAL, make_design
from tests.factories import make_study

ONE = {"vits": 1}


def told():
    return dict(QuestionAnswer.objects.values_list("key", "value"))


def test_back_through_the_opening_steps_keeps_what_was_said_and_takes_corrections(visit, look):
    make_study(clips=2, repeated_clips=1)
    listener = visit("/s/pilot/")
    page, words = listener.page, listener.words
    listener.reads(words["length_clips"].format(number=7))
    listener.give_age(43)
    look(listener, "consent")
    listener.press("back")
    expect(page.get_by_label(words["age"])).to_have_value("43")
    listener.give_age(34)
    listener.press("agree")
    page.get_by_label(words["first_language"]).fill("Urdo")
    page.get_by_label("Woman").check()
    listener.press("continue")
    listener.set_volume()
    listener.sees("instructions_title")

    listener.press("back")
    listener.sees("volume_title")
    look(listener, "volume")
    # As on another device.
    page.evaluate("localStorage.clear()")
    listener.press("back")

    expect(page.get_by_label(words["first_language"])).to_have_value("Urdo")
    page.get_by_label(words["first_language"]).fill("Urdu")
    listener.radio("prefer_not").first.check()
    listener.press("continue")
    listener.sees("volume_title")
    assert told() == {"age": "34", "first_language": "Urdu"}
    assert Session.objects.get().age_band == "25 to 34"


def test_someone_who_gives_only_their_age_group_is_not_asked_again(visit):
    study = make_study(clips=1, ask_background=False)
    Question.objects.create(study=study, key="age", kind="number", prompt="Years?")
    listener = visit("/s/pilot/")

    listener.press("give_band")
    listener.radio("age_between", low=35, high=44).check()
    listener.press("continue")
    listener.press("agree")

    listener.sees("volume_title")
    expect(listener.button("back")).to_have_count(0)
    assert (Session.objects.get().age_band, told()) == ("35 to 44", {})


def test_keys_play_and_answer_and_the_bar_fills_across_the_parts(visit, look):
    make_design(
        Block("single", ONE, feedback=True),
        Block("pair", ONE, "pair"),
        Block("slider", ONE, scale_steps=101, questions=(NATURAL,)),
        completion_code="D0NE", source="prolific",
    )  # fmt: skip
    link = "/s/pilot/?PROLIFIC_PID=5f0a&STUDY_ID=77&SESSION_ID=s1"
    listener = visit(link, permissions=["clipboard-read", "clipboard-write"]).reach_trials()
    page, keyboard, filled = listener.page, listener.page.keyboard, []

    def begin(*plays):
        listener.press("start")
        filled.append(page.get_by_role("progressbar").evaluate("bar => bar.position"))
        keyboard.type("1")
        expect(page.locator("form :checked")).to_have_count(0)
        for key, caption in zip(plays, page.locator(".caption").all(), strict=True):
            keyboard.press(key)
            expect(caption).to_have_text(listener.words["replay"])

    begin("p")
    keyboard.type("125")
    listener.reason.press_sequentially("p1")
    look(listener, "single")
    keyboard.press("Control+Enter")
    listener.sees("feedback_right")
    keyboard.press("Enter")
    begin("a", "b")
    keyboard.type("23")
    look(listener, "pair")
    page.get_by_label(listener.words["keys"]).uncheck()
    keyboard.type("1")
    page.get_by_label(listener.words["keys"]).check()
    listener.radio("second").press("Enter")
    begin("p")
    keyboard.type("80")
    keyboard.press("Tab")
    keyboard.type("4")
    listener.reason.fill("x")
    look(listener, "slider")
    listener.press("finish")

    listener.sees("completed_title")
    single, pair, slider = Response.objects.order_by("trial__position")
    assert (single.answer, single.confidence, single.reason, single.plays) == ("fake", 3, "p1", 1)
    assert (pair.answer, pair.confidence) == ("b", 1)
    assert (slider.rating, TrialAnswer.objects.get().value) == (80, "4")
    assert 0 < filled[0] < filled[1] < filled[2] < 1

    listener.press("copy")
    listener.reads(listener.words["copied"])
    assert page.evaluate("navigator.clipboard.readText()") == "D0NE"
    look(listener, "copied")
    # As on a site without https.
    page.evaluate(
        "() => { window.real = navigator.clipboard; delete Navigator.prototype.clipboard }"
    )
    listener.press("copy_link")
    assert page.evaluate("real.readText()").endswith(Session.objects.get().secret)
