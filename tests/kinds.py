"""Marks each test by what it needs, where its path or its fixtures show that.

The marks are described in pyproject.toml. A test may also carry any of them itself.
"""

from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parent
FIXTURES = {
    "database": {"db", "transactional_db", "live_server"},
    "browser": {"chromium_program", "live_server"},
    "service": {"postgres", "redis", "s3", "shared_database", "earwitness"},
    "model": {"piper_voice", "save_classifier", "encoders"},
}
FOLDERS = {"browser": "browser", "training": "model"}
# Their subjects lock rows, lease jobs, count money, write their own SQL or copy whole tables.
CLOSE_TO_THE_DATABASE = {
    "background",
    "backup",
    "deploy",
    "listening",
    "recording",
    "recruitment",
    "scoring",
}
SLOWEST_FIRST = ("service", "browser", "model")


def kinds_of(item):
    fixtures, folder = set(item.fixturenames), item.path.relative_to(TESTS).parts[0]
    kinds = {mark.name for mark in item.iter_markers()}
    kinds |= {kind for kind, names in FIXTURES.items() if names & fixtures}
    if folder in FOLDERS:
        kinds.add(FOLDERS[folder])
    commits = "transactional_db" in fixtures
    for mark in item.iter_markers("django_db"):
        kinds.add("database")
        commits |= mark.kwargs.get("transaction", False)
    # A test commits so that other threads or processes can see its rows. So does a browser's,
    # but only for its server's sake.
    is_concurrent = commits and "browser" not in kinds
    if "database" in kinds and (is_concurrent or folder in CLOSE_TO_THE_DATABASE):
        kinds.add("postgresql")
    return kinds & {*FIXTURES, "postgresql"}


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    for item in items:
        for kind in kinds_of(item):
            item.add_marker(kind)
    yield
    # Files go to the processes in this order, so that none ends on a long one while others idle.
    slow = {
        kind: {item.path for item in items if item.get_closest_marker(kind)}
        for kind in SLOWEST_FIRST
    }
    items.sort(key=lambda item: ([item.path not in files for files in slow.values()], item.path))
