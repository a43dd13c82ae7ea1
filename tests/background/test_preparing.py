from decimal import Decimal

import pytest

from studyapp.background import study_setup
from studyapp.background.runner import run_background_job
from studyapp.background.study_setup import start_creating, start_editing
from studyapp.models.background import BackgroundJob
from studyapp.models.design import conditions_of
from studyapp.models.study import Study
from studyapp.studies.changes import Changes, OwnQuestion, Recording, SettingsError
from studyapp.studies.questions import questions_of
from tests.factories import hum, make_corpus, make_study

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def few_are_many(monkeypatch):
    monkeypatch.setattr(study_setup, "QUICK_CLIPS", 3)


def run(task):
    assert run_background_job()
    task.refresh_from_db()
    return task


def test_a_study_is_made_by_the_worker_once_even_if_it_dies_at_the_end(admin_user, monkeypatch):
    question = OwnQuestion("ears", "choice", {"en": "Which?"}, {"en": ("Left", "Right")})
    changes = Changes(
        values={"reward": Decimal("1.10"), "sample_rate": 8000, "attention_traps": 1},
        conditions={"vits": 2, "real": 1},
        questions=[question],
        recordings=[Recording("en", "real", hum(50)), Recording("en", "fake", hum(51))],
        members=[admin_user.username],
    )
    task = start_creating(admin_user, "large", make_corpus(clips=2), changes)
    assert not Study.objects.exists()
    with monkeypatch.context() as dying, pytest.raises(KeyboardInterrupt):
        dying.setattr("studyapp.studies.creation.make_traps", interrupt)
        run_background_job()
    BackgroundJob.objects.update(state="waiting")
    assert run(task).result["message"] == "large is ready as a draft."
    study = Study.objects.get()
    assert (study.reward, questions_of(study)) == (Decimal("1.10"), [question])
    assert list(conditions_of(study).items()) == [("vits", 2), ("real", 1)]
    assert study.stimuli.filter(role="test").count() == 4
    assert study.stimuli.filter(role="trap").exists()


def interrupt(study):
    raise KeyboardInterrupt


def test_only_slow_changes_wait_for_a_worker_and_bad_ones_never(admin_user):
    small, study = make_study("small", clips=1), make_study(clips=2, state="draft")
    resampling = Changes(values={"sample_rate": 8000})
    assert start_editing(admin_user, small, resampling) is None
    assert start_editing(admin_user, study, Changes(values={"target_sessions": 7})) is None
    with pytest.raises(SettingsError, match="nonesuch"):
        start_editing(admin_user, study, Changes(conditions={"real": 1, "nonesuch": 1}))
    before = set(study.stimuli.values_list("sha256", flat=True))
    task = start_editing(admin_user, study, resampling)
    assert Study.objects.get(pk=study.pk).sample_rate == 16_000
    assert run(task).result["message"] == "Saved."
    assert Study.objects.get(pk=study.pk).sample_rate == 8000
    assert study.stimuli.exclude(sha256__in=before).count() == 6


def test_a_listener_who_starts_meanwhile_freezes_the_study(admin_user):
    study = make_study(clips=2)
    task = start_editing(admin_user, study, Changes(values={"sample_rate": 8000}))
    Study.objects.update(frozen_at=study.created_at)
    assert "listeners have started" in run(task).error
    assert Study.objects.get().sample_rate == 16_000
