"""Whatever people do, in whatever order, the site keeps what it promised them.

Each seed draws a sequence from `operations`, and `invariants` are checked after every step. A
failure prints the steps that led to it. WALKS=20 in the environment draws twenty seeds.

Hypothesis is not used, since it must replay a sequence exactly, and the site deals at random.
"""

import os
import random

import pytest

from studyapp.web.guards import rates
from tests.promises.invariants import INVARIANTS
from tests.promises.operations import OPERATIONS, NothingToDo, Site

STEPS = 100


@pytest.mark.parametrize("seed", range(int(os.environ.get("WALKS", 1))))
def test_every_promise_holds_after_every_step(
    seed, transactional_db, settings, tmp_path, monkeypatch
):
    settings.MEDIA_ROOT = tmp_path / "files"
    # The audit is the slow part of the checklist, and has tests of its own.
    monkeypatch.setattr("studyapp.corpus.audit.study_findings", lambda study: [])
    site, done = Site(random.Random(seed), tmp_path), []
    while (untried := [each for each in OPERATIONS if each not in done]) or len(done) < STEPS:
        assert len(done) < 5 * STEPS, f"never possible: {[each.__name__ for each in untried]}"
        # Towards the end, those that have not had a turn are favoured.
        favoured = untried if len(done) > STEPS / 2 else []
        weights = [weight + 10 * (each in favoured) for each, weight in OPERATIONS.items()]
        [step] = site.chance.choices(list(OPERATIONS), weights)
        rates._counts.clear()
        try:
            step(site)
        except NothingToDo:
            continue
        done.append(step)
        print(len(done), step.__name__)
        for check in INVARIANTS:
            check(site.record)
