import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from django.core.management import call_command
from django.db import connection

from benchmarks.large_study import build
from studyapp.storage.streams import write_files

MANAGE = Path(__file__).parents[2] / "manage.py"
NAMES = ("responses.csv", "participants.csv", "scores.csv")


def visible(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


@pytest.mark.django_db(transaction=True)
@pytest.mark.service
def test_a_killed_export_leaves_no_file_and_the_next_clears_up(tmp_path):
    build("pilot", clips=60, answers=21_000, seconds=0.1)
    server = os.environ.get("DATABASE_URL", "sqlite:///").rpartition("/")[0]
    environment = {
        **os.environ,
        "DJANGO_SETTINGS_MODULE": "studyapp.settings",
        "DATABASE_URL": f"{server}/{connection.settings_dict['NAME']}",
    }
    command = [sys.executable, MANAGE, "export", "--study", "pilot", "--out", tmp_path]
    with subprocess.Popen(command, env=environment) as process:
        while process.poll() is None and not any(tmp_path.iterdir()):
            time.sleep(0.002)
        process.kill()

    assert process.returncode == -signal.SIGKILL
    assert visible(tmp_path) == {}
    call_command("export", "--study", "pilot", "--out", tmp_path)
    assert len(visible(tmp_path)) == len(list(tmp_path.iterdir())) == 8
    assert len(visible(tmp_path)["responses.csv"].splitlines()) == 1 + 21_000


@pytest.mark.parametrize("renames", range(len(NAMES)))
def test_a_kill_while_files_are_put_in_place_mixes_no_old_with_new(tmp_path, renames):
    write_files(tmp_path, dict.fromkeys(NAMES, (b"old",)))
    if (child := os.fork()) == 0:
        replace, done = Path.replace, []

        def replace_or_die(draft, path):
            if len(done) == renames:
                os.kill(os.getpid(), signal.SIGKILL)
            done.append(replace(draft, path))

        Path.replace = replace_or_die
        try:
            write_files(tmp_path, dict.fromkeys(NAMES, (b"new",)))
        finally:
            os._exit(0)

    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
    assert list(visible(tmp_path).values()) == [b"new"] * renames
    assert "responses.csv" not in visible(tmp_path)
