import io

import pytest
from django.core.management import CommandError, call_command

from studyapp.scoring.results import detector_statuses, study_scores
from studyapp.studies.copies import clone_study, copy_for_simulation

pytestmark = pytest.mark.usefixtures("toys")


@pytest.fixture
def attach(study, tmp_path):
    def run(text, *options):
        (file := tmp_path / "mine.txt").write_text(text)
        notes = io.StringIO()
        call_command("score", "--study", "pilot", "--from", file, *options, stderr=notes)
        return notes.getvalue()

    return run


def rows(study):
    return study_scores(study).values.tolist()


def test_an_asvspoof_file_is_turned_round_and_its_gaps_are_named(study, attach):
    notes = attach("data/real/1 2.5\ndata/vits/1 -4\nunknown 0\n", "--higher-is", "real")
    assert rows(study) == [["real/1.wav", "mine", -2.5], ["vits/1.wav", "mine", 4]]
    assert "10 of the study's clips have no score: 'real/0.wav'" in notes
    assert "no clip, or several: 'unknown'" in notes
    assert "other way" not in notes
    assert detector_statuses(study)[1].external


def test_several_files_are_attached_and_their_reading_is_told(study, attach, tmp_path):
    (other := tmp_path / "other.csv").write_text("file,score\nreal/1.wav,-99\nvits/1.wav,3\n")
    notes = attach("real/1 2\n", "--from", other, "--value", "score:-99=")
    assert sorted(rows(study)) == [["real/1.wav", "mine", 2], ["vits/1.wav", "other", 3]]
    assert 'clip from "file"' in notes and '"-99" means blank' in notes


def test_the_wrong_direction_gets_a_hint_and_can_be_put_right(study, attach):
    assert "other way" in attach("real/1 2\nvits/1 -4\nvits/2 -1\n")
    attach("real/1 2\nvits/1 -4\n", "--higher-is", "real")
    assert [score for *_, score in rows(study)] == [-2, 4]


def test_a_file_with_one_unusable_detector_stores_nothing(study, attach):
    with pytest.raises(CommandError, match="give their folders too"):
        attach("clip,detector,score\nreal/1.wav,good,1\n1.wav,vague,2\n")
    assert rows(study) == []


def test_a_clip_outside_the_study_does_not_lend_its_score_to_a_namesake(study, attach):
    study.stimuli.filter(clip__name__in=["tacotron/1.wav", "vits/1.wav"]).delete()
    attach("1.wav 9\nreal/2.wav 1\n")
    assert rows(study) == [["real/2.wav", "mine", 1]]


def test_they_never_pass_for_a_built_in_detector_s(study, attach):
    attach("real/1 2\n", "--detector", "toy")
    assert rows(study) == [["real/1.wav", "toy (external)", 2]]


def test_a_twin_has_them_and_an_unrelated_study_of_the_same_clips_does_not(study, attach):
    twin, other = copy_for_simulation(study), clone_study(study, "other")
    attach("real/1 2\n")
    assert (len(rows(twin)), len(rows(other))) == (1, 0)
