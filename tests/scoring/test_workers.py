"""Which job goes first, what a stopped one keeps, and what a full GPU does."""

import pytest
from django.core.management import CommandError, call_command

from detector import catalog
from detector.downloads import Unreachable
from studyapp.datasets.from_study import study_dataset
from studyapp.jobs import processes
from studyapp.jobs.leases import Lease
from studyapp.models.scoring import DetectorJob, FinishedFold, Job
from studyapp.models.study import Study
from studyapp.scoring import clip_jobs, cross_fits, gpu_memory, loaded_model
from studyapp.scoring.choices import choices_for
from studyapp.scoring.queue import queue_scoring, remove_detector
from studyapp.scoring.results import detector_statuses, study_scores
from studyapp.scoring.status_text import caveats, outcome
from studyapp.scoring.worker import work_once

pytestmark = pytest.mark.usefixtures("toys")


def status_of(study, name):
    return next(status for status in detector_statuses(study) if status.full_name == name)


@pytest.fixture
def pauses(monkeypatch, study):
    """What the Detectors tab said of the study's last detector at each wait for memory."""
    said = []
    monkeypatch.setattr(gpu_memory, "MOST_PAUSES", 3)
    monkeypatch.setattr(
        gpu_memory.time, "sleep", lambda _: said.append(detector_statuses(study)[-1])
    )
    return said


@pytest.mark.parametrize(
    ("name", "event", "times"),
    [("toy", "loads", 2), ("toy", "batches", 15), ("toy-network", "fits", 2)],
)
def test_a_full_gpu_is_waited_for(study, toys, work, pauses, name, event, times):
    (toys.folder / f"full-{event}").write_text(str(times))
    queue_scoring(study, [name])
    work()
    status = status_of(study, name)
    assert (status.stage, status.scored, status.errors, status.notice) == ("done", 12, (), "")
    assert pauses and all(gpu_memory.WAITING_FOR_MEMORY in caveats(each) for each in pauses)


@pytest.mark.parametrize("event", ["loads", "batches"])
def test_a_gpu_that_stays_full_is_waited_for_once(study, toys, work, pauses, event, monkeypatch):
    monkeypatch.setattr(clip_jobs, "BATCH_CLIPS", 5)
    (toys.folder / f"full-{event}").write_text("9999")
    queue_scoring(study)
    work()
    [status] = detector_statuses(study)
    assert (status.stage, len(pauses)) == ("failed", 3)
    assert "EARWITNESS_DEVICE=cpu" in status.errors[0]


def test_it_is_waited_for_as_long_as_another_worker_is_busy(study, toys, work, pauses):
    DetectorJob.objects.create(pool="other", detector="ast", state=Job.State.RUNNING)
    (toys.folder / "full-loads").write_text("8")
    queue_scoring(study)
    work()
    assert (detector_statuses(study)[0].scored, len(pauses)) == (12, 8)


def test_an_idle_worker_holds_no_model(study):
    queue_scoring(study)
    assert work_once("scoring") and work_once("scoring") and loaded_model._loaded
    assert not work_once("scoring") and not loaded_model._loaded


def test_the_quickest_is_expected_to_go_first(study):
    names = ["wav2vec2", "lfcc-lcnn", "ssl-probe", "antideepfake", "aasist-l"]
    queue_scoring(study, names)
    order = list(DetectorJob.objects.order_by("effort").values_list("detector", flat=True))
    assert order.index("ssl-probe") < order.index("lfcc-lcnn") < order.index("wav2vec2")
    assert order.index("aasist-l") < order.index("antideepfake")


def test_a_quick_detector_overtakes_the_clips_of_a_slow_one(study, monkeypatch):
    monkeypatch.setattr(clip_jobs, "BATCH_CLIPS", 4)
    queue_scoring(study)
    DetectorJob.objects.update(effort=1e6)
    work_once("scoring"), work_once("scoring")
    queue_scoring(study, ["toy:whole-clip"])
    for _ in range(4):
        work_once("scoring")
    slow, quick = detector_statuses(study)
    assert (slow.scored, quick.scored) == (4, 12)
    assert "4 of 12" in outcome(slow) and "under a minute" in outcome(slow)


def test_a_cross_fit_gives_way_after_a_fold_and_goes_on_from_it(study, toys, work, monkeypatch):
    import toy_models

    def fit(*arguments, fit=toy_models.fit):
        if not toys.count("fits"):
            queue_scoring(study, ["toy-network:quick"])
        return fit(*arguments)

    monkeypatch.setattr(toy_models, "fit", fit)
    queue_scoring(study, ["toy-network"])
    DetectorJob.objects.update(effort=1e6)
    work_once("training")
    said = outcome(status_of(study, "toy-network"))
    assert "1 of 4 folds" in said and "under a minute" in said
    work_once("training")
    assert [status.scored for status in detector_statuses(study)[1:]] == [0, 12]
    work()
    scores = study_scores(study).pivot(index="clip", columns="detector", values="score")
    assert scores["toy-network"].tolist() == scores["toy-network:quick=true"].tolist()
    assert (toys.count("fits"), FinishedFold.objects.count()) == (8, 0)


def test_a_stopped_cross_fit_keeps_its_folds_unless_the_labels_change(study, toys, monkeypatch):
    import toy_models

    def fit(*arguments, fit=toy_models.fit):
        if toys.count("fits") in stops:
            stops.pop(0)
            raise KeyboardInterrupt
        return fit(*arguments)

    def run_until_stopped():
        with pytest.raises(KeyboardInterrupt):
            work_once("training")
        DetectorJob.objects.update(state=Job.State.WAITING)
        return status_of(study, "toy-network").folds_done

    stops = [2, 3, 4]
    monkeypatch.setattr(toy_models, "fit", fit)
    queue_scoring(study, ["toy-network"])
    assert (run_until_stopped(), run_until_stopped()) == (2, 3)
    study.corpus.clips.filter(name="vits/0.wav").update(label="real")
    assert run_until_stopped() == 1


def test_the_time_left_follows_the_pace(study, monkeypatch):
    queue_scoring(study, ["toy-network"])
    jobs, now = DetectorJob.objects.all(), [0]
    monkeypatch.setattr(cross_fits.time, "monotonic", lambda: now[0])
    # Loading takes 50 s. Then an eighth of a fold takes 50 s, so that 4.75 folds take 1,900.
    for finished, left in (([], 1900), ([200, 400], 800)):
        now[0] = 0
        watch = cross_fits._Watch(Lease(list(jobs), jobs), "digest", 5, finished)
        now[0] = 50
        watch.report(0.125)
        now[0] = 100
        watch.report(0.25)
        assert status_of(study, "toy-network").seconds_left == left
    assert "13 minutes" in outcome(status_of(study, "toy-network"))


def test_removing_a_detector_stops_it_within_a_fold(study, toys, work, monkeypatch):
    import toy_models

    def fit(spec, train, development, run):
        remove_detector(study, "toy-network")
        run.on_progress(0.1)
        pytest.fail("It went on.")

    monkeypatch.setattr(cross_fits, "REPORT_SECONDS", 0)
    monkeypatch.setattr(toy_models, "fit", fit)
    queue_scoring(study, ["toy-network"])
    work()
    assert not DetectorJob.objects.exists()


def test_a_detector_is_timed_for_the_next_study(study, work):
    assert not choices_for(study, ["toy"])[0].is_timed_here
    queue_scoring(study)
    work()
    [choice] = choices_for(study, ["toy"])
    assert (choice.is_timed_here, choice.time) == (True, "under a minute")


def test_a_default_detector_without_its_weights_is_a_note(study, work, monkeypatch, capsys):
    def unreachable(spec):
        if spec.weights:
            raise Unreachable("Cannot download it.")

    monkeypatch.setattr(catalog, "fetch_weights", unreachable)
    monkeypatch.setattr("studyapp.scoring.waiting._StandIn.attend", lambda self: work())
    assert "aasist-asvspoof5" in Study().detectors
    study.detectors = ["toy", "aasist-asvspoof5"]
    study.save()
    call_command("score", study="pilot", wait=True)
    assert "aasist-asvspoof5: Cannot download it." in capsys.readouterr().err
    dataset = study_dataset(study)
    assert list(dataset.scores) == ["toy"] and "aasist-asvspoof5 is left out" in dataset.notes[-1]
    with pytest.raises(CommandError, match="Not all was scored by aasist-asvspoof5"):
        call_command("score", study="pilot", wait=True, detector=["aasist-asvspoof5"])


@pytest.mark.parametrize(("quota", "cores"), [("50000 100000", 1), ("max 100000", 64)])
def test_a_containers_quota_limits_the_threads(tmp_path, monkeypatch, quota, cores):
    monkeypatch.setattr(processes.os, "sched_getaffinity", lambda pid: range(64), raising=False)
    monkeypatch.setattr(processes.os, "cpu_count", lambda: 64)
    monkeypatch.setattr(processes, "_CPU_QUOTA", tmp_path / "cpu.max")
    (tmp_path / "cpu.max").write_text(quota)
    assert processes.worker_threads("training") == cores
