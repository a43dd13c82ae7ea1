import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from tests.browser.chromium import FLAGS
from tests.decoders import awkward_audio, ffmpeg, no_ffmpeg  # noqa: F401 - fixtures
from tests.kinds import pytest_collection_modifyitems  # noqa: F401 - a hook
from tests.services import Postgres, Redis, postgres_programs

pytest.register_assert_rewrite("tests.promises.invariants", "tests.promises.operations")

ROOT = Path(__file__).resolve().parent.parent
NO_REFERENCE_DATA = "needs the reference data: set EARWITNESS_SHARED to its folder"

# Playwright keeps an event loop running in the test's thread, which Django mistakes for async code.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"
# The tests start hundreds of processes, and each would compile the source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# As the `earwitness` command does.
gc.set_threshold(20_000)
settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    skipped = reporter.stats.get("skipped", []) if reporter else []
    if os.environ.get("EARWITNESS_SHARED_OPTIONAL"):
        skipped = [report for report in skipped if NO_REFERENCE_DATA not in str(report.longrepr)]
    if os.environ.get("CI") and skipped:
        reporter.write_line("\nCI allows no skipped test.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(autouse=True, scope="module")
def _small_heap():
    """Once torch and transformers are imported, a search of every object for garbage takes a
    second, and a worker makes one whenever it falls idle. Frozen objects are not searched."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def _fresh_rate_limits():
    """All tests come from one address, many to a minute."""
    from studyapp.web.guards import rates

    rates._counts.clear()


@pytest.fixture(scope="session")
def shared():
    folder = (ROOT / os.environ.get("EARWITNESS_SHARED", "../shared")).resolve()
    if not (folder / "data").is_dir():
        pytest.skip(NO_REFERENCE_DATA)
    return folder


@pytest.fixture
def assets(shared, monkeypatch):
    monkeypatch.setenv("EARWITNESS_ASSETS", str(shared / "assets"))
    return shared / "assets"


@pytest.fixture
def earwitness(tmp_path):
    """Runs the real command in a process and a home folder of its own."""

    def run(*arguments, check=True, env=None):
        inherited = {key: value for key, value in os.environ.items() if key != "DATABASE_URL"}
        finished = subprocess.run(
            [sys.executable, str(ROOT / "manage.py"), *map(str, arguments)],
            env={**inherited, "EARWITNESS_HOME": str(tmp_path / "home"), **(env or {})},
            cwd=tmp_path,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=400,
        )
        assert "Traceback" not in finished.stderr, finished.stderr
        assert not check or finished.returncode == 0, finished.stderr
        return finished

    return run


@pytest.fixture(scope="session")
def postgres():
    """A server of the tests' own; `new_database()` gives a DATABASE_URL."""
    if not postgres_programs():
        pytest.skip("needs PostgreSQL: `apt-get install postgresql`")
    with Postgres() as server:
        yield server


@pytest.fixture
def redis():
    if not shutil.which("redis-server"):
        pytest.skip("needs Redis: `apt-get install redis-server`")
    with Redis() as server:
        yield server


@pytest.fixture(scope="session")
def chromium_program():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    program = os.environ.get("CHROMIUM") or program or shutil.which("google-chrome")
    if not program:
        pytest.skip("needs Chromium: `apt-get install chromium`, or set CHROMIUM to its path")
    return program


@pytest.fixture(scope="session")
def chromium(chromium_program):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_program, args=FLAGS)
        yield browser
        browser.close()
