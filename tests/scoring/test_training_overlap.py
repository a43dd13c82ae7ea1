import json

import pytest
from django.utils import timezone

from studyapp.models.corpus import Clip, Corpus
from studyapp.models.scoring import DetectorVersion
from studyapp.scoring.queue import queue_scoring
from studyapp.scoring.results import detector_statuses, study_scores


@pytest.fixture
def trained_on(study, toys, work):
    def score(hashes, speakers=()):
        (toys.folder / "card.json").write_text(json.dumps([list(hashes), list(speakers)]))
        queue_scoring(study)
        work()
        left_out = set(toys.expected(study)) - set(study_scores(study)["clip"])
        return detector_statuses(study)[0], left_out

    return score


def elsewhere(sha256, source=None):
    corpus, _ = Corpus.objects.get_or_create(name="elsewhere")
    fields = {"sample_rate": 16_000, "channels": 1, "duration": 1}
    return Clip.objects.create(corpus=corpus, name=sha256, sha256=sha256, source=source, **fields)


@pytest.mark.parametrize("known_by", ["sha256", "clip__sha256"])
def test_a_seen_clip_is_left_out_and_never_scored(study, toys, trained_on, known_by):
    seen = study.stimuli.filter(clip__name="real/0.wav").values_list(known_by, flat=True)
    status, left_out = trained_on(seen)
    assert left_out == {"real/0.wav"}
    assert (status.left_out_as_seen, status.scored, status.pending, status.failed) == (1, 11, 0, 0)
    assert toys.count("clips") == 11


def test_so_are_clips_made_from_it_at_any_remove(study, trained_on):
    noisy = elsewhere("b" * 64, source=elsewhere("a" * 64))
    Clip.objects.filter(name="vits/2.wav").update(source=noisy)
    assert trained_on(["a" * 64])[1] == {"vits/2.wav"}


def test_shared_speakers_are_named_but_kept(trained_on):
    status, left_out = trained_on(["a" * 64], ["speaker-1", "someone else"])
    assert (status.shared_speakers, left_out) == (("speaker-1",), set())


def test_a_detector_that_saw_a_whole_class_is_refused(study, toys, trained_on):
    status, left_out = trained_on(
        Clip.objects.filter(label="real").values_list("sha256", flat=True)
    )
    assert (status.stage, len(left_out), toys.count("clips")) == ("failed", 12, 0)
    assert "trained on every real clip" in status.errors[0]


@pytest.mark.model
def test_the_card_of_a_really_trained_model_is_used(study, work, tmp_path):
    from django.core.management import call_command

    from detector.card import read_card

    folder = tmp_path / "my-model"
    call_command("train", corpus=study.corpus.name, detector="lfcc-gmm", out=folder)
    seen = Clip.objects.filter(sha256__in=read_card(folder).trained_on_hashes)
    queue_scoring(study, [str(folder)])
    work()
    scores = study_scores(study)
    assert set(scores["detector"]) == {"my-model"}
    assert 0 < len(scores) == 12 - seen.count() < 12
    assert not seen.filter(name__in=scores["clip"]).exists()
    threshold = json.loads((folder / "card.json").read_text())["threshold"]
    assert detector_statuses(study)[1].threshold == threshold

    DetectorVersion.objects.update(threshold=None)
    queue_scoring(study, [str(folder)])
    work()
    assert detector_statuses(study)[1].threshold == threshold


def test_an_erased_speakers_clips_are_left_out_and_are_no_failure(study, toys, work):
    Clip.objects.filter(name="real/0.wav").update(erased_at=timezone.now())
    queue_scoring(study)
    work()
    [status] = detector_statuses(study)
    assert (status.erased, status.scored, status.pending, status.failed) == (1, 11, 0, 0)
    assert toys.count("clips") == 11
