"""Simulated listeners take each design, and its answers reach the export and the analysis."""

import json
from statistics import fmean

import pytest
from sklearn.metrics import roc_auc_score

from detector.errors import InputError
from studyapp.datasets.from_files import read_answers
from studyapp.datasets.from_study import study_dataset
from studyapp.models.design import Block
from studyapp.models.listening import FirstAnswer, Response, Trial
from studyapp.studies.simulation.run import simulate
from tests.designs import CUES, NATURAL, advised, each, make_design, pairs
from tests.listening.participant import Participant
from tests.reports import parts
from tests.reports.parts import skip_the_audit
from tests.studies.test_export import rows_of, run

pytestmark = [pytest.mark.postgresql, pytest.mark.django_db]


@pytest.fixture(autouse=True)
def _no_baseline(monkeypatch):
    skip_the_audit(monkeypatch)


@pytest.fixture
def twin():
    study = make_design(
        Block("meet", each(1), "examples", arms=("trained",)),
        Block("training", each(1), arms=("trained",), feedback=True),
        Block("test", each(2), scale_steps=5, questions=(NATURAL, CUES)),
        advised(1, scale_steps=101),
        advised(1, "plain advice"),
        pairs(1, questions=(NATURAL,)),
        Block("voices", {"real": 2, "vits": 1}, "same_speaker"),
        Block("again", repeats="training", arms=("trained",)),
        arms=["control", "trained"],
        clips=15,
    )
    return simulate(study, 4, 0.6, seed=0, follow_advice=1)


def test_the_export_holds_every_answer_once_and_explains_every_column(twin, tmp_path):
    run("export", "--study", twin.slug, "--out", tmp_path)

    tables = {n: rows_of(tmp_path / f"{n}.csv") for n in ("responses", "pairs", "same_speaker")}
    trials = {(t.session.participant, str(t.position)): t for t in Trial.objects.all()}
    found = {
        name: [(row, trials.pop((row["participant"], row["position"]))) for row in rows]
        for name, rows in tables.items()
    }
    assert (trials, len(found["pairs"]), len(found["same_speaker"])) == ({}, 8, 12)
    for row, trial in found["pairs"]:
        assert [row["clip_a"], row["clip_b"]] == [sound.clip.name for sound in trial.sounds]
        assert row[f"clip_{row['fake']}"].startswith(row["condition"])
        assert (row["answer"], row["arm"]) == (trial.response.answer, trial.session.arm)
    assert {row["relation"] for row in tables["same_speaker"]} == {"same", "other", "clone"}
    for row, trial in found["responses"]:
        given = trial.response.trial_answers.order_by("pk")
        assert row["cues"].splitlines() == [each.value for each in given if each.key == "cues"]
        assert bool(row["natural"]) == (trial.block == "test")
        assert row["answer"] == (row["advice"] or trial.response.answer)
    included = {row["block"] for row in tables["responses"] if row["included"] == "1"}
    assert included == {"test", "advised", "plain advice"}
    assert [r for r in rows_of(tmp_path / "data_dictionary.csv") if not r["meaning"]] == []
    assert [row["threshold"] for row in rows_of(tmp_path / "advisers.csv")] == ["0.5", "0.5"]


def test_the_headline_is_of_unaided_answers_and_the_export_gives_the_same(twin, tmp_path):
    run("export", "--study", twin.slug, "--out", tmp_path)
    options = ["compute_auc", "--json", "--by", "block", "--by", "arm"]

    ours = json.loads(run(*options, "--study", twin.slug))
    theirs = json.loads(run(*options, "--responses", tmp_path / "responses.csv"))

    alone = [
        *Response.objects.filter(trial__block="test").values_list(
            "answer", "trial__stimulus__clip__label"
        ),
        *FirstAnswer.objects.values_list("answer", "trial__stimulus__clip__label"),
    ]
    called = {"real": 0, "unsure": 0.5, "fake": 1}
    hits, false_alarms = (
        fmean(called[said] for said, label in alone if label == truth) for truth in ("fake", "real")
    )
    assert ours["responses"] == 48
    assert ours["human"]["binary_auc"] == pytest.approx((hits + 1 - false_alarms) / 2)
    for key in ("responses", "human", "contrasts"):
        assert theirs[key] == ours[key]
    dataset = study_dataset(twin)
    assert parts.rows_of(dataset).later["block"].value_counts().to_dict() == {
        "training": 6,
        "again": 6,
    }
    assert [len(parts.rows_of(dataset, name).usable) for name in ("pairs", "same_speaker")] == [
        8,
        12,
    ]
    assert parts.rows_of(dataset).repeats.empty
    assert parts.rows_of(dataset).headline["rating"].dropna().between(-1, 1).all()


def test_only_the_trained_arm_gains_what_was_planted():
    study = make_design(
        Block("meet", {"vits": 1}, "examples", arms=("trained",)),
        Block("test", {"real": 20, "tacotron": 20}),
        arms=["control", "trained"],
        clips=20,
    )

    answers = parts.rows_of(
        study_dataset(simulate(study, 30, 0.6, seed=0, training_gain=0.3))
    ).headline

    aucs = {
        arm: roc_auc_score(rows["is_fake"], (rows["said_fake"] - 0.5) * rows["confidence"])
        for arm, rows in answers.groupby("arm")
    }
    assert aucs == pytest.approx({"control": 0.6, "trained": 0.9}, abs=0.08)


def test_advice_that_is_never_followed_changes_no_answer():
    simulate(make_design(advised(3)), 2, 0.6, seed=0, follow_advice=0)

    rows = list(FirstAnswer.objects.values_list("answer", "trial__response__answer", "advice"))

    assert all(first == final for first, final, _ in rows)
    assert any(first != advice for first, _, advice in rows)


def test_in_pairs_good_listeners_pick_the_fake():
    found = parts.rows_of(
        study_dataset(simulate(make_design(pairs(3)), 2, 1.0, seed=0)), "pairs"
    ).usable

    assert found["answer"].tolist() == found["fake"].tolist()
    assert len(found) == 12


def test_a_gain_needs_a_block_that_teaches():
    with pytest.raises(InputError, match="examples or feedback"):
        simulate(make_design(pairs()), 2, 0.6, seed=0, training_gain=0.1)


def test_ticked_cues_join_the_themes_in_the_report_and_the_export(tmp_path):
    study = make_design(Block("test", each(1), questions=(CUES,)))
    one = Participant(study).reach_trials()
    one.respond(questions={"cues": ["Breathing"]}, reason="sounds robotic")
    one.respond(questions={"cues": ["Breathing"]})
    one.respond()

    run("export", "--study", "pilot", "--out", tmp_path)

    themes = [set(row["themes"].split()) for row in rows_of(tmp_path / "responses.csv")]
    assert themes == [{"breaths", "distortion"}, {"breaths"}, set()]
    for dataset in (study_dataset(study), read_answers([tmp_path / "responses.csv"])):
        section = parts.first_reasons(dataset)
        assert section.blocks[0].startswith("2 of 3 answers came with a reason")
