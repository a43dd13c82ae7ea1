"""The same 30-clip session as an oTree app, and a listener who takes it."""

import os
import re
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import aiohttp
import httpx
import soundfile

from tests.services import free_port, wait_until

SETTINGS = """
SESSION_CONFIGS = [dict(name="clips", app_sequence=["clips"], num_demo_participants=1)]
SESSION_CONFIG_DEFAULTS = dict(real_world_currency_per_point=1, participation_fee=0, doc="")
LANGUAGE_CODE = "en"
REAL_WORLD_CURRENCY_CODE = "USD"
ADMIN_USERNAME = "admin"
SECRET_KEY = "only for a benchmark on loopback"
"""
APP = """
from otree.api import *

class C(BaseConstants):
    NAME_IN_URL = "clips"
    PLAYERS_PER_GROUP = None
    NUM_ROUNDS = 30

class Subsession(BaseSubsession):
    pass

class Group(BaseGroup):
    pass

class Player(BasePlayer):
    answer = models.StringField(choices=["real", "fake"], widget=widgets.RadioSelect)
    confidence = models.IntegerField(choices=[1, 2, 3], widget=widgets.RadioSelect)
    reason = models.LongStringField(blank=True)

class Trial(Page):
    form_model = "player"
    form_fields = ["answer", "confidence", "reason"]

    @staticmethod
    def vars_for_template(player):
        return dict(clip=f"{player.round_number}.wav")

page_sequence = [Trial]
"""
PAGE = """{{ block title }}Real or fake?{{ endblock }}
{{ block content }}
<audio controls src="{{ static clip }}"></audio>{{ formfields }}{{ next_button }}
{{ endblock }}
"""


@contextmanager
def serving(program, folder, participants):
    """Yields the link that hands out places. Making them beforehand is not timed."""
    folder = Path(folder)
    for name, text in {
        "settings.py": SETTINGS,
        "clips/__init__.py": APP,
        "clips/Trial.html": PAGE,
    }.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    (folder / "_static").mkdir()
    for number in range(1, 31):
        soundfile.write(folder / "_static" / f"{number}.wav", [0.0] * 64_000, 16_000, "PCM_16")
    address = f"127.0.0.1:{free_port()}"
    path = f"{Path(program).parent}{os.pathsep}{os.environ['PATH']}"
    server = subprocess.Popen(
        [program, "prodserver", address],
        cwd=folder,
        env={"PATH": path, "OTREE_PRODUCTION": "1"},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        # It starts a child, which has to end with it.
        process_group=0,
    )

    def link():
        assert server.poll() is None, "oTree did not start"
        session = {"session_config_name": "clips", "num_participants": participants}
        with suppress(httpx.ConnectError):
            url = f"http://{address}/api/sessions"
            reply = httpx.post(url, json=session, trust_env=False, timeout=120)
            return reply.json()["session_wide_url"]

    try:
        yield wait_until(link)
    finally:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()


async def take_part(link, receipts):
    """Pages and clips only: oTree is spared its scripts, styles and web sockets."""
    said = {"answer": "fake", "confidence": "2", "reason": "private words 1234567890"}
    async with aiohttp.ClientSession(raise_for_status=True) as browser:
        async with browser.get(link) as reply:
            url, page = reply.url, await reply.text()
        for _ in range(30):
            async with browser.get(url.with_path(re.search(r"/static/\d+\.wav", page)[0])) as reply:
                await reply.read()
            began = time.monotonic()
            async with browser.post(url, data=said) as reply:
                assert reply.url != url, "the answer was not accepted"
                url, page = reply.url, await reply.text()
            receipts.append((time.monotonic(), time.monotonic() - began))
