"""Two web servers and a worker that share PostgreSQL, Redis and a bucket, but no folder."""

import io
import itertools
import os
import re
import signal
import subprocess
import sys
import zipfile
from contextlib import ExitStack

import httpx
import psycopg
import pytest
from django.conf import settings

from tests.factories import hum
from tests.listening.participant import ANSWER
from tests.services import wait_until
from tests.storage.s3 import s3_server, use_bucket

MANAGE = [sys.executable, settings.RESOURCES / "manage.py"]


@pytest.fixture
def machine(postgres, redis, tmp_path, settings, monkeypatch):
    """Starts a command in a home folder of its own."""
    monkeypatch.setenv("DATABASE_URL", postgres.new_database())
    monkeypatch.setenv("CELERY_BROKER_URL", redis.url)
    monkeypatch.setenv("EARWITNESS_SECRET_KEY", "k" * 50)
    monkeypatch.setenv("WEB_CONCURRENCY", "1")
    homes = (str(tmp_path / f"machine-{number}") for number in itertools.count())
    with s3_server() as environment, ExitStack() as stack:
        use_bucket(environment, settings, monkeypatch)

        def start(*arguments):
            own = {**os.environ, "EARWITNESS_HOME": next(homes)}
            process = subprocess.Popen(
                [*MANAGE, *arguments], env=own, stdout=subprocess.PIPE, text=True
            )
            stack.enter_context(process)
            stack.callback(process.terminate)
            return process

        yield start


class Balancer(httpx.HTTPTransport):
    """No two requests in a row reach the same server."""

    def __init__(self, ports):
        super().__init__()
        self.ports = itertools.cycle(ports)

    def handle_request(self, request):
        request.url = request.url.copy_with(port=next(self.ports))
        return super().handle_request(request)


def post_form(browser, address, fields, **options):
    browser.get(address)
    fields = {"csrfmiddlewaretoken": browser.cookies["csrftoken"], **fields}
    return browser.post(address, data=fields, **options)


def take_part(browser):
    def send(method, path, body):
        reply = browser.request(method, f"/api/v1/studies/pilot/{path}", json=body)
        reply = reply.raise_for_status().json()
        return reply.get("screen", reply)["step"]

    step = send("POST", "arrival/", {"parameters": {}})
    digests = [text["digest"] for text in step["texts"]]
    agreed = {"ticket": step["ticket"], "language": "en", "age_band": "25 to 34"}
    send("POST", "consent/", {**agreed, "digests": digests})
    send("PUT", "session/questions/", {"answers": {}})
    send("PUT", "session/volume/", {"audible": True})
    step = send("PUT", "session/instructions/", {})
    while step["name"] == "trial":
        assert browser.get(step["audio"]).content[:4] == b"RIFF"
        step = send("PUT", f"session/trials/{step['id']}/response/", ANSWER)


def test_a_session_and_an_import_that_loses_its_worker(machine, tmp_path):
    assert machine("restore", settings.RESOURCES / "tests/backup/format-1.tar").wait() == 0
    serve = ("serve", "--no-workers", "--bind", "127.0.0.1:0")
    printed = "".join(itertools.islice(machine(*serve).stdout, 4))
    printed += machine(*serve).stdout.readline()
    ports = [int(port) for port in re.findall(r":(\d+)/s/pilot", printed)]
    password = re.search(r"Password: +(\S+)", printed)[1]
    assert len(set(ports)) == 2
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for number in range(6):
            archive.writestr(f"{('real', 'fake')[number % 2]}/{number}.wav", hum(number))

    with (
        httpx.Client(base_url="http://127.0.0.1", transport=Balancer(ports), timeout=60) as browser,
        psycopg.connect(os.environ["DATABASE_URL"], autocommit=True) as database,
    ):

        def one(query):
            return database.execute(query).fetchone()[0]

        before = one("SELECT count(*) FROM studyapp_response")
        take_part(browser)
        assert one("SELECT count(*) FROM studyapp_response") == before + 9

        post_form(browser, "/admin/login/", {"username": "admin", "password": password})
        files = {"archive": ("voices.zip", packed.getvalue())}
        sent = post_form(browser, "/admin/studyapp/corpus/add/", {"corpus": "new"}, files=files)
        with database.transaction():
            # This holds the import still just as it stores its rows.
            database.execute("LOCK TABLE studyapp_clip IN SHARE MODE")
            worker = machine("worker", "--queue", "tasks")
            held = "pg_locks WHERE NOT granted AND relation = 'studyapp_clip'::regclass"
            wait_until(lambda: one(f"SELECT count(*) FROM {held}"))
            os.kill(int(one("SELECT holder FROM studyapp_task").split(":")[1]), signal.SIGKILL)
        wait_until(lambda: one("SELECT state IN ('done', 'failed') FROM studyapp_task"))
        assert one("SELECT attempts FROM studyapp_task") == 2
        page = browser.get(sent.headers["Location"], follow_redirects=True).text
        assert "Added 6 clips" in page
        assert browser.get(re.search(r'"(/[^"]*/audio)"', page)[1]).content[:4] == b"RIFF"
    worker.terminate()
    assert worker.wait() == 0
    assert not list(tmp_path.glob("machine-*/files"))
