"""Arms, blocks and tasks, as the API deals and takes them."""

from collections import Counter
from datetime import timedelta

import pytest
from django.utils import timezone

from studyapp.listening.flags import overrule
from studyapp.models.design import Block
from studyapp.models.listening import FirstAnswer, Response, Trial, TrialAnswer
from studyapp.models.scoring import ExternalScore
from tests.designs import CUES, NATURAL, advised, each, make_design, pairs
from tests.listening.participant import Participant

pytestmark = pytest.mark.django_db


def trials_of(participant, **which):
    return list(participant.session.trials.filter(**which).order_by("position"))


def test_arms_are_even_and_a_newcomer_replaces_whoever_is_lost(admin_user):
    study = make_design(Block("test", each(1)), arms=["a", "b", "c"], clips=2)
    people = [Participant(study).join() for _ in range(9)]
    assert Counter(one.session.arm for one in people) == {"a": 3, "b": 3, "c": 3}
    leaver, excluded, idle, *_ = people

    leaver.send("put", "session/withdrawal/")
    assert Participant(study).join().session.arm == leaver.session.arm
    overrule(excluded.finish().session, True, "asleep", admin_user)
    assert Participant(study).join().session.arm == excluded.session.arm
    study.sessions.filter(pk=idle.session.pk).update(last_seen_at=timezone.now() - timedelta(1))
    assert Participant(study).join().session.arm == idle.session.arm


def test_the_order_of_arms_cannot_be_foreseen():
    study = make_design(Block("test", each(1)), arms=["a", "b"], clips=1, target_sessions=60)

    arms = [Participant(study).join().session.arm for _ in range(50)]

    assert set(arms[::2]) == {"a", "b"}


def test_each_arm_gets_its_blocks_with_no_clip_twice_and_all_clips_evenly():
    study = make_design(
        Block("test", each(2)),
        Block("training", {"real": 2, "vits": 4}, arms=("trained",), feedback=True),
        Block("retest", each(2)),
        arms=["control", "trained"],
        clips=12,
    )

    people = [Participant(study).join() for _ in range(24)]

    for one in people:
        trials = trials_of(one)
        training = ["training"] * 6 * (one.session.arm == "trained")
        assert [trial.block for trial in trials] == ["test"] * 6 + training + ["retest"] * 6
        assert len({trial.stimulus_id for trial in trials}) == len(trials)
    for arm in study.arms:
        for block in ("test", "retest"):
            heard = Counter(
                t.stimulus_id for t in Trial.objects.filter(session__arm=arm, block=block)
            )
            assert sum(heard.values()) == 72
            assert len(heard) >= 34
            assert max(heard.values()) <= 4


def test_examples_are_labelled_and_a_block_that_repeats_them_is_no_test():
    study = make_design(Block("meet", each(1), "examples"), Block("again", repeats="meet"))
    one = Participant(study).reach_trials()

    for _ in range(3):
        assert one.step["label"] == one.trial.stimulus.clip.label
        assert one.respond().status_code == 400
        one.respond(answer="heard")

    assert (one.step["label"], one.step["introduction"]["number"]) == (None, 2)
    met, again = (trials_of(one, block=name) for name in ("meet", "again"))
    assert {t.stimulus_id for t in met} == {t.stimulus_id for t in again}
    assert {t.kind for t in again} == {"repeat"}


def test_only_a_block_with_feedback_tells_the_truth():
    study = make_design(Block("training", each(1), feedback=True), Block("test", each(1)))
    one = Participant(study).reach_trials()
    labels = [trial.stimulus.clip.label for trial in trials_of(one)]

    told = [one.respond().json()["practice_truth"] for _ in labels]

    assert told == [*labels[:3], None, None, None]


def test_a_pair_is_one_sentence_by_one_speaker_in_balanced_order():
    study = make_design(pairs(4), clips=12)

    for _ in range(5):
        trials = trials_of(Participant(study).join())

        for trial in trials:
            fake, real = trial.stimulus.clip, trial.companion.clip
            assert (fake.label, real.label) == ("fake", "real")
            assert (fake.sentence, fake.speaker) == (real.sentence, real.speaker)
        assert set(Counter((t.stimulus.condition, t.companion_first) for t in trials).values()) == {
            2
        }
        assert len({trial.companion_id for trial in trials}) == 8


def test_both_clips_of_a_pair_must_be_played_and_feedback_names_the_fake():
    one = Participant(make_design(pairs(1, feedback=True), show_score=True)).reach_trials()

    assert one.respond(answer="a").json()["fields"] == {"second_plays": "required"}
    assert one.respond(answer="fake", second_plays=1).status_code == 400
    for _ in range(2):
        fake = "ab"[[sound.clip.label for sound in one.trial.sounds].index("fake")]
        assert one.respond(answer="a", second_plays=2).json()["practice_truth"] == fake

    assert one.step["score"] == {"correct": 1, "total": 2, "unsure": 0}
    assert set(Response.objects.values_list("answer", "second_plays")) == {("a", 2)}


def test_a_reference_comes_first_and_is_followed_by_itself_another_or_a_clone():
    study = make_design(Block("voices", {"real": 4, "vits": 2}, "same_speaker"), clips=20)

    trials = trials_of(Participant(study).join())

    clips = [[sound.clip for sound in trial.sounds] for trial in trials]
    assert {reference.label for reference, _ in clips} == {"real"}
    assert all(reference.sentence != clip.sentence for reference, clip in clips)
    kinds = Counter((clip.label, clip.speaker == reference.speaker) for reference, clip in clips)
    assert kinds == {("real", True): 2, ("real", False): 2, ("fake", True): 2}


@pytest.mark.parametrize(
    ("steps", "sides", "outside"),
    [
        (7, {3: "real", 4: "unsure", 5: "fake"}, 0),
        (4, {1: "real", 2: "real", 3: "fake"}, 5),
        (101, {0: "real", 50: "unsure", 51: "fake"}, 101),
    ],
)
def test_a_rating_settles_the_answer(steps, sides, outside):
    one = Participant(make_design(Block("rate", each(1), scale_steps=steps))).reach_trials()

    assert one.respond(rating=outside).json()["fields"] == {"rating": "out_of_range"}
    assert one.respond().json()["fields"] == {"rating": "required"}
    for rating in sides:
        one.respond(answer="", rating=rating)

    assert dict(Response.objects.values_list("rating", "answer")) == sides
    assert set(Response.objects.values_list("confidence", flat=True)) == {None}


def test_a_trials_questions_are_checked_and_stored_once():
    study = make_design(Block("ask", each(1), questions=(NATURAL, CUES)), languages=["en", "ur"])
    one = Participant(study).reach_trials()
    trial, given = one.step["id"], {"natural": ["4"], "cues": ["A buzz", "Breathing"]}

    assert one.respond().json()["fields"] == {"natural": "required"}
    assert one.respond(questions={**given, "cues": ["x"]}).json()["fields"] == {
        "cues": "not_a_choice"
    }
    for _ in range(2):
        assert one.respond(trial, questions=given).json()["stored"]

    stored = sorted(TrialAnswer.objects.values_list("key", "value"))
    assert stored == [("cues", "A buzz"), ("cues", "Breathing"), ("natural", "4")]


def test_advice_follows_a_first_answer_which_then_cannot_change():
    one = Participant(make_design(advised())).reach_trials()
    # Scoring again after the study has opened changes nothing.
    ExternalScore.objects.update(value=1)
    later = str(trials_of(one)[1].token)
    assert one.answer_first(later).json()["code"] == "out_of_step"

    for _ in range(3):
        verdict = "fake" if one.trial.stimulus.condition == "tacotron" else "real"
        assert one.respond().json()["code"] == "out_of_step"
        assert one.answer_first(answer="real").json()["stored"]
        assert not one.answer_first(answer="fake").json()["stored"]
        one.send("get", "session/")
        assert (one.step["advice"]["verdict"], one.step["advice"]["answer"]) == (verdict, "real")
        one.respond(answer="fake")

    assert set(Trial.objects.values_list("first_answer__answer", "response__answer")) == {
        ("real", "fake")
    }
    one.send("put", "session/withdrawal/")
    assert not FirstAnswer.objects.exists()


def test_a_clip_that_cannot_be_heard_is_skipped_without_advice():
    one = Participant(make_design(advised())).reach_trials()

    assert one.answer_first(answer="").status_code == 400
    assert one.respond(answer="", plays=0).status_code == 200

    assert (one.step["number"], FirstAnswer.objects.count()) == (2, 0)


def test_flags_know_each_task():
    study = make_design(Block("meet", each(2), "examples"), pairs(3), clips=20)

    flags = dict(Participant(study).finish_anyhow().session.flags.values_list("kind", "evidence"))

    assert flags["one_answer"] == 'answered "b" to all 6 trials of the task pair'
