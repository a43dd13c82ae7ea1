from datetime import timedelta

import pytest
from django.utils import timezone

from detector.errors import InputError
from studyapp.jobs.leases import MAX_ATTEMPTS, reclaim_lapsed
from studyapp.models.scoring import ClipJob, DetectorJob, Score
from studyapp.scoring import clip_jobs
from studyapp.scoring.clip_jobs import claim_batch, score_batch
from studyapp.scoring.queue import queue_scoring, remove_detector
from studyapp.scoring.results import detector_statuses, study_scores
from studyapp.scoring.worker import work_once
from studyapp.storage.blobs import save_blob
from studyapp.studies.copies import clone_study, copy_for_simulation
from tests.factories import hum

pytestmark = pytest.mark.usefixtures("toys")


def scores_of(study, detector="toy"):
    frame = study_scores(study)
    return dict(frame[frame["detector"] == detector][["clip", "score"]].values)


def counts(status):
    return status.stage, status.scored, status.failed, status.pending


def let_leases_lapse():
    ClipJob.objects.update(lease_ends=timezone.now() - timedelta(minutes=5))
    reclaim_lapsed()


def test_each_clip_gets_the_score_of_its_stimulus(study, toys, work, monkeypatch):
    monkeypatch.setattr(clip_jobs, "BATCH_CLIPS", 5)
    assert counts(detector_statuses(study)[0]) == ("not queued", 0, 0, 12)
    queue_scoring(study)
    assert counts(detector_statuses(study)[0]) == ("waiting", 0, 0, 12)
    work()

    assert scores_of(study) == toys.expected(study)
    assert (toys.count("loads"), toys.count("batches")) == (1, 3)
    [status] = detector_statuses(study)
    assert counts(status) == ("done", 12, 0, 0)
    assert status.cut_share == pytest.approx(1 / 12)
    assert status.threshold == 0.25


def test_no_score_is_computed_twice(study, toys, work):
    queue_scoring(study)
    work()
    clone = clone_study(study, "clone")
    assert scores_of(clone) == toys.expected(study)

    clone.stimuli.filter(clip__name="vits/1.wav").update(sha256=save_blob("stimuli", hum(98)))
    assert scores_of(clone) == {}
    queue_scoring(study)
    queue_scoring(clone)
    work()
    assert scores_of(clone) == toys.expected(clone) != scores_of(study)
    assert toys.count("clips") == 13


def test_identical_stimuli_share_one_score(study, toys, work):
    study.stimuli.filter(condition="vits").update(sha256=save_blob("stimuli", hum(98)))
    queue_scoring(study)
    work()
    assert scores_of(study) == toys.expected(study)
    assert toys.count("clips") == 9


def test_a_simulated_twin_gets_detectors_added_later(study, toys, work):
    twin = copy_for_simulation(study)
    queue_scoring(study, ["TOY:whole-clip"])
    work()
    assert scores_of(twin, "toy:whole-clip") == toys.expected(study)
    assert detector_statuses(twin)[1].cut_share == 0


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("raise", "RuntimeError: too long  for a toy"), ("nan", "its score is nan")],
)
def test_one_failing_clip_stops_no_other(study, work, fault, cause):
    queue_scoring(study, [f"toy:on_long={fault}"])
    work()
    status = detector_statuses(study)[1]
    assert counts(status) == ("done", 11, 1, 0)
    assert status.errors == (f"real/0.wav: {cause}",)


def test_one_failing_detector_stops_no_other_and_can_be_retried(study, toys, work):
    study.detectors = ["toy:fragile", "/gone/model", "toy"]
    study.save()
    (toys.folder / "broken").touch()
    queue_scoring(study)
    work()
    fragile, gone, sound = detector_statuses(study)
    assert (counts(fragile), counts(sound)) == (("failed", 0, 12, 0), ("done", 12, 0, 0))
    assert fragile.errors == ("RuntimeError: the weights are damaged",)
    assert gone.name == "model" and "no detector" in gone.errors[0]

    (toys.folder / "broken").unlink()
    queue_scoring(study)
    work()
    assert counts(detector_statuses(study)[0]) == ("done", 12, 0, 0)


def test_an_unknown_name_queues_nothing(study):
    with pytest.raises(InputError, match='Did you mean "aasist-l"'):
        queue_scoring(study, ["toy", "asist-l"])
    assert not DetectorJob.objects.exists()


def test_a_lease_is_only_taken_back_once_it_lapses(study, toys, work):
    queue_scoring(study)
    work_once("scoring")
    late = claim_batch(ClipJob.objects.all())
    reclaim_lapsed()
    assert claim_batch(ClipJob.objects.all()) is None

    let_leases_lapse()
    work()
    score_batch(late)
    assert scores_of(study) == toys.expected(study)
    assert (Score.objects.count(), toys.count("clips"), ClipJob.objects.count()) == (12, 12, 0)


def test_a_detector_that_dies_on_every_clip_is_given_up_early(study, work):
    queue_scoring(study)
    work_once("scoring")
    for _ in range(1 + 3 * (MAX_ATTEMPTS - 1)):
        claim_batch(ClipJob.objects.all())
        let_leases_lapse()
    work()
    [status] = detector_statuses(study)
    assert counts(status) == ("failed", 0, 12, 0)
    assert "4 more" in status.errors[1] and "kills its worker" in status.errors[1]


def test_storage_that_fails_for_a_while_is_tried_again(study, toys, work, monkeypatch):
    def unreachable(*arguments):
        raise OSError(5, "Input/output error")

    queue_scoring(study)
    with monkeypatch.context() as patch:
        patch.setattr(clip_jobs, "read_blob", unreachable)
        work()
    let_leases_lapse()
    work()
    assert scores_of(study) == toys.expected(study)


def test_a_job_outlives_the_study_that_asked_if_a_clone_needs_it(study, toys, work):
    queue_scoring(clone := clone_study(study, "clone"))
    clone.delete()
    work()
    assert scores_of(study) == toys.expected(study)


def test_removing_a_detector_cancels_its_work(study, toys, work):
    queue_scoring(study)
    work_once("scoring")
    remove_detector(study, "toy")
    work()
    assert (detector_statuses(study), toys.count("clips")) == ([], 0)


def test_cross_fitting_is_marked_and_done_once(study, toys, work):
    study.stimuli.filter(clip__name="vits/3.wav").update(sha256="0" * 64)
    for _ in range(2):
        queue_scoring(study, ["toy-network"])
        assert not work_once("scoring") and not work_once("fitting")
        work()
    status = detector_statuses(study)[1]
    assert counts(status) == ("done", 11, 1, 0)
    assert status.errors[0].startswith("vits/3.wav: ")
    assert (status.cross_fitted, status.folded_by) == (True, "speaker")
    assert status.threshold is None
    assert toys.count("fits") == status.folds == 4


def test_a_cross_fitted_version_follows_its_training_set(study, work):
    clone = clone_study(study, "clone")
    clone.stimuli.filter(clip__name="vits/3.wav").delete()
    for each in (study, clone):
        queue_scoring(each, ["lfcc-gmm"])
    work()
    ours, theirs = (detector_statuses(each)[1] for each in (study, clone))
    assert (ours.scored, theirs.scored) == (12, 11)
    assert ours.version != theirs.version
