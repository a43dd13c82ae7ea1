"""The quick drill. benchmarks/faults.py runs a long one."""

import shutil
import sys

import pytest

from tests.drill import Drill
from tests.services import postgres_programs

pytestmark = [
    pytest.mark.service,
    pytest.mark.skipif(sys.platform != "linux", reason="needs Linux, to fill the disk"),
]


def test_nothing_is_lost_on_the_embedded_database(tmp_path):
    assert Drill(tmp_path, embedded=True).run(listeners=6).errors[503]


@pytest.mark.skipif(
    not (postgres_programs() and shutil.which("redis-server")),
    reason="needs PostgreSQL and Redis: `apt-get install postgresql redis-server`",
)
def test_nothing_is_lost_on_postgresql_and_redis_with_arms_and_pairs(tmp_path):
    assert Drill(tmp_path, embedded=False, pairs=True).run(listeners=6).errors[503]
