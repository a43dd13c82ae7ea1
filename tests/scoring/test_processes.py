"""Real servers, workers and brokers, and what happens when they are killed."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import timedelta

import httpx
import psutil
import pytest
from django.conf import settings
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.contrib.auth.models import User

from detector.errors import InputError
from studyapp.jobs import leases
from studyapp.models.scoring import ClipJob, DetectorJob
from studyapp.scoring.queue import queue_scoring
from studyapp.scoring.results import detector_statuses, study_scores
from studyapp.scoring.waiting import wait_for_scores
from studyapp.serving.address import check_bind, parse_bind
from studyapp.serving.first_admin import ensure_admin
from studyapp.serving.supervisor import run_workers
from tests.services import is_alive

MANAGE = [sys.executable, str(settings.RESOURCES / "manage.py")]


@contextmanager
def running(*command):
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    try:
        yield process
    finally:
        process.kill()
        process.wait()
        process.stdout.close()


def stages(study):
    return {status.name: status.stage for status in detector_statuses(study)}


def test_serve_on_the_embedded_broker(shared_database, study, toys, eventually):
    with running(*MANAGE, "serve", "--bind", "127.0.0.1:0") as server:
        printed = "".join(server.stdout.readline() for _ in range(4))
        link, admin, username, password = re.findall(r": +(\S+)", printed)
        assert link.endswith("/s/pilot/")
        assert httpx.get(f"{admin}login/", timeout=60, trust_env=False).status_code == 200

        queue_scoring(study, ["toy-network:gate=never", "toy:gate=open"])
        eventually(lambda: toys.count("batches") == 2)
        [worker] = toys.pids("loads")
        assert "studyapp.serving.worker" in psutil.Process(worker).cmdline()
        assert psutil.Process(worker).nice() > psutil.Process(server.pid).nice()
        os.kill(worker, signal.SIGKILL)
        (toys.folder / "open").touch()
        eventually(lambda: stages(study)["toy:gate=open"] == "done")
        assert dict(study_scores(study)[["clip", "score"]].values) == toys.expected(study)
        assert stages(study)["toy-network:gate=never"] == "running"

        family = psutil.Process(server.pid).children(recursive=True)
        server.send_signal(signal.SIGINT)
        assert server.wait(60) == 0
    assert len(family) >= 6 and not any(map(is_alive, family))
    stopped = DetectorJob.objects.get(detector__startswith="toy-network")
    assert (stopped.state, stopped.attempts) == ("waiting", 0)
    assert PBKDF2PasswordHasher().verify(password, User.objects.get(username=username).password)


def test_serve_on_a_redis_that_freezes_and_is_flushed(
    shared_database, study, toys, redis, eventually, monkeypatch
):
    monkeypatch.setenv("CELERY_BROKER_URL", redis.url)
    broker = redis.client
    with running(*MANAGE, "serve", "--bind", "127.0.0.1:0") as server:
        queue_scoring(study, ["toy:gate=open"])
        eventually(lambda: toys.count("batches"))
        assert broker.info("commandstats")["cmdstat_lpush"]["calls"] >= 1

        # The worker ends its job, and acknowledges its message, while Redis is frozen.
        redis.process.send_signal(signal.SIGSTOP)
        (toys.folder / "open").touch()
        eventually(lambda: stages(study)["toy:gate=open"] == "done")
        time.sleep(1)
        command = [*MANAGE, "score", "--study", "pilot", "--detector", "toy:whole-clip"]
        queued = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
        assert "Cannot reach the broker" in queued.stderr
        redis.process.send_signal(signal.SIGCONT)
        broker.flushall()
        eventually(lambda: stages(study)["toy:whole-clip"] == "done")
        assert toys.count("clips") == 24

        family = psutil.Process(server.pid).children(recursive=True)
        server.kill()
    eventually(lambda: not any(map(is_alive, family)), seconds=30)


def test_waiting_needs_no_server_and_sets_aside_a_clip_that_kills(shared_database, study, toys):
    [name] = queue_scoring(study, ["toy:on_long=die"])
    [status] = wait_for_scores(study, [name])
    assert (status.scored, status.failed) == (11, 1)
    assert status.errors[0].startswith("real/0.wav: Set aside")
    assert toys.count("deaths") == leases.MAX_ATTEMPTS


def test_stopping_a_wait_gives_its_jobs_back(shared_database, study, toys, eventually):
    command = ["score", "--study", "pilot", "--detector", "toy:gate=never", "--wait"]
    with running(*MANAGE, *command) as waiting:
        [pid] = eventually(lambda: toys.pids("batches"))
        waiting.terminate()
        assert waiting.wait(60) == 130
    assert not psutil.pid_exists(pid)
    assert set(ClipJob.objects.values_list("state", "attempts")) == {("waiting", 0)}


def test_a_long_job_keeps_its_lease(shared_database, study, toys, monkeypatch, eventually):
    monkeypatch.setattr(leases, "RENEW_SECONDS", 0.05)
    queue_scoring(study)
    with monkeypatch.context() as patch:
        patch.setattr(leases, "LEASE", timedelta(milliseconds=1))
        lease = leases.claim(DetectorJob.objects.all())
    with lease.kept():
        eventually(lambda: lease.held.get().lease_ends > lease.jobs[0].lease_ends, seconds=30)
        time.sleep(0.01)
        leases.reclaim_lapsed()
    assert lease.held.exists()


def test_a_taken_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"port {port} is already in use"):
            check_bind(f"127.0.0.1:{port}")


def test_a_sentinel_broker_is_refused(monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", "sentinel://127.0.0.1:26379")
    with pytest.raises(InputError, match="names Redis Sentinel"):
        run_workers([], on_ready=lambda: pytest.fail("It started."))


def test_addresses():
    assert parse_bind("8080") == parse_bind(":8080") == ("127.0.0.1", 8080)
    assert parse_bind("[::1]:80") == ("::1", 80)
    for wrong in ("localhost", "localhost:99999", "http://localhost:8000", ""):
        with pytest.raises(InputError, match="not an address"):
            parse_bind(wrong)


def test_the_first_admin_is_made_once_and_takes_over_no_account(django_user_model):
    django_user_model.objects.create_user("admin")
    login = ensure_admin()
    made = django_user_model.objects.get(username=login.username)
    assert made.is_superuser and made.check_password(login.password)
    assert not django_user_model.objects.get(username="admin").is_superuser
    assert ensure_admin() is None
