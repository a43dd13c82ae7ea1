"""`compute_auc --responses --json`, against other people's arithmetic."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import norm
from sklearn.metrics import balanced_accuracy_score, roc_auc_score, roc_curve

from studyapp.analysis.crowd import crowd_growth
from studyapp.analysis.teams import team_up
from studyapp.reports.as_json import as_json
from tests.reports.made_up import flat, tables
from tests.reports.parts import single

studies = st.builds(
    tables,
    listeners=st.integers(2, 9),
    clips=st.sampled_from([12, 30, 90]),
    speakers=st.sampled_from([0, 3, 6]),
    seed=st.integers(0, 999),
)
few = settings(max_examples=8)


def test_voicewukong_loads_as_it_is(shared, compute_auc):
    found = compute_auc("--responses", shared / "data/voicewukong/english.csv", "--json")
    human = found["human"]
    assert (found["participants"], found["responses"], found["clips"]) == (204, 15_912, 5_304)
    assert (round(human["auc"], 6), human["basis"]) == (0.566993, "binary")
    assert round(1 - human["miss_rate"], 4) == 0.4681
    assert round(human["false_alarm_rate"], 4) == 0.3341
    assert round(human["d_prime"], 3) == 0.349
    assert len(human["by_condition"]) == 34


def test_point_values_are_scikit_learns(json_of):
    responses, scores = tables(listeners=11)
    found = json_of(responses, scores)
    rows = responses.join(scores.pivot(index="clip", columns="detector", values="score"), "clip")
    fake, said = rows["label"] == "fake", rows["answer"] == "fake"
    rows["human"] = rows["confidence"].where(said, -rows["confidence"])
    judges = {"human": found["human"], **found["detectors"]}
    for name, judge in judges.items():
        parts = {condition: rows["condition"] == condition for condition in ("A01", "A02")}
        cases = [(judge, fake), *((judge["by_condition"][c], at) for c, at in parts.items())]
        for result, fakes in cases:
            truth, values = fake[fakes | ~fake], rows.loc[fakes | ~fake, name]
            assert result["auc"] == pytest.approx(roc_auc_score(truth, values), abs=1e-12)
            assert result["ci"][0] < result["auc"] <= result["ci"][1]
            alarms, hits, _ = roc_curve(truth, values)
            # A slight slope on each vertical step makes the curve a function.
            curve = alarms + np.arange(len(alarms)) * 1e-9, hits
            eer = brentq(lambda x, curve=curve: 1 - x - np.interp(x, *curve), 0, 1)
            assert result["eer"] == pytest.approx(eer, abs=1e-6)
            missed = 1 - np.interp(said[~fake].mean() + 1e-7, *curve)
            assert result["miss_rate"] == pytest.approx(missed, abs=1e-5)
    hit, alarm = norm.ppf([said[fake].mean(), said[~fake].mean()])
    human = found["human"]
    assert human["binary_auc"] == pytest.approx(balanced_accuracy_score(fake, said))
    assert (human["d_prime"], human["criterion"]) == pytest.approx(
        (hit - alarm, -(hit + alarm) / 2)
    )


def test_the_json_contract(json_of):
    found = json_of(*tables())
    counts = {"simulated": False, "participants": 12, "responses": 360, "clips": 60, "warnings": []}
    assert found.items() >= {"study": None, **counts}.items()
    human, (sharp, blunt) = found["human"], found["detectors"].values()
    assert human["basis"] == "confidence"
    assert human.keys() >= {"auc", "ci", "binary_auc", "miss_rate", "false_alarm_rate", "d_prime"}
    assert human["by_condition"]["A02"].keys() >= {"auc", "ci", "miss_rate"}
    assert sharp.keys() >= {"auc", "ci", "eer", "by_condition"}
    gap, other = sharp["minus_human"], blunt["minus_human"]
    assert gap["estimate"] == pytest.approx(sharp["auc"] - human["auc"])
    assert 0 < gap["ci"][0] < gap["estimate"] < gap["ci"][1]
    assert (gap["p_holm"], other["p_holm"]) == (2 * gap["p"], other["p"])


def test_a_detector_with_some_scores_meets_the_listeners_on_those_clips(json_of):
    responses, scores = tables()
    scores = scores[(scores["detector"] == "sharp") & ~scores["clip"].str.endswith("3.wav")]
    found = json_of(responses, scores)
    same_clips = json_of(responses[responses["clip"].isin(scores["clip"])], scores)
    assert found["detectors"] == same_clips["detectors"]
    assert "no score for 6 clips (audio/0003.wav, " in found["warnings"][0]


def drawn_at_random(results):
    answers = single(results).answers
    growth = crowd_growth(answers)
    team = team_up(answers.trials, answers.rating, single(results).detectors[0], people=True)
    return growth and growth.auc_by_size, team and team.together.value


@few
@given(studies)
def test_row_order_and_names_change_nothing(results_of, study):
    responses, scores = study

    def disguised(frame, columns):
        backward = {column: frame[column].str[::-1] for column in columns}
        return frame.assign(**backward).sample(frac=1, random_state=0)

    other_scores = disguised(scores, ["clip"]).sort_values("detector", ascending=False)
    before = results_of(responses, scores)
    after = results_of(disguised(responses, ["participant", "clip", "speaker"]), other_scores)
    assert flat(as_json(after)) == pytest.approx(flat(as_json(before)), abs=1e-6)
    assert flat(drawn_at_random(after)) == pytest.approx(flat(drawn_at_random(before)))


@few
@given(studies, st.sampled_from([np.exp, np.arctan, lambda x: x * 1e-30, lambda x: x**3 + 7]))
def test_a_monotone_change_of_scores_changes_nothing(json_of, study, change):
    responses, scores = study
    changed = responses.assign(confidence=responses["confidence"] ** 2 / 10)
    after = json_of(changed, scores.assign(score=change(scores["score"])))
    assert after == json_of(responses, scores)


@few
@given(studies)
def test_swapping_the_classes_mirrors_the_auc(json_of, study):
    responses, scores = study
    swapped = responses.assign(label=responses["label"].map({"real": "fake", "fake": "real"}))
    before, after = json_of(responses, scores), json_of(swapped, scores)
    for old, new in zip(
        *([f["human"], *f["detectors"].values()] for f in (before, after)), strict=True
    ):
        assert new["auc"] == pytest.approx(1 - old["auc"])
        assert new["ci"] == pytest.approx([1 - limit for limit in old["ci"][::-1]])


def test_the_report_says_whether_it_clustered_by_speaker(json_of):
    many, two = json_of(*tables(speakers=10)), json_of(*tables(speakers=2))
    assert (many["clustered_by"][1], two["clustered_by"][1]) == ("speaker", "clip")
    assert "only for these 2 voices" in two["holds_for"] and "and voices like" in many["holds_for"]


def test_a_near_perfect_detector_on_a_sample_of_speakers_gets_a_caution(json_of):
    responses, scores = tables(20, 600, speakers=10)
    scores.loc[scores["clip"] >= "audio/0200.wav", "score"] += 4
    assert "sharp: an AUC this near 1" in json_of(responses, scores)["warnings"][0]
