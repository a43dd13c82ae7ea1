import io
import re
from collections import Counter

import pytest
import soundfile
from playwright.sync_api import expect

from studyapp.listening.headphones import target
from studyapp.models.entry import DeviceRequest, Identity, Station
from studyapp.models.listening import Consent, QuestionAnswer, Response, Session
from studyapp.models.payment import LedgerEntry
from tests.factories import make_study

PHONE = {"viewport": {"width": 320, "height": 640}, "has_touch": True, "is_mobile": True}
PROLIFIC_LINK = "/s/pilot/?PROLIFIC_PID=5f0a&STUDY_ID=77&SESSION_ID=s1"
EXIT = "https://app.prolific.com/submissions/complete?cc="


def test_thirty_clips_by_keyboard_alone(visit):
    make_study(reward=500, currency="PKR")
    listener = visit("/s/pilot/")

    def keys(*names):
        for name in names:
            listener.page.keyboard.press(name)

    listener.sees("welcome")
    keys("Tab", "2", "2", "Enter")
    listener.sees("consent_title")
    keys("Tab", "Tab", "Tab", "Enter")
    listener.sees("questions_title")
    keys("Tab", "Tab", "Enter")
    listener.sees("volume_title")
    keys("Tab", "Space")
    listener.page.wait_for_function("() => document.querySelector('audio').currentTime > 0")
    keys("Tab", "Tab", "Tab", "Enter")
    listener.sees("instructions_title")
    keys("Tab", "Tab", "Enter")
    for number in range(1, 31):
        listener.sees("trial_progress", number=number, total=30)
        keys("Tab", "Space")
        listener.hears_it_out()
        listener.reads("You can answer now.")
        keys(
            "Tab",
            "ArrowRight" if number % 2 else "Space",
            "Tab",
            "ArrowRight",
            "Tab",
            "x",
            "Tab",
            "Enter",
        )

    listener.reads(Session.objects.get().completion_code)
    listener.reads("You have earned PKR 500.")
    responses = Response.objects.order_by("trial__position")
    assert [r.answer for r in responses] == ["fake", "real"] * 15
    assert {(r.confidence, r.reason, r.plays) for r in responses} == {(2, "x", 1)}
    assert all(150 <= r.listened_ms <= 250 and r.response_ms > 100 for r in responses)
    assert set(Counter(r.trial.stimulus.condition for r in responses).values()) == {10}
    assert QuestionAnswer.objects.get().value == "22"
    assert set(Session.objects.get().flags.values_list("kind", flat=True)) == {
        "automated",
        "identical_reasons",
    }


@pytest.mark.parametrize(
    ("code", "device"),
    [("en", {"color_scheme": "dark"}), ("ur", PHONE)],
    ids=["dark", "urdu-phone"],
)
def test_every_page_of_a_minors_session_is_accessible(visit, look, code, device):
    study = make_study(
        clips=2, count=1, languages=["en", "ur"], minimum_age=10, practice_clips=1, show_score=True,
        reward=500, currency="PKR", payout="wallet", reasons="required", headphone_screen="huggins",
    )  # fmt: skip
    study.stimuli.filter(clip__name="vits/0.wav").update(role="practice")
    listener = visit(f"/s/pilot/?lang={code}", code, **device)
    page = listener.page

    listener.sees("welcome")
    expect(page.locator("html")).to_have_attribute("dir", {"en": "ltr", "ur": "rtl"}[code])
    look(listener, "01-age")
    listener.give_age("۱۲")
    look(listener, "02-guardian")
    listener.press("guardian_agree")
    assert not Session.objects.exists()
    look(listener, "03-assent")
    listener.press("assent_agree")
    listener.sees("questions_title")
    expect(page.get_by_label(listener.words["age"])).to_have_count(0)
    look(listener, "04-questions")
    listener.press("continue")
    listener.sees("volume_title")
    look(listener, "05-volume")
    listener.set_volume()
    listener.sees("headphones_title")
    look(listener, "06-headphones")
    participant = Session.objects.get().participant
    take_headphone_screen(listener, lambda n: target(participant, 1, n), look)
    listener.sees("instructions_title")
    look(listener, "08-instructions")
    listener.press("start")
    listener.sees("practice_progress", number=1, total=1)
    look(listener, "09-locked")
    listener.fill_in("real", "سانس کی آواز نہیں")
    look(listener, "10-answered")
    listener.press("next")
    listener.sees("feedback_wrong")
    look(listener, "11-feedback")
    listener.press("continue")
    listener.finish(reason="آواز مشینی ہے")
    look(listener, "12-thanks")
    page.get_by_label(listener.words["payee_name"]).fill("Test payee")
    page.get_by_label(listener.words["payee_wallet"]).fill("۰۳۰۰")
    listener.press("payee_save")
    listener.reads(listener.words["payee_saved"])
    expect(page.get_by_role("definition")).to_have_text(["Test payee", "0300"])
    look(listener, "12-account")

    assert set(Consent.objects.values_list("text__kind", "text__language")) == {
        ("guardian_consent", code), ("assent", code),
    }  # fmt: skip
    assert QuestionAnswer.objects.get().value == "12"
    assert Identity.objects.get().payee_account == "0300"
    assert Response.objects.filter(reason="آواز مشینی ہے").count() == 3

    listener.press("withdraw")
    look(listener, "13-dialog")
    listener.confirm("withdraw_confirm")
    listener.sees("withdrawn_title")
    look(listener, "14-withdrawn")
    assert (Response.objects.count(), LedgerEntry.objects.get().amount) == (0, 500)


def cut_short(route):
    samples, rate = soundfile.read(io.BytesIO(route.fetch().body()))
    soundfile.write(start := io.BytesIO(), samples[: rate // 5], rate, format="WAV")
    route.fulfill(body=start.getvalue(), content_type="audio/wav")


def take_headphone_screen(listener, choose, look=None):
    # Six four-second sounds would take half a minute, so all but the first are cut short.
    listener.page.route(re.compile(r"/headphones/\d/audio/[2-6]/"), cut_short)
    listener.press("start")
    for number in range(1, 7):
        listener.sees("headphones_progress", number=number, total=6)
        listener.press("play_label")
        listener.radio(["first", "second", "third"][choose(number) - 1]).check()
        if look and number == 1:
            look(listener, "07-choice")
        listener.press("continue")


def test_prolific_from_entry_to_exit_with_a_change_of_device(visit, look, admin_user):
    make_study(clips=1, source="prolific", completion_code="C0DE", reward="1.50", currency="GBP")
    visit(PROLIFIC_LINK).reach_trials().answer(1)

    phone = visit(PROLIFIC_LINK, **PHONE)
    phone.reads(phone.words["elsewhere_title"])
    phone.reads(DeviceRequest.objects.get().code)
    look(phone, "elsewhere")
    DeviceRequest.objects.update(approved_at=admin_user.date_joined)
    phone.finish(first=2)

    expect(phone.page.get_by_role("link", name="Return to")).to_have_attribute(
        "href", EXIT + "C0DE"
    )
    look(phone, "exit")
    assert Identity.objects.values_list("external_id", "submission_id").get() == ("5f0a", "s1")
    assert str(LedgerEntry.objects.get().amount) == "1.50"


def test_a_screen_out_is_paid_and_leaves_by_its_own_code(visit, look):
    make_study(
        clips=1, source="prolific", headphone_screen="antiphase", screened_out_code="OUT",
        screen_out_pay="0.20", currency="GBP",
    )  # fmt: skip
    listener = visit(PROLIFIC_LINK)
    listener.consent()
    listener.press("continue")
    listener.set_volume()
    listener.sees("headphones_title")
    participant = Session.objects.get().participant

    take_headphone_screen(listener, lambda n: target(participant, 1, n) % 3 + 1)

    listener.reads("You have earned GBP 0.20.")
    expect(listener.page.get_by_role("link", name="Return to")).to_have_attribute(
        "href", EXIT + "OUT"
    )
    look(listener, "screened-out")
    assert LedgerEntry.objects.get().kind == "screen_out"


def test_two_lab_participants_in_a_row_with_no_internet(visit, look, live_server):
    study = make_study(clips=1, source="lab", ask_confidence=False)
    station = Station.objects.create(study=study, name="Desk 2", headphones="Closed-back")
    listener = visit(f"/s/pilot/?station={station.token}")
    page, requested = listener.page, []
    page.on("request", lambda request: requested.append(request.url.removeprefix("blob:")))

    listener.reach_trials().finish(confidence=None, reason="the first person's words")
    look(listener, "thanks")
    first = Session.objects.get()
    listener.press("next_participant")
    listener.confirm("noted")
    listener.sees("welcome")

    left = (
        str(page.context.storage_state())
        + page.evaluate("JSON.stringify(sessionStorage)")
        + page.content()
    )
    assert not any(trace in left for trace in (first.secret, first.participant, "first person"))
    listener.reach_trials().finish(confidence=None)
    desks = Session.objects.filter(state="finished").values_list("station", "headphones")
    assert list(desks) == [("Desk 2", "Closed-back")] * 2
    assert all(url.startswith((live_server.url, "data:")) for url in requested)


@pytest.mark.parametrize("code", ["en", "ur"])
def test_dead_ends_are_worded_and_accessible(visit, look, code):
    study = make_study(clips=1, languages=[code], source="prolific", full_code="FULL")
    young = visit(PROLIFIC_LINK, code, **PHONE)
    young.press("give_band")
    young.radio("age_under", age=18).check()
    young.press("continue")
    young.sees("too_young_title")
    look(young, "too-young")

    young.page.goto(young.page.url.split("?")[0])
    young.sees("bad_link_title")
    look(young, "bad-link")

    study.state = "closed"
    study.save()
    late = visit(PROLIFIC_LINK, code, **PHONE)
    late.sees("closed_title")
    late.reads("FULL")

    late.page.goto(late.page.url.replace("pilot", "mistyped"))
    late.reads(late.words["bad_link_title"])
    look(late, "not-found")


def test_a_preview_plays_the_study_and_stores_nothing(visit, client, admin_user, live_server):
    study = make_study(clips=1, state="draft")
    client.force_login(admin_user)
    login = {
        "name": "sessionid",
        "value": client.cookies["sessionid"].value,
        "url": live_server.url,
    }
    listener = visit("/admin/login/")
    listener.page.context.add_cookies([login])

    listener.page.goto(f"{live_server.url}/admin/study/{study.pk}/preview/")
    listener.reach_trials().finish()

    listener.reads("Preview: nothing is stored.")
    study.refresh_from_db()
    assert (study.frozen_at, study.sessions.count(), study.arrival_counts.count()) == (None, 0, 0)
    assert set(study.stimuli.values_list("times_dealt", flat=True)) == {0}
