"""What keeps a study with blocks from opening, and what its author is told."""

import pytest
from django.core.management import call_command

from detector.errors import InputError
from studyapp.listening.companions import voices_of
from studyapp.listening.session_length import session_minutes, trial_count
from studyapp.models.corpus import Clip
from studyapp.models.design import Block, as_stored
from studyapp.models.scoring import ExternalScore
from studyapp.studies.checklist import blockers, checklist
from studyapp.studies.lifecycle import open_study
from tests.designs import advised, each, make_design, pairs
from tests.listening.participant import Participant

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("blocks", "facts"),
    [
        ([pairs(6)], ["12 real", "12 of them"]),
        ([Block("a", {"real": 3}), pairs(4)], ["11 real", "8 of them"]),
        (
            [Block("a", {"vits": 6}), Block("b", {"vits": 6}, arms=("long",))],
            ['"long"', "12 vits", "10"],
        ),
    ],
)
def test_too_few_clips(blocks, facts):
    [blocker] = blockers(make_design(*blocks, arms=["short", "long"]))
    assert all(fact in str(blocker) for fact in facts), str(blocker)


def test_the_largest_design_that_may_open_can_be_dealt_again_and_again():
    study = make_design(Block("a", each(2)), pairs(3), Block("b", {"real": 1}, "same_speaker"))

    assert blockers(study) == []
    for _ in range(12):
        assert Participant(study).join().session.trials.count() == 13


def test_same_speaker_needs_speakers():
    study = make_design(Block("voices", {"vits": 2}, "same_speaker"))
    Clip.objects.update(speaker="")
    assert "speaker" in str(blockers(study)[0])


def test_advice_needs_every_score_and_a_threshold():
    study = make_design(advised(), state="draft")
    study.blocks = as_stored([advised(threshold=None)])
    assert "threshold" in str(blockers(study)[0])

    ExternalScore.objects.filter(clip__name="vits/3.wav").delete()
    with pytest.raises(InputError, match="no score for 1 clip"):
        open_study(study)


def test_the_equal_error_threshold_lies_between_the_labels():
    study = make_design(advised(threshold="equal-error"), state="draft")
    for label, value in {"real": -7, "fake": -3}.items():
        ExternalScore.objects.filter(clip__label=label).update(value=value)

    open_study(study)

    said = study.advisers.get().verdicts.values_list("stimulus__clip__label", "answer")
    assert set(said) == {("real", "real"), ("fake", "fake")}


@pytest.mark.parametrize("change", ["speaker=Ann", "condition=tacotron"])
def test_a_corrected_clip_stays_in_the_study_and_has_its_advice(change):
    study = make_design(advised())

    flags = ["--corpus", "pilot-voices", "--clips", "vits/3.wav", "--set", change]
    call_command("correct_clips", *flags)

    study.refresh_from_db()
    if study.state == "draft":
        open_study(study)
    assert study.stimuli.count() == study.advisers.get().verdicts.count() == 30


def test_a_removed_stimulus_is_no_longer_offered_as_a_companion():
    study = make_design(pairs())
    assert len(voices_of(study).real) == 10

    study.stimuli.filter(clip__name="real/4.wav").delete()

    assert len(voices_of(study).real) == 9


def test_feedback_warns_that_labels_get_out():
    study = make_design(Block("training", each(1), feedback=True), Block("test", each(1)))
    warnings = " ".join(map(str, checklist(study, about_clips=[]).warnings))
    assert '"training"' in warnings and '"test"' not in warnings


def test_a_sessions_length_is_that_of_its_longest_arm():
    blocks = [Block("test", {"real": 4}, max_plays=1), pairs(3, arms=("long",))]
    study = make_design(*blocks, arms=["short", "long"], ask_confidence=False, reasons="off")
    study.stimuli.update(duration=4)

    # The opening, two introductions, four clips played once, and six pairs at one and a half plays.
    seconds = 90 + 2 * 20 + 4 * (4 + 3) + 6 * (1.5 * 8 + 3)
    assert (trial_count(study), session_minutes(study)) == (10, pytest.approx(seconds / 60))
