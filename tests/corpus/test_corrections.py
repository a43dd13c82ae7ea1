import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from studyapp.corpus.importer import add_clip, import_clips
from studyapp.models.corpus import Clip
from studyapp.models.scoring import DetectorJob
from studyapp.models.study import Study
from studyapp.scoring.queue import queue_scoring
from studyapp.studies.clip_checks import stimuli_stamp
from tests.factories import hum, make_finished_session, make_study

pytestmark = [pytest.mark.postgresql, pytest.mark.django_db]


@pytest.fixture
def corpus(folder_of):
    names = ["real/ann_1.wav", "real/bob_2.wav", "vits/ann_1.wav", "vits/bob_2.wav"]
    return import_clips(folder_of(names), "voices").corpus


def correct(*flags, corpus="voices"):
    call_command("correct_clips", "--corpus", str(corpus), *flags)


def column(name):
    return list(Clip.objects.order_by("pk").values_list(name, flat=True))


def test_a_dry_run_shows_and_changes_nothing(corpus, capsys):
    correct("--clips", "ann_*", "--set", "speaker=Ann", "--dry-run")
    assert 'vits/ann_1.wav: speaker "" becomes "Ann"' in capsys.readouterr().out
    assert column("speaker") == [""] * 4


def test_names_give_details_and_derived_clips_follow(corpus):
    add_clip(corpus, hum(9), "copy", "fake", "vocoded", source=corpus.clips.order_by("pk")[0])
    correct("--clips", "*.wav", "--names", "{speaker}_{sentence}")
    assert column("speaker") == ["ann", "bob", "ann", "bob", "ann"]
    assert column("sentence") == ["1", "2", "1", "2", "1"]


def test_a_namesakes_sentence_is_taken_over(corpus):
    correct("--clips", "real/ann_1.wav", "--set", "text=Hello")
    correct("--sentence-from-name")
    first, second, third, fourth = column("sentence")
    assert first == third != second == fourth


def test_a_table_corrects_the_cells_that_it_fills(corpus, tmp_path):
    table = tmp_path / "right.csv"
    table.write_text("file;label;speaker\nreal/bob_2.wav;spoof;\nvits/ann_1.wav;;007\n")
    correct("--table", table)
    assert column("label") == ["real", "fake", "fake", "fake"]
    assert column("condition") == ["real", "fake", "vits", "vits"]
    assert column("speaker") == ["", "", "007", ""]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--clips", "vits/ann_1.wav", "--set", "label=real"], "would hold both"),
        (["--clips", "nobody", "--set", "speaker=x"], "No clip"),
        (["--set", "label=maybe"], "neither real nor fake"),
        (["--set", "sha256=0"], "cannot be corrected"),
        (["--set", "condition="], "a condition has 1 to"),
        (["--names", "{speaker}-*"], "does not fit"),
        ([], "Say what to change"),
    ],
)
def test_a_bad_correction_changes_nothing(corpus, flags, message):
    before = list(Clip.objects.values())
    with pytest.raises(CommandError, match=message):
        correct(*flags)
    assert list(Clip.objects.values()) == before


def test_a_study_with_answers_fixes_its_clips():
    study = make_study(clips=2)
    make_finished_session(study)
    with pytest.raises(CommandError, match="Listeners have started pilot"):
        correct("--set", "speaker=x", corpus=study.corpus)
    add_clip(study.corpus, hum(99), "unused", "real", "real")
    correct("--clips", "unused", "--set", "speaker=x", corpus=study.corpus)
    assert Clip.objects.get(speaker="x").name == "unused"


def test_a_study_that_nobody_has_started_follows():
    study = make_study(clips=4, count=1, state=Study.State.OPEN, detectors=["lfcc-gmm"])
    queue_scoring(study)
    DetectorJob.objects.update(state="done")
    stamp = stimuli_stamp(study)
    clip = study.corpus.clips.filter(label="real").first()
    flags = ["--clips", clip.name, "--set", "label=fake", "--set", "condition=vits"]
    correct(*flags, corpus=study.corpus)
    study.refresh_from_db()
    assert study.state == Study.State.DRAFT and stimuli_stamp(study) != stamp
    assert (study.stimuli.count(), study.stimuli.get(clip=clip).condition) == (12, "vits")
    assert DetectorJob.objects.get().state == "waiting"


def test_the_admin_offers_previews_and_saves(admin_client, corpus):
    clips = reverse("corpus-clips", args=[corpus.pk])
    address = reverse("corpus-correct", args=[corpus.pk]) + "?sentence_from_name=on"
    assert address in admin_client.get(clips).text
    assert "4 clips would change" in admin_client.get(address).text
    assert column("sentence") == [""] * 4
    page = admin_client.post(address, follow=True).text
    assert "Corrected 4 clips" in page and address not in page
    assert column("sentence") == ["ann_1", "bob_2"] * 2
