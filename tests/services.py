"""A throw-away PostgreSQL and Redis on loopback, for tests and benchmarks.

`python -m tests.services COMMAND…` runs a command with DATABASE_URL set to such a PostgreSQL.
"""

import itertools
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg
import redis


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return result


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def postgres_programs():
    """Debian keeps the server's programs off the PATH."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    return Path(found).parent if found else None


class Postgres:
    def __init__(self, durable=False):
        """Without `durable` it survives being killed, but not a power cut."""
        self.port = free_port()
        self._durable = durable
        self._names = (f"site{number}" for number in itertools.count())

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="earwitness-postgres-"))
        # PostgreSQL refuses to run as root.
        self._as = {"cwd": self._folder, "user": "postgres" if os.geteuid() == 0 else None}
        if self._as["user"]:
            shutil.chown(self._folder, "postgres")
        options = ["--username=earwitness", "--auth=trust", "--encoding=UTF8", "--locale=C"]
        command = [postgres_programs() / "initdb", "--no-sync", *options, "data"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **self._as)
        self.start()
        return self

    def __exit__(self, *error):
        self.crash()
        shutil.rmtree(self._folder)

    def start(self):
        options = ["-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        command = [postgres_programs() / "postgres", *options, *([] if self._durable else ["-F"])]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **self._as)
        wait_until(self._answers)

    def crash(self):
        """Stop at once, with no checkpoint: the next start has to recover."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def new_database(self):
        """The DATABASE_URL of an empty database."""
        name = next(self._names)
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self._url(name)

    def _url(self, name):
        return f"postgres://earwitness@127.0.0.1:{self.port}/{name}"

    def _answers(self):
        assert self.process.poll() is None, "PostgreSQL did not start"
        with suppress(psycopg.OperationalError), psycopg.connect(self._url("postgres")):
            return True


class Redis:
    def __init__(self):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.crash()

    def start(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = subprocess.Popen(
            ["redis-server", *options], stdout=subprocess.DEVNULL, cwd=tempfile.gettempdir()
        )
        wait_until(self._answers)

    def crash(self):
        self.process.kill()
        self.process.wait()

    def _answers(self):
        with suppress(redis.ConnectionError):
            return self.client.ping()


if __name__ == "__main__":
    if not postgres_programs():
        sys.exit("This needs PostgreSQL's server: apt-get install postgresql")
    with Postgres() as server:
        environment = {**os.environ, "DATABASE_URL": server.new_database()}
        sys.exit(subprocess.run(sys.argv[1:], env=environment).returncode)
