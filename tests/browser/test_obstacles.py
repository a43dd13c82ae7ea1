"""Browsers that fail, are old, or are set up against the study."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from studyapp.models.design import Block
from studyapp.models.entry import ArrivalCount
from studyapp.models.listening import Response, Session
from tests.designs import CUES, NATURAL, make_design
from tests.factories import make_study

LINK = "/s/pilot/?PROLIFIC_PID=5f0a&STUDY_ID=77&SESSION_ID=s1"
PROLIFIC = {"source": "prolific", "completion_code": "D0NE", "incompatible_code": "N0G0"}
PHONE = {"viewport": {"width": 375, "height": 667}}
LAPTOP = {"viewport": {"width": 1366, "height": 657}}
ONE = {"vits": 1}
# What Safari 15.0 lacks, of the things that a page like this one might use.
SAFARI_15 = """
    delete Array.prototype.at; delete String.prototype.at; delete Array.prototype.findLast;
    delete Object.hasOwn; delete window.structuredClone; delete Crypto.prototype.randomUUID;
    delete HTMLDialogElement.prototype.showModal; delete HTMLElement.prototype.inert;
    delete HTMLFormElement.prototype.requestSubmit; delete AbortSignal.timeout;
"""


@pytest.fixture
def prepared(visit, live_server):
    """Opens the link after `prepare(page)`."""

    def open_link(prepare, code="en", **options):
        listener = visit("/healthz", code, **PHONE, **options)
        prepare(listener.page)
        listener.page.goto(f"{live_server.url}{LINK}&lang={code}")
        return listener

    return open_link


def link(listener, key):
    return listener.page.get_by_role("link", name=listener.words[key])


def is_offered_the_exit(listener):
    listener.reads("N0G0")
    address = "https://app.prolific.com/submissions/complete?cc=N0G0"
    expect(link(listener, "return")).to_have_attribute("href", address)


def serving(body):
    return lambda route: route.fulfill(body=body, content_type="text/javascript")


@pytest.mark.parametrize(
    ("script", "fault", "code"),
    [
        ("main.js", lambda route: route.abort(), "en"),
        ("tasks/pair.js", lambda route: route.fulfill(status=502), "ur"),
        ("tasks/pair.js", serving("export const = ;"), "en"),
        ("tasks/pair.js", serving("export const pair = missing();"), "en"),
    ],
    ids=["blocked", "bad-gateway", "unreadable", "throws"],
)
def test_a_script_that_fails_gives_a_message_a_retry_and_the_exit(
    prepared, look, script, fault, code
):
    make_study(clips=1, languages=["en", "ur"], **PROLIFIC)
    listener = prepared(lambda page: page.route(f"**/{script}", fault), code, faulty=True)

    listener.sees("not_loaded_title")
    is_offered_the_exit(listener)
    look(listener, "not-loaded")
    listener.page.unroute(f"**/{script}")
    link(listener, "try_again").click()
    listener.sees("welcome")


def test_with_no_script_at_all_the_same_comes_after_a_wait(prepared, look):
    make_study(clips=1, **PROLIFIC)
    listener = prepared(lambda page: page.route("**/*.js", lambda route: route.abort()))
    page = listener.page

    assert page.evaluate("document.getAnimations()[0].effect.getTiming().delay") == 15_000
    page.evaluate("document.getAnimations()[0].currentTime = 0")
    expect(link(listener, "try_again")).to_be_hidden()
    page.evaluate("document.getAnimations()[0].finish()")
    is_offered_the_exit(listener)
    look(listener, "overdue")
    page.unroute("**/*.js")
    link(listener, "try_again").click()
    listener.sees("welcome")


@pytest.mark.parametrize("broken", ["window.FormData", "window.scrollTo"], ids=["click", "draw"])
def test_a_fault_in_mid_session_loses_nothing_and_a_strangers_is_ignored(visit, look, broken):
    make_study(clips=1, **PROLIFIC)
    listener = visit(LINK, faulty=True).reach_trials()
    listener.sees("trial_progress", number=1, total=3)
    listener.page.evaluate("setTimeout(() => { Promise.reject(new Error()); throw new Error(); })")
    listener.fill_in(reason="kept")

    listener.page.evaluate(f"{broken} = null")
    listener.press("next")

    listener.sees("error_title")
    listener.reads(Session.objects.get().participant)
    is_offered_the_exit(listener)
    look(listener, "error")
    link(listener, "try_again").click()
    if broken == "window.FormData":
        listener.press("next")
    listener.finish(first=2)
    assert Response.objects.get(trial__position=1).reason == "kept"


def test_a_fault_on_the_last_page_still_gives_the_completion_code(visit):
    make_design(Block("only", ONE), **PROLIFIC)
    listener = visit(LINK, faulty=True).reach_trials()
    listener.press("start")
    listener.fill_in()

    listener.page.evaluate("window.scrollTo = null")
    listener.press("finish")

    listener.sees("error_title")
    expect(listener.page.locator(".code")).to_have_text("D0NE")
    address = "https://app.prolific.com/submissions/complete?cc=D0NE"
    expect(link(listener, "return")).to_have_attribute("href", address)


@pytest.mark.parametrize(
    ("script", "title"),
    [
        ("delete Element.prototype.replaceChildren", "old_browser_title"),
        (
            "Object.defineProperty(document, 'cookie', {get: () => '', set() {}})",
            "needs_cookies_title",
        ),
    ],
    ids=["old", "cookies"],
)
def test_a_browser_that_will_not_do_is_told_before_consent(prepared, look, script, title):
    make_study(clips=1, **PROLIFIC)
    listener = prepared(lambda page: page.add_init_script(script))

    listener.sees(title)
    is_offered_the_exit(listener)
    look(listener, "refused")
    assert not ArrivalCount.objects.exists()


def test_a_cookie_that_is_lost_before_consent_is_said(visit):
    make_study(clips=1, **PROLIFIC)
    listener = visit(LINK)
    listener.give_age()
    listener.page.context.clear_cookies()
    listener.press("agree")

    listener.sees("needs_cookies_title")
    is_offered_the_exit(listener)
    link(listener, "try_again").click()
    listener.consent()


@pytest.fixture
def framing_site(live_server):
    class Page(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            frame = f'<iframe width="700" height="600" src="{live_server.url}{LINK}"></iframe>'
            self.wfile.write(frame.encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Page) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_in_another_sites_frame_there_is_only_a_link_to_a_new_tab(visit, framing_site):
    make_study(clips=1, **PROLIFIC)
    listener = visit(framing_site)
    frame = listener.page.frame_locator("iframe")

    expect(frame.get_by_role("heading")).to_have_text(listener.words["framed_title"])
    assert not ArrivalCount.objects.exists()
    with listener.page.context.expect_page() as opened:
        frame.get_by_role("link", name=listener.words["open_alone"]).click()
    listener.page = opened.value
    listener.consent()
    assert Session.objects.get().identity.external_id == "5f0a"


def test_a_session_needs_nothing_that_safari_15_lacks(prepared):
    make_design(Block("asked", {"vits": 2}, questions=(NATURAL,)), **PROLIFIC)
    listener = prepared(lambda page: page.add_init_script(SAFARI_15)).reach_trials()
    listener.page.on("dialog", lambda dialog: dialog.accept())
    listener.press("start")

    listener.press("cannot_hear")
    listener.sees("trial_progress", number=2, total=2)
    listener.fill_in(reason="by keyboard")
    listener.page.get_by_role("radio", name="3", exact=True).check()
    listener.reason.press("Control+Enter")

    listener.reads("D0NE")
    answers = Response.objects.order_by("trial__position").values_list("answer", flat=True)
    assert list(answers) == ["", "fake"]


def play_with(visit, extension, seconds):
    make_design(Block("once", ONE, max_plays=1), clips=1, seconds=seconds)
    listener = visit("/s/pilot/", **PHONE).reach_trials()
    listener.press("start")
    listener.page.locator("audio").evaluate(f"audio => {{ {extension} }}")
    listener.press("play_label")
    return listener


@pytest.mark.parametrize("rate", [2, 0.5])
def test_a_clip_at_another_speed_is_not_heard(visit, look, rate):
    listener = play_with(visit, f"audio.onplay = () => (audio.playbackRate = {rate})", seconds=0.6)

    listener.reads(listener.words["wrong_speed"])
    expect(listener.radio("real_answer")).to_be_disabled()
    look(listener, "speed")
    listener.page.evaluate("document.querySelector('audio').onplay = null")
    listener.finish(total=1)


def test_a_speed_that_the_extension_hides_is_caught_by_the_clock(visit):
    extension = """
        const set = audio.__lookupSetter__("playbackRate");
        Object.defineProperty(audio, "playbackRate", { get: () => 1 });
        audio.onplay = () => set.call(audio, 16);
    """
    listener = play_with(visit, extension, seconds=20)

    listener.reads(listener.words["wrong_speed"])
    expect(listener.radio("real_answer")).to_be_disabled()


def test_codes_and_addresses_are_kept_from_translation(visit):
    study = make_study(clips=1, **PROLIFIC)
    debrief = "Quote `CAT` to <team@example.org>, or read [our page](https://example.org)."
    study.texts.create(language="en", debrief=debrief)
    listener = visit(LINK).reach_trials()

    def is_translated(text):
        return listener.page.get_by_text(text).last.evaluate("element => element.translate")

    listener.sees("trial_progress", number=1, total=3)
    listener.page.route("**/response/", lambda route: route.abort())
    listener.answer(1)
    assert not is_translated(Session.objects.get().participant)
    listener.page.unroute("**/response/")
    listener.finish(first=2)
    assert not any(map(is_translated, ["D0NE", "#key=", "CAT", "team@example.org"]))
    assert is_translated("our page")


def is_clear(locator):
    """Wholly on the screen, with nothing over it."""
    expect(locator.page.locator(".shield")).to_have_count(0)
    return locator.evaluate("""element => {
        const { left, width, top, bottom } = element.getBoundingClientRect();
        const at = (y) => element.contains(document.elementFromPoint(left + width / 2, y));
        return at(top + 3) && at(bottom - 3);
    }""")


@pytest.mark.parametrize("code", ["en", "ur"])
def test_next_shows_without_scrolling_in_every_task(visit, look, code):
    make_design(
        Block("single", ONE),
        Block("examples", ONE, "examples"),
        Block("pair", ONE, "pair", max_plays=2),
        Block("speaker", ONE, "same_speaker"),
        Block("slider", ONE, scale_steps=101, advice="toy", threshold=0.5),
        Block("scale", ONE, scale_steps=7, questions=(NATURAL, CUES)),
        languages=["en", "ur"],
    )
    listener = visit(f"/s/pilot/?lang={code}", code).reach_trials()
    page = listener.page
    button = page.locator("form .primary")

    def check(name):
        for device in (LAPTOP, PHONE):
            page.set_viewport_size(device["viewport"])
            page.evaluate("scrollTo(0, 0)")
            look(listener, f"{name}-{device['viewport']['width']}", picture_only=True)
            assert is_clear(button), (name, device)
            assert all(map(is_clear, page.locator(".play").all())), (name, device)
            if (name, code) == ("1", "en"):
                assert is_clear(listener.reason), device

    for part in range(1, 7):
        listener.sees("part_title", number=part, total=6)
        listener.press("start")
        check(str(part))
        if part == 5:
            listener.listen()
            page.get_by_role("slider").press("End")
            listener.press("see_advice")
            listener.sees("advice", answer=listener.words["real_answer"])
            check("advice")
            listener.reason.fill("x")
            button.click()
        elif part < 6:
            listener.press("cannot_hear")
            listener.confirm("cannot_hear_skip")

    listener.listen()
    for _ in range(5):
        page.keyboard.press("Tab")
        # The whole label takes the click, so its own tall letters may overlap its input.
        assert is_clear(page.locator("label:focus-within"))


def test_next_first_shows_an_optional_question_that_it_was_covering(visit, look):
    make_design(Block("long", ONE, questions=(NATURAL, CUES)))
    listener = visit("/s/pilot/", **PHONE).reach_trials()
    listener.press("start")
    listener.fill_in()
    # How far Playwright scrolls to click varies, and may bring the question into view.
    listener.page.get_by_role("radio", name="3", exact=True).evaluate("radio => radio.click()")
    listener.page.evaluate("scrollTo(0, 0)")
    assert not is_clear(listener.reason)

    listener.press("finish")

    listener.reads(listener.words["more_below"])
    look(listener, "more", picture_only=True)
    assert is_clear(listener.reason) and not Response.objects.exists()
    listener.press("finish")
    listener.sees("completed_title")
