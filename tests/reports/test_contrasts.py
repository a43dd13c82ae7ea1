"""Differences between groups, as `compute_auc --by` gives them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.metrics import roc_auc_score

from benchmarks.contrast_coverage import Case, coverage
from studyapp.reports.as_json import as_json
from studyapp.reports.results import Results
from studyapp.reports.terminal import as_text
from studyapp.reports.topics.single.groups import groups_section
from tests.reports.made_up import tables
from tests.reports.parts import rows_of, single


def number_of(responses):
    return responses["participant"].str[1:].astype(int)


def measures_of(rows):
    fake, said = rows["label"] == "fake", rows["answer"] == "fake"
    hit, alarm = said[fake].mean(), said[~fake].mean()
    area = roc_auc_score(fake, rows["confidence"].where(said, -rows["confidence"]))
    z_hit, z_alarm = norm.ppf([hit, alarm])
    return np.array([area, hit, alarm, z_hit - z_alarm, -(z_hit + z_alarm) / 2])


def estimates_of(contrast):
    others = ("hit_rate", "false_alarm_rate", "d_prime", "criterion")
    return [contrast["estimate"], *(contrast[name]["estimate"] for name in others)]


def test_arms_whose_intervals_overlap_can_plainly_differ(shared, compute_auc):
    options = "--responses", shared / "data/awkward/tables/arms.csv", "--by", "arm"
    found = compute_auc(*options, "--json")
    control, trained = (group["human"]["ci"] for group in found["by"]["arm"])
    assert control[1] > trained[0]
    [arms] = found["contrasts"]
    assert (arms["by"], arms["first"], arms["second"]) == ("arm", "trained", "control")
    assert arms["estimate"] == pytest.approx(0.0995) and arms["p_holm"] == arms["p"] < 0.001
    assert "trained minus control" in compute_auc(*options)


def test_every_measure_is_the_plain_difference_and_holm_covers_the_pairs(json_of):
    responses, _ = tables(30, 90)
    responses["city"] = np.array(["lahore", "multan", "quetta"])[number_of(responses) % 3]
    found = json_of(responses, None, "--by", "city")
    own = {city: measures_of(rows) for city, rows in responses.groupby("city")}
    assert len(found["contrasts"]) == 3 and not found["trends"]
    for one in found["contrasts"]:
        assert estimates_of(one) == pytest.approx(own[one["first"]] - own[one["second"]])
    surest = min(found["contrasts"], key=lambda one: one["p"])
    assert surest["p_holm"] == min(1, 3 * surest["p"])


def test_many_conditions_are_each_set_against_the_others(results_of):
    responses, _ = tables(20, 140, attacks=6)
    results = results_of(responses, by=["condition"])
    found = as_json(results)["contrasts"]
    assert [one["second"] for one in found] == ["all others"] * 6
    first, others = responses["condition"].isin(["A01", "real"]), responses["condition"] != "A01"
    expected = measures_of(responses[first]) - measures_of(responses[others])
    assert found[0]["estimate"] == pytest.approx(expected[0])
    assert found[0]["false_alarm_rate"]["reason"] == "the groups share their real clips"
    assert "each is compared with all the others" in " ".join(as_text(results).split())


@pytest.mark.parametrize("ages", [[20, 30, 40, 50], ["18-22", "28-32", "38-42", "50+"]])
def test_a_trend_is_the_change_along_a_fitted_line(json_of, ages):
    responses, _ = tables(40, 90)
    responses["age"] = np.array(ages)[number_of(responses) % 4]
    [trend] = json_of(responses, None, "--by", "age")["trends"]
    own = [measures_of(rows) for _, rows in responses.groupby("age")]
    assert (trend["second"], trend["first"], trend["span"]) == (str(ages[0]), str(ages[-1]), 30)
    assert estimates_of(trend) == pytest.approx(30 * np.polyfit([20, 30, 40, 50], own, 1)[0])


def test_training_by_phase_gives_the_difference_of_differences(results_of):
    before, _ = tables(24, 30, seed=1)
    before["arm"] = np.where(number_of(before) % 2, "trained", "control")
    learnt = (before["arm"] == "trained") & (before.index % 3 > 0)
    after = before.assign(answer=before["answer"].mask(learnt, before["label"]), phase="post")
    dataset = results_of(before.assign(phase="pre")).dataset
    rows = replace(rows_of(dataset), later=rows_of(results_of(after).dataset).headline)
    dataset = replace(dataset, tables=dict.fromkeys(dataset.tables, rows))
    found = as_json(Results(dataset, ["arm,phase", "arm"]))
    pre, post, both, alone = found["contrasts"]
    assert [one["within"] for one in found["contrasts"]] == ["pre", "post", "post minus pre", None]
    assert both["estimate"] == pytest.approx(post["estimate"] - pre["estimate"])
    assert both["p_holm"] < 0.01 and alone["estimate"] == pre["estimate"]
    assert found["responses"] == len(before)


def test_a_perfect_group_is_not_taken_as_certain(json_of):
    rows = [
        (f"p{who}", f"c{clip}", label, label if who < 5 or (who + clip) % 8 else "real", who < 5)
        for who in range(10)
        for clip, label in enumerate(["real", "fake"] * 4)
    ]
    responses = pd.DataFrame(rows, columns=["participant", "clip", "label", "answer", "expert"])
    [found] = json_of(responses, None, "--by", "expert")["contrasts"]
    assert found["hit_rate"]["ci"][0] < -0.3 and found["d_prime"]["ci"] is None


def test_the_report_tests_the_usual_splits_unasked(results_of):
    responses, _ = tables()
    responses["position"] = (
        responses.sample(frac=1, random_state=0).groupby("participant").cumcount()
    )
    blocks = groups_section(single(results_of(responses))).blocks
    [table] = [block for block in blocks if getattr(block, "name", "") == "group-tests"]
    assert table.rows[0][:2] == ["trial position", 'Trend from "0 to 4" to "25 to 29"']


@pytest.mark.parametrize(
    "case",
    [
        Case("arms of 10 % and 90 %", 100, 30),
        Case("test and retest", 30, 300),
        Case("two conditions", 20, 300),
        Case("trend over listeners", 40, 300),
    ],
    ids=str,
)
def test_intervals_hold_the_truth(case):
    assert 0.93 <= np.nanmean(coverage(case, studies=150)) <= 0.98


def test_a_retest_is_compared_with_the_first_test(shared, compute_auc):
    retest = shared / "data/awkward/tables/retest.csv"
    found = compute_auc("--responses", retest, "--by", "phase", "--json")
    areas = {one["group"][0]: round(one["human"]["auc"], 4) for one in found["by"]["phase"]}
    assert areas == {"pre": 0.505, "post": 0.8417}
    [gain] = found["contrasts"]
    assert (gain["first"], round(gain["estimate"], 4)) == ("post", 0.3367) and gain["p"] < 0.001


def test_arms_headed_condition_are_compared_as_listeners(shared, compute_auc):
    arms = shared / "data/awkward/tables/arms-headed-condition.csv"
    [found] = compute_auc("--responses", arms, "--by", "arm", "--json")["contrasts"]
    assert found["estimate"] == pytest.approx(0.0995)
