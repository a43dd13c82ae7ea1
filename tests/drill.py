"""Break a real site in every way in turn, while simulated listeners answer and a worker scores."""

import asyncio
import itertools
import os
import random
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from tests.crowd import Crowd, arm_sizes, stored_answers
from tests.services import Postgres, Redis, is_alive, wait_until
from tests.site import ROOT, Site

CLIPS = 30
_WEB, _WORKER = "studyapp.serving.web", "studyapp.serving.worker"


class Drill:
    def __init__(self, folder, embedded, pairs=False):
        """With `pairs`, the study has two arms, and pairs as well as single clips."""
        self.folder, self.embedded, self.pairs = Path(folder), embedded, pairs

    def run(self, listeners, rounds=1, pause=0.2):
        """Returns the crowd, once everything that must hold has been checked."""
        faults = [self.kill_web, self.kill_workers, self.fill_disk, self.kill_everything]
        if not self.embedded:
            faults += [self.freeze_redis, self.stop_redis, self.flush_redis, self.crash_postgres]
        faults *= rounds
        with ExitStack() as stack:
            self._start(stack, detectors=len(faults))
            self.crowd = Crowd(self.site.url, "drill", lambda: random.uniform(0, 2 * pause))
            with self._listening(listeners) as started:
                for number, fault in enumerate(faults):
                    self._answers_come_in()
                    wait_until(lambda: self._count("clipjob WHERE state = 'running'"))
                    with fault():
                        # The batch that waited for this now tries to store its scores.
                        (self.folder / f"gate{number}").touch()
                self._answers_come_in()
            wait_until(lambda: self._count("score") == CLIPS * len(faults))
            self._check(next(started))
            family = self.site.processes()
        assert not [process for process in family if is_alive(process)]
        log = (self.site.home / "serve.log").read_text()
        assert "private words" not in log and not any(t in log for t in self.crowd.acknowledged)
        return self.crowd

    def _start(self, stack, detectors):
        plugin = str(Path(__file__).parent / "scoring" / "plugin")
        settings = {
            "PYTHONPATH": os.pathsep.join([plugin, str(ROOT)]),
            "TOY_FOLDER": str(self.folder),
        }
        settings["EARWITNESS_PUBLIC_URL"] = "https://listen.example.org"
        if not self.embedded:
            self.postgres, self.redis = map(stack.enter_context, (Postgres(), Redis()))
            settings["DATABASE_URL"] = self.postgres.new_database()
            settings["CELERY_BROKER_URL"] = self.redis.url
        self.site = Site(self.folder / "home", **settings)
        self.site.python(
            "from benchmarks.large_study import build, give_arms_and_pairs\n"
            "from studyapp.scoring.queue import queue_scoring\n"
            f"names = [f'toy:gate=gate{{n}}' for n in range({detectors})]\n"
            f"study = build('drill', {CLIPS}, seconds=0.2)\n"
            f"queue_scoring({'give_arms_and_pairs(study, 3)' if self.pairs else 'study'}, names)"
        )
        stack.enter_context(self.site)

    @contextmanager
    def _listening(self, listeners):
        """Newcomers keep arriving until the block ends; then all who began must finish."""
        numbers, enough, give_up = itertools.count(), threading.Event(), threading.Event()

        async def seat():
            while not enough.is_set():
                await self.crowd.take_part(next(numbers))

        async def room():
            seats = asyncio.gather(*(seat() for _ in range(listeners)))
            while not (seats.done() or give_up.is_set()):
                await asyncio.sleep(0.1)
            return seats.done() and seats.result()

        with ThreadPoolExecutor(1) as pool:
            self._room = pool.submit(asyncio.run, room())
            try:
                yield numbers
                enough.set()
                self.crowd.pause = lambda: 0
                self._room.result(timeout=300)
            finally:
                give_up.set()

    def _answers_come_in(self):
        before = len(self.crowd.acknowledged)
        wait_until(lambda: self._room.done() or len(self.crowd.acknowledged) >= before + 5)
        if self._room.done():
            self._room.result()

    def _requests_fail(self):
        before = self.crowd.errors[503]
        wait_until(lambda: self.crowd.errors[503] >= before + 3)

    def _count(self, rows):
        return self.site.rows(f"SELECT count(*) FROM studyapp_{rows}")[0][0]

    def _check(self, started):
        assert stored_answers(self.site) == self.crowd.acknowledged
        assert len(self.crowd.acknowledged) == (15 if self.pairs else 30) * started
        assert self._count("session") == len(self.crowd.completed) == started
        paid = self.site.rows(
            "SELECT participant FROM studyapp_ledgerentry "
            "JOIN studyapp_session s ON s.id = session_id"
        )
        assert sorted(name for [name] in paid) == sorted(self.crowd.completed)
        scores = self.site.rows("SELECT version_id, sha256 FROM studyapp_score")
        assert len(set(scores)) == len(scores) and not self._count("clipjob")
        assert 500 not in self.crowd.errors
        if self.pairs:
            assert arm_sizes(self.site) == [started // 2, (started + 1) // 2]
            for table in ("stimulus", "dealcount"):
                [(dealt,)] = self.site.rows(f"SELECT sum(times_dealt) FROM studyapp_{table}")
                assert dealt == 21 * started
        else:
            dealt = self.site.rows("SELECT DISTINCT times_dealt FROM studyapp_stimulus")
            assert dealt == [(started,)]

    @contextmanager
    def kill_web(self):
        _kill(self.site.processes(_WEB))
        yield

    @contextmanager
    def kill_workers(self):
        _kill(self.site.processes(_WORKER))
        yield

    @contextmanager
    def kill_everything(self):
        family = self.site.processes()
        self.site.stop(signal.SIGKILL)
        wait_until(lambda: not any(map(is_alive, family)))
        yield
        self.site.start()

    @contextmanager
    def fill_disk(self):
        """With no room allowed in any file, the system refuses writes as it does on a full disk."""
        top = psutil.Process((self.site if self.embedded else self.postgres).process.pid)
        _limit_files(top, 0)
        yield
        self._requests_fail()
        _limit_files(top, "unlimited")
        # PostgreSQL gives up when it cannot write its log; a service manager would start it.
        if not self.embedded:
            self.postgres.crash()
            self.postgres.start()

    @contextmanager
    def freeze_redis(self):
        self.redis.process.send_signal(signal.SIGSTOP)
        yield
        time.sleep(2)
        self._answers_come_in()
        self.redis.process.send_signal(signal.SIGCONT)

    @contextmanager
    def stop_redis(self):
        self.redis.crash()
        yield
        self._answers_come_in()
        self.redis.start()

    @contextmanager
    def flush_redis(self):
        yield
        self.redis.client.flushall()

    @contextmanager
    def crash_postgres(self):
        self.postgres.crash()
        yield
        self._requests_fail()
        assert not self.site.is_ready()
        self.postgres.start()


def _kill(processes):
    assert processes
    for process in processes:
        with suppress(ProcessLookupError):
            os.kill(process.pid, signal.SIGKILL)


def _limit_files(top, size):
    with suppress(psutil.NoSuchProcess):
        for process in [top, *top.children(recursive=True)]:
            # As the process's owner: under root, the drill's PostgreSQL runs as another user.
            command = ["prlimit", f"--pid={process.pid}", f"--fsize={size}:"]
            subprocess.run(command, user=top.uids().real, stderr=subprocess.DEVNULL)
