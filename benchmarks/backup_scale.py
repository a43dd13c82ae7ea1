"""Back up and restore 100,000 and 1,000,000 answers, on both databases, while a writer commits.

    python -m benchmarks.backup_scale

The larger study has 40,000 clips but only 31 audio files, so this times the tables. During each
backup another process commits a write every 20 ms, and its longest wait is reported. Fails unless
ten times the answers take under 1.5 times the memory.
"""

import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import psycopg

from tests.services import Postgres

BUILD = """
import django; django.setup()
from django.core.management import call_command
call_command("migrate", verbosity=0)
from benchmarks.large_study import build, noise
from studyapp.storage.blobs import save_blob
study = build("large", {answers} // 25, {answers})
study.corpus.clips.update(sha256=save_blob("originals", noise(0, 4)))
"""


def start(home, database, *arguments):
    site = {"EARWITNESS_HOME": str(home), "DATABASE_URL": database}
    environment = {**os.environ, **site, "DJANGO_SETTINGS_MODULE": "studyapp.settings"}
    return subprocess.Popen([sys.executable, *arguments], env=environment, stdout=sys.stderr)


def connect(home, database):
    if database:
        return closing(psycopg.connect(database, autocommit=True))
    return closing(sqlite3.connect(home / "db.sqlite3", timeout=60, isolation_level=None))


def measure(home, database, command, archive):
    """Seconds, CPU seconds, peak MB, and the longest that a write had to wait for a backup."""
    home.mkdir(exist_ok=True)
    started, longest = time.perf_counter(), 0.0
    process = start(home, database, "manage.py", command, archive)
    with connect(home, database) as writer:
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            if command == "backup":
                asked = time.perf_counter()
                writer.execute("UPDATE studyapp_study SET target_sessions = target_sessions + 1")
                longest = max(longest, time.perf_counter() - asked)
            time.sleep(0.02)
        seconds, (_, status, used) = time.perf_counter() - started, ended
        assert status == 0
        [answers] = writer.execute("SELECT count(*) FROM studyapp_response").fetchone()
    return answers, seconds, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024, longest


def main():
    print("| answers | command | seconds | CPU seconds | peak MB | longest write, s | archive MB |")
    peaks = {}
    with Postgres(durable=True) as postgres:
        for size in (100_000, 1_000_000):
            with tempfile.TemporaryDirectory() as scratch:
                folder, url = Path(scratch), postgres.new_database()
                assert start(folder / "a", "", "-c", BUILD.format(answers=size)).wait() == 0
                for home, database, command, file in (
                    ("a", "", "backup", "1.tar"),
                    ("b", url, "restore", "1.tar"),
                    ("b", url, "backup", "2.tar"),
                    ("c", "", "restore", "2.tar"),
                ):
                    archive = folder / file
                    answers, seconds, cpu, peak, wait = measure(
                        folder / home, database, command, archive
                    )
                    assert answers >= size
                    name = f"{command}, {'PostgreSQL' if database else 'SQLite'}"
                    peaks.setdefault(name, []).append(peak)
                    print(
                        f"| {answers:,} | {name} | {seconds:.1f} | {cpu:.1f} | {peak:.0f} "
                        f"| {wait:.2f} | {archive.stat().st_size / 1e6:.0f} |",
                        flush=True,
                    )
    sys.exit(int(any(large > 1.5 * small for small, large in peaks.values())))


if __name__ == "__main__":
    main()
