"""What a person chose is what is stored, whatever their fingers and their network do."""

import pytest
from playwright.sync_api import expect

from studyapp.models.design import Block
from studyapp.models.entry import ArrivalCount, Station
from studyapp.models.listening import Flag, Response, Session
from tests.designs import CUES, NATURAL, make_design
from tests.factories import make_study

PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}
ONE = {"vits": 1}


def middle_of(locator, share=0.5):
    box = locator.bounding_box()
    return box["x"] + share * box["width"], box["y"] + box["height"] / 2


def swipe(page, start, right=0, down=0):
    """A real finger, so that the browser decides whether it scrolls."""
    screen, (x, y) = page.context.new_cdp_session(page), start
    for step in range(9):
        point = {"x": x + right * step / 8, "y": y + down * step / 8}
        kind = "touchMove" if step else "touchStart"
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    # A finger that rests before it lifts does not fling the page.
    page.wait_for_timeout(200)
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def play_until(listener, seconds):
    listener.press("play_label")
    listener.page.wait_for_function(
        "seconds => document.querySelector('audio').currentTime > seconds", arg=seconds
    )


@pytest.mark.parametrize("reloads", [False, True], ids=["waits", "reloads"])
def test_a_withdrawal_goes_before_an_answer_that_cannot_be_sent(visit, look, reloads):
    make_study(clips=1)
    listener = visit("/s/pilot/").reach_trials()
    page = listener.page
    listener.answer(1)
    listener.sees("trial_progress", number=2, total=3)
    page.route("**/api/**", lambda route: route.abort())
    listener.answer(2, reason="my own words")
    listener.reads(listener.words["offline"])

    listener.press("withdraw")
    listener.confirm("withdraw_confirm")

    listener.sees("withdrawing_title")
    if reloads:
        page.reload()
    else:
        look(listener, "withdrawing")
    page.unroute("**/api/**")
    listener.sees("withdrawn_title")
    assert (Session.objects.get().state, Response.objects.count()) == ("withdrawn", 0)
    assert page.evaluate("JSON.stringify(localStorage)") == "{}"


def test_withdrawing_in_an_old_tab_erases_its_own_participant(visit):
    make_study(clips=1)
    listener = visit("/s/pilot/")
    listener.consent()
    other = visit("/s/pilot/")
    other.consent()
    listener.page.context.add_cookies(other.page.context.cookies())

    listener.press("withdraw")
    listener.confirm("withdraw_confirm")

    listener.sees("withdrawn_title")
    assert [s.state for s in Session.objects.order_by("pk")] == ["withdrawn", "active"]


def test_the_second_half_of_a_double_tap_chooses_nothing(visit):
    make_study(clips=1)
    listener = visit("/s/pilot/", **PHONE)
    page = listener.page
    # The page's clock stands still, so the two taps are together however busy the machine is.
    page.clock.install()
    listener.consent()
    page.clock.pause_at(page.evaluate("Date.now() / 1000 + 5"))

    listener.button("withdraw").tap()
    page.touchscreen.tap(*middle_of(listener.button("withdraw_confirm")))

    expect(page.get_by_role("dialog")).to_be_visible()
    page.clock.run_for(1000)
    listener.button("cancel").tap()
    page.clock.run_for(1000)
    assert Session.objects.get().state == "active"

    listener.button("continue").scroll_into_view_if_needed()
    spot = middle_of(listener.button("continue"))
    page.touchscreen.tap(*spot)
    listener.sees("volume_title")
    # Whatever the next screen has put under the finger.
    assert not page.evaluate("([x, y]) => document.elementFromPoint(x, y).closest('main')", spot)


@pytest.mark.parametrize("code", ["en", "ur"])
def test_a_finger_sets_a_slider_by_a_tap_or_a_drag_but_not_by_scrolling(visit, code):
    make_design(Block("slider", ONE, scale_steps=101, questions=(NATURAL, CUES)), languages=[code])
    listener = visit("/s/pilot/", code, **PHONE).reach_trials()
    page = listener.page
    listener.press("start")
    slider, shown = page.get_by_role("slider"), page.locator(".slider-value")

    def at(share):
        return middle_of(slider, share if code == "en" else 1 - share)

    page.touchscreen.tap(*at(0.9))
    listener.listen()
    swipe(page, at(0.15), down=-60)
    expect(shown).to_have_text(listener.words["slider_help"])
    page.touchscreen.tap(*at(0.5))
    expect(shown).to_have_text("50")
    swipe(page, at(0.5), right=at(0.78)[0] - at(0.5)[0])
    chosen = int(shown.text_content())
    assert 78 <= chosen <= 83

    scrolled = page.evaluate("scrollY")
    swipe(page, at(0.15), right=5, down=-100)

    assert page.evaluate("scrollY") > scrolled
    expect(shown).to_have_text(str(chosen))
    page.get_by_role("radio", name="3", exact=True).check()
    page.get_by_role("checkbox").first.check()
    listener.reason.fill("x")
    listener.press("finish")
    listener.sees("completed_title")
    assert Response.objects.get().rating == chosen


def test_reloading_during_a_clip_is_not_hiding_it_and_earns_no_more_plays(visit, look):
    make_design(Block("once", ONE, max_plays=1), clips=1, seconds=4)
    listener = visit("/s/pilot/").reach_trials()
    listener.press("start")

    for seconds in (1, 2):
        play_until(listener, seconds)
        listener.page.reload()
        expect(listener.radio("real_answer")).to_be_disabled()
    look(listener, "rest")
    listener.finish(total=1)

    response = Response.objects.get()
    assert (response.plays, response.hidden_while_playing) == (1, False)
    assert response.listened_ms == pytest.approx(4000, abs=400)
    assert not Flag.objects.filter(kind="page_hidden").exists()


def test_a_page_that_is_hidden_while_it_plays_is_still_flagged(visit):
    make_design(Block("only", ONE), clips=1, seconds=1)
    listener = visit("/s/pilot/").reach_trials()
    listener.press("start")
    # Chromium under Playwright never hides a tab.
    listener.page.evaluate("""() => document.querySelector("audio").onplaying = () => {
        Object.defineProperty(document, "hidden", { value: true });
        document.dispatchEvent(new Event("visibilitychange"));
    }""")

    listener.finish(total=1)

    assert Flag.objects.filter(kind="page_hidden").exists()


def test_feedback_outlasts_a_reload_and_a_lost_reply_and_looks_like_what_it_says(visit, look):
    make_design(Block("told", {"vits": 2}, feedback=True, max_plays=2))
    listener = visit("/s/pilot/").reach_trials()
    page = listener.page
    listener.press("start")

    def looks():
        return page.locator("h1").evaluate("""title => [
            getComputedStyle(title).color, getComputedStyle(title, "::before").clipPath]""")

    listener.answer(1, total=2, answer="fake")
    listener.sees("feedback_right")
    listener.press("play_label")
    listener.reads(listener.words["no_plays_left"])
    page.reload()
    listener.sees("feedback_right")
    listener.reads(listener.words["no_plays_left"])
    look(listener, "right")
    right = looks()
    listener.press("continue")

    page.route("**/response/", lambda route: (route.fetch(), route.abort()))
    listener.answer(2, total=2, answer="real")
    listener.reads(listener.words["offline"])
    page.goto("about:blank")
    page.unroute_all(behavior="ignoreErrors")
    page.go_back()
    listener.sees("feedback_wrong")
    look(listener, "wrong")
    assert all(one != other for one, other in zip(right, looks(), strict=True))
    listener.press("continue")
    listener.sees("completed_title")
    page.reload()
    listener.sees("completed_title")


def test_a_stalled_clip_says_so_and_can_be_played_again(visit):
    make_design(Block("once", ONE, max_plays=1))
    listener = visit("/s/pilot/")
    page = listener.page
    page.clock.install()
    page.route("**/trials/*/audio/", lambda route: None)
    listener.reach_trials().press("start")

    listener.press("play_label")
    page.clock.run_for(15_000)

    listener.reads(listener.words["play_failed"])
    page.unroute_all(behavior="ignoreErrors")
    listener.finish(total=1)
    assert Response.objects.get().plays == 1


def test_someone_too_young_cannot_choose_again_and_is_counted_once(visit):
    make_study(clips=1, source="prolific", no_consent_code="N0PE")
    listener = visit("/s/pilot/?PROLIFIC_PID=5f0a&STUDY_ID=77&SESSION_ID=s1")
    listener.give_age(2)
    listener.reads(listener.words["check_age"])
    listener.give_age(16)
    listener.sees("too_young_title")

    link, listener.page = listener.page.url, listener.page.context.new_page()
    listener.page.goto(link)

    listener.sees("too_young_title")
    listener.reads("N0PE")
    assert ArrivalCount.objects.get(outcome="too_young").count == 1


def test_a_lab_hands_over_only_once_the_code_and_link_are_noted(visit, look):
    study = make_design(Block("only", ONE), source="lab", reward=5, payout="bank")
    station = Station.objects.create(study=study, name="Desk 2")
    listener = visit(f"/s/pilot/?station={station.token}")
    listener.give_age(16)
    listener.press("next_participant")
    listener.reach_trials().press("start")
    listener.finish(total=1)

    listener.press("next_participant")

    session = Session.objects.get()
    for kept in (session.completion_code, session.secret, listener.words["payee_not_given"]):
        expect(listener.page.get_by_role("dialog")).to_contain_text(kept)
    look(listener, "hand-over")
    listener.confirm("cancel")
    listener.page.reload()
    listener.reads(session.completion_code)


def test_a_change_of_mind_that_must_wait_is_not_dropped_without_a_word(visit):
    make_study(clips=1)
    listener = visit("/s/pilot/")
    listener.page.clock.install()
    listener.give_age()
    listener.page.context.set_offline(True)
    listener.press("agree")
    listener.page.clock.run_for(2000)

    listener.press("decline")

    listener.reads(listener.words["still_sending"])
