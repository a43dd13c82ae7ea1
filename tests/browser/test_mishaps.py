"""What goes wrong in front of real participants."""

import os
import signal
import socket
import subprocess
import sys

import pytest
from django.conf import settings
from django.db import connection
from playwright.sync_api import expect

from studyapp.models.listening import Response, Session
from studyapp.models.payment import LedgerEntry
from studyapp.studies.speaker_erasure import erase_speaker
from tests.browser.listener import Listener
from tests.factories import make_study

RESPONSES = "**/response/"


@pytest.fixture
def listener(visit):
    make_study(clips=1, seconds=0.6, reward=1)
    listener = visit("/s/pilot/").reach_trials()
    listener.sees("trial_progress", number=1, total=3)
    return listener


def reasons():
    return list(Response.objects.order_by("trial__position").values_list("reason", flat=True))


def test_nobody_advances_without_listening_to_the_end(listener):
    expect(listener.radio("real_answer")).to_be_disabled()
    listener.press("next")
    expect(listener.page.get_by_role("alert").filter(has_text="Listen to the end")).to_be_visible()

    # As a media key would.
    listener.page.evaluate("""() => {
        const audio = document.querySelector("audio");
        audio.addEventListener("loadedmetadata", () => (audio.currentTime = 0.55), { once: true });
    }""")
    listener.press("play_label")
    listener.page.wait_for_function("() => document.querySelector('audio').ended")
    expect(listener.page.locator(".caption")).to_have_text("Play")
    expect(listener.radio("real_answer")).to_be_disabled()

    listener.answer(1)
    listener.sees("trial_progress", number=2, total=3)
    assert Response.objects.get().plays == 2


def test_a_screen_reader_is_told_nothing_while_the_clip_plays(listener):
    listener.page.evaluate("""() => {
        const audio = document.querySelector("audio");
        window.spoken = [];
        for (const region of document.querySelectorAll("[role=status], [role=alert]")) {
            const note = () => region.textContent && spoken.push([region.textContent, audio.ended]);
            new MutationObserver(note).observe(region, { childList: true });
        }
    }""")

    listener.listen()

    assert listener.page.evaluate("spoken") == [["You can answer now.", True]]
    expect(listener.button("play_label")).to_be_focused()


def test_the_next_clip_is_fetched_ahead_and_plays_with_no_connection(listener):
    second = Session.objects.get().trials.get(position=2).token
    listener.page.wait_for_function(
        "token => performance.getEntriesByType('resource').some(e => e.name.includes(token))",
        arg=str(second),
    )
    listener.page.route("**/audio/", lambda route: route.abort())

    listener.answer(1)
    listener.answer(2)

    listener.sees("trial_progress", number=3, total=3)


def test_reload_back_and_a_closed_tab_keep_answers_and_a_half_typed_reason(listener):
    page, link = listener.page, listener.page.url
    listener.answer(1, reason="saved")
    listener.sees("trial_progress", number=2, total=3)
    listener.fill_in("real", "half")
    listener.reason.press("Enter")
    listener.reason.press_sequentially("ادھورا")

    page.reload()
    expect(listener.reason).to_have_value("half\nادھورا")
    page.goto("about:blank")
    page.go_back()
    expect(listener.reason).to_have_value("half\nادھورا")
    again = Listener(page.context.new_page())
    page.close()
    assert reasons() == ["saved"]
    again.page.goto(link)
    expect(again.radio("real_answer")).to_be_checked()
    again.press("next")
    again.finish(first=3)

    assert reasons() == ["saved", "half\nادھورا", ""]


def test_a_double_click_and_a_second_tab_store_one_answer_each(listener):
    other = Listener(listener.page.context.new_page())
    other.page.goto(listener.page.url)
    other.fill_in("real", "second tab")
    listener.fill_in("fake", "first tab")

    listener.button("next").dblclick()
    listener.sees("trial_progress", number=2, total=3)
    other.press("next")

    other.reads("Your first answer was kept.")
    other.sees("trial_progress", number=2, total=3)
    assert reasons() == ["first tab"]


def test_a_lost_request_a_lost_reply_and_a_server_error_are_all_sent_again(listener):
    page = listener.page
    page.context.set_offline(True)
    listener.answer(1, reason="offline")
    listener.reads("We cannot reach the server")
    page.context.set_offline(False)

    def lose_the_reply(route):
        route.fetch()
        route.abort()

    listener.sees("trial_progress", number=2, total=3)
    page.route(RESPONSES, lose_the_reply, times=1)
    listener.answer(2, reason="no reply")

    listener.sees("trial_progress", number=3, total=3)
    page.route(RESPONSES, lambda route: route.fulfill(status=500, body="Server Error"))
    listener.answer(3, reason="error")
    listener.reads(Session.objects.get().participant)
    page.goto("about:blank")
    page.unroute(RESPONSES)
    page.go_back()

    listener.reads(Session.objects.get().completion_code)
    assert reasons() == ["offline", "no reply", "error"]
    assert LedgerEntry.objects.count() == 1


def test_a_refused_play_is_said_and_one_audio_element_serves_the_session(listener):
    # As Safari refuses an element that no click has yet unlocked.
    listener.page.evaluate("""() => {
      const audio = (window.first = document.querySelector("audio"));
      audio.play = () => {
        delete audio.play;
        return Promise.reject(new DOMException("", "NotAllowedError"));
      };
    }""")
    listener.press("play_label")
    listener.reads(listener.words["play_failed"])
    listener.finish()
    assert listener.page.evaluate(
        "[...document.querySelectorAll('audio')].map(a => a === first)"
    ) == [True]


def test_a_clip_that_will_not_play_can_be_skipped(listener):
    listener.page.route("**/audio/", lambda route: route.abort())
    listener.page.reload()
    listener.press("play_label")
    listener.reads("The sound did not play.")

    listener.press("cannot_hear")
    listener.confirm("cannot_hear_skip")

    listener.sees("trial_progress", number=2, total=3)
    assert Response.objects.get().answer == ""


def test_an_erased_clip_is_said_to_be_gone(listener):
    trial = Session.objects.get().trials.get(position=1)
    erase_speaker(trial.stimulus.clip.corpus, trial.stimulus.clip.speaker)
    listener.page.reload()

    listener.press("play_label")

    listener.reads(listener.words["clip_erased"])


def test_the_private_link_resumes_on_another_device_and_leaves_the_address_bar(listener, visit):
    listener.answer(1)
    listener.sees("trial_progress", number=2, total=3)

    other = visit(listener.page.locator(".address").text_content())

    other.sees("trial_progress", number=2, total=3)
    assert "key" not in other.page.url


@pytest.fixture
def killable_server():
    """A real web server on the test's database: (address, start, kill)."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    name, running = connection.settings_dict["NAME"], []
    server = os.environ.get("DATABASE_URL", "sqlite:///").rpartition("/")[0]
    environment = {
        **os.environ,
        "DJANGO_SETTINGS_MODULE": "studyapp.settings",
        "DATABASE_URL": f"{server}/{name}",
        "EARWITNESS_HOME": str(settings.EARWITNESS_HOME),
    }

    def start():
        with socket.create_server(("127.0.0.1", port)) as door:
            command = [
                sys.executable,
                "-m",
                "gunicorn",
                "--threads=4",
                f"--bind=fd://{door.fileno()}",
                "studyapp.wsgi",
            ]
            running.append(
                subprocess.Popen(
                    command, env=environment, pass_fds=[door.fileno()], start_new_session=True
                )
            )

    def kill():
        while running:
            process = running.pop()
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    yield f"http://127.0.0.1:{port}", start, kill
    kill()


def test_a_killed_and_restarted_server_loses_nothing(visit, killable_server):
    address, start, kill = killable_server
    make_study(clips=1)
    start()
    listener = visit(f"{address}/s/pilot/").reach_trials()
    listener.answer(1, reason="before")
    listener.sees("trial_progress", number=2, total=3)
    listener.fill_in(reason="during")

    kill()
    listener.press("next")
    listener.reads("We cannot reach the server")
    start()

    listener.finish(first=3, reason="after")
    assert reasons() == ["before", "during", "after"]
