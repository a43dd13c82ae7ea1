"""The real `serve` command in a home folder of its own, for tests and benchmarks."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import httpx
import psutil
import psycopg

from tests.services import free_port, wait_until

ROOT = Path(__file__).resolve().parent.parent
_OWN_SETTINGS = ("DATABASE_URL", "CELERY_BROKER_URL")


class Site:
    def __init__(self, home, root=ROOT, **environment):
        """`root` is the folder of the code to run."""
        self.home, self.root = Path(home), root
        self.url = f"http://127.0.0.1:{free_port()}"
        inherited = {key: value for key, value in os.environ.items() if key not in _OWN_SETTINGS}
        self.environment = inherited | {
            "DJANGO_SETTINGS_MODULE": "studyapp.settings",
            "EARWITNESS_HOME": str(home),
            **environment,
        }

    def python(self, code):
        """Run `code` with Django set up on this site's database, and return what it prints."""
        setup = (
            "import django; django.setup(); from studyapp.storage.database import ensure_database"
        )
        return self._run("-c", f"{setup}; ensure_database()\n{code}")

    def command(self, *arguments):
        return self._run("manage.py", *arguments)

    def _run(self, *arguments):
        options = {"cwd": self.root, "env": self.environment, "text": True}
        return subprocess.check_output([sys.executable, *map(str, arguments)], **options)

    def rows(self, sql):
        """Read the database directly, with none of the site's code."""
        url = self.environment.get("DATABASE_URL")
        file = self.home / "db.sqlite3"
        with closing(psycopg.connect(url) if url else sqlite3.connect(file, 60)) as connection:
            return connection.execute(sql).fetchall()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.stop(signal.SIGINT)

    def start(self, *options):
        bind = self.url.removeprefix("http://")
        with (self.home / "serve.log").open("a") as log:
            self.process = subprocess.Popen(
                [sys.executable, "manage.py", "serve", "--bind", bind, *options],
                cwd=self.root,
                env=self.environment,
                stdout=subprocess.PIPE,
                stderr=log,
            )
        try:
            assert self.process.stdout.readline(), (self.home / "serve.log").read_text()
            wait_until(self.is_ready)
        except BaseException:
            self.stop(signal.SIGKILL)
            raise

    def stop(self, how):
        self.process.send_signal(how)
        self.process.communicate(timeout=60)

    def is_ready(self):
        with suppress(httpx.TransportError):
            return httpx.get(f"{self.url}/readyz", trust_env=False, timeout=60).is_success

    def processes(self, module=""):
        """Those that `serve` has started, or only the ones that run `module`."""
        found = []
        for process in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.Error):
                if not module or module in process.cmdline():
                    found.append(process)
        return found
