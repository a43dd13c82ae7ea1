"""A released version's code, so that a benchmark can measure it beside today's in one run.

    with released() as old:
        for version in (old, CURRENT):
            subprocess.run(version.command("compute_auc"), env=version.environment(home))

Give each version a home folder of its own, because today's code migrates the database that it
opens. This needs a clone with the repository's history.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

LATEST = "d564dc7"
ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Version:
    name: str
    root: Path

    def command(self, *arguments: object) -> list[str]:
        """The command line for this version's `earwitness ARGUMENTS`."""
        return [sys.executable, str(self.root / "manage.py"), *map(str, arguments)]

    def environment(self, home: Path | None = None) -> dict[str, str]:
        """Variables under which any Python process imports this version's packages."""
        # Without PYTHONSAFEPATH, `python -c` and `python -m` prefer the working folder's code.
        variables = {**os.environ, "PYTHONPATH": str(self.root), "PYTHONSAFEPATH": "1"}
        return variables | ({"EARWITNESS_HOME": str(home)} if home else {})


CURRENT = Version("current", ROOT)


@contextmanager
def released(commit: str = LATEST) -> Iterator[Version]:
    """Unpacks a released commit into a folder that is removed afterwards."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"This needs commit {commit}. In a shallow clone, run `git fetch --unshallow`.")
    with tempfile.TemporaryDirectory(prefix="earwitness-released-") as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        # Compiled now, so that the first timed run does not pay for it.
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        yield Version(commit, Path(folder))
