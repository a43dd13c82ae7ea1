"""A user's working folder, and one version of the code to run in it."""

import json
import subprocess
import sys
from pathlib import Path

from benchmarks.released import CURRENT

HERE = Path(__file__).resolve().parent


class Folder:
    def __init__(self, path, version=CURRENT, home="home", database=""):
        self.path, self.home = path, path / home
        self._variables = version.environment(self.home) | {
            "DATABASE_URL": database,
            "DJANGO_SETTINGS_MODULE": "studyapp.settings",
        }

    def python(self, *arguments):
        finished = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=self.path,
            env=self._variables,
            capture_output=True,
            text=True,
            timeout=400,
        )
        assert finished.returncode == 0, finished.stderr
        return finished.stdout

    def run(self, *lines):
        """What each line printed, by line. `steps.py` says what a line can be."""
        return dict(zip(lines, json.loads(self.python(HERE / "steps.py", *lines)), strict=True))

    def printed(self, name):
        return json.loads((self.path / f"printed/{name}.json").read_text())
