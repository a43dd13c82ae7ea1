from datetime import timedelta

import pytest
from django.utils import timezone

from studyapp.models.listening import Response, Session
from studyapp.studies.progress import Coverage, coverage, flag_counts, funnel
from tests.factories import make_finished_session, make_study

pytestmark = pytest.mark.postgresql


def test_every_arrival_is_accounted_for(db):
    study = make_study(clips=2)
    for outcome, count in {"arrived": 20, "declined": 3, "too_young": 1}.items():
        study.arrival_counts.create(outcome=outcome, count=count)
    make_finished_session(study)
    make_finished_session(study, excluded=True).flags.create(kind="too_fast", evidence="x")
    make_finished_session(study, state="withdrawn")
    left = make_finished_session(study, state="idle", step="trials")
    Response.objects.filter(trial__session=left, trial__position__gt=4).delete()
    an_hour_ago = timezone.now() - timedelta(hours=1)
    Session.objects.create(study=study, step="volume", last_seen_at=an_hour_ago)
    Session.objects.create(study=study, step="headphones", state="screened_out")
    Session.objects.create(study=study, step="trials")

    found = funnel(study)
    assert [stage.count for stage in found.stages] == [20, 7, 5, 3, 1]
    assert found.under_way == 1
    assert {loss.label: loss.count for loss in found.losses} == {
        "Too young": 1,
        "Declined consent": 3,
        "Stopped before consent": 9,
        "Failed the headphone screen": 1,
        "Left at the volume check": 1,
        "Left at trial 5": 1,
        "Withdrew": 1,
        "Finished, but excluded": 1,
    }
    assert [(f.kind, f.sessions, f.excluded) for f in flag_counts(study)] == [("too_fast", 1, 1)]


def test_coverage_by_condition(db):
    study = make_study(clips=2)
    study.stimuli.filter(clip__name="real/0.wav").update(times_dealt=3)
    assert coverage(study)[0] == Coverage("real", clips=2, undealt=1, least=0, mean=1.5, most=3)
