import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from detector.errors import InputError
from studyapp.models.listening import Flag, Response
from studyapp.models.payment import LedgerEntry
from studyapp.models.study import Study
from studyapp.studies.simulation.perception import Clips, Ear, separation_for, step_of
from studyapp.studies.simulation.run import simulate
from tests.factories import make_study, plain

pytestmark = pytest.mark.postgresql


@pytest.mark.parametrize("steps", [2, 6, 101])
@pytest.mark.parametrize("auc", [0.3, 0.5, 0.63, 0.9, 1.0])
def test_many_listeners_reach_the_auc_asked_for(auc, steps):
    generator = np.random.default_rng(0)
    clips = Clips(np.arange(30) >= 10, generator.normal(0, 0.5, 30), np.ones(30))
    separation = separation_for(auc, clips, steps)

    ears = [Ear(separation, generator) for _ in range(600)]
    heard = list(zip(clips.is_fake, clips.effect, strict=True))
    ratings = [step_of(ear.fakeness(*clip), steps) for ear in ears for clip in heard]

    assert roc_auc_score(np.tile(clips.is_fake, 600), ratings) == pytest.approx(auc, abs=0.015)


def answers():
    rows = Response.objects.order_by("trial__session", "trial__position")
    return list(rows.values_list("trial__stimulus__clip__name", "answer", "confidence"))


@pytest.mark.django_db
def test_simulated_listeners_keep_to_a_twin_are_owed_nothing_and_repeat_by_seed():
    study = make_study(
        clips=6, count=2, reward=500, source="prolific", headphone_screen="huggins",
        reasons="required", exclude_on=["too_fast"],
    )  # fmt: skip

    simulate(study, 3, 0.7, seed=1)
    first = answers()
    simulate(study, 3, 0.7, seed=2)
    second = answers()
    twin = simulate(study, 3, 0.7, seed=1)

    assert answers() == first != second
    assert (twin.slug, twin.simulated, len(first)) == ("pilot-simulated", True, 18)
    assert twin.sessions.filter(state="finished", excluded=False).count() == 3
    assert not LedgerEntry.objects.exists()
    assert not Flag.objects.filter(kind="too_fast").exists()
    study.refresh_from_db()
    assert (study.sessions.count(), study.frozen_at) == (0, None)


@pytest.mark.django_db
def test_a_study_of_one_class_is_refused_and_leaves_no_twin():
    study = make_study(clips=2, blocks=plain(["tacotron", "vits"], 2))

    with pytest.raises(InputError, match="both real and fake"):
        simulate(study, 3, 0.7, seed=1)

    assert Study.objects.count() == 1


@pytest.mark.django_db
def test_too_many_listeners_are_refused_before_any_work():
    with pytest.raises(InputError, match="at most 100,000"):
        simulate(make_study(clips=2), 100_001, 0.7, seed=1)
