import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import roc_auc_score

from detector import metrics
from detector.errors import InputError

CASES = [
    "separable", "inverted", "all_tied", "partial_ties", "hard_decisions",
    "unequal_sizes", "on_act_threshold", "gaussian", "likert",
]  # fmt: skip


def ours(bonafide, spoof):
    """From ASVspoof's convention, where higher is real."""
    return -np.array([*bonafide, *spoof], float), [False] * len(bonafide) + [True] * len(spoof)


@pytest.mark.parametrize("name", CASES)
def test_matches_the_official_code(shared, name):
    reference = json.loads((shared / "data/metrics/metric_cases.json").read_text())
    rates = reference["asv_rates_for_tdcf"]
    asv = metrics.AsvRates(rates["pmiss"], rates["pfa"], rates["pfa_spoof"])
    case = reference["cases"][name]
    trials, expected = ours(case["bonafide"], case["spoof"]), case["expected"]

    found = {
        "eer": metrics.eer_official(*trials),
        "eer_threshold": -metrics.eer_threshold(*trials),
        "min_dcf": metrics.min_dcf(*trials),
        "act_dcf": metrics.act_dcf(*trials),
        "cllr": metrics.cllr(*trials),
    }
    for edition in (2019, 2021):
        if f"min_tdcf_{edition}" in expected:
            found[f"min_tdcf_{edition}"] = metrics.min_tdcf(*trials, asv, edition)
        else:
            with pytest.raises(InputError, match="three distinct"):
                metrics.min_tdcf(*trials, asv, edition)
    assert found == pytest.approx({key: expected[key] for key in found}, abs=1e-9)


@pytest.mark.parametrize(
    ("bonafide", "spoof", "fair", "official"),
    [([0, 0, 0], [0, 0], 0.5, 1.0), ([1, 2, 2, 3], [0, 1, 2, 2], 0.375, 0.5)],
)
def test_ties_are_not_held_against_the_detector(bonafide, spoof, fair, official):
    assert metrics.eer(*ours(bonafide, spoof)) == pytest.approx(fair)
    assert metrics.eer_official(*ours(bonafide, spoof)) == official


@given(st.lists(st.integers(-99, 99), min_size=2, max_size=30, unique=True), st.data())
def test_without_ties_the_two_eers_are_equal(scores, data):
    cut = data.draw(st.integers(1, len(scores) - 1))
    trials = ours(scores[:cut], scores[cut:])
    assert metrics.eer(*trials) == metrics.eer_official(*trials)


ratings = st.lists(st.integers(0, 5), min_size=1, max_size=30)


@given(ratings, ratings)
def test_auc_equals_scikit_learn(bonafide, spoof):
    scores, is_fake = ours(bonafide, spoof)
    assert metrics.auc(scores, is_fake) == pytest.approx(roc_auc_score(is_fake, scores), abs=1e-12)


def test_cllr_survives_a_confident_mistake():
    assert metrics.cllr([1000, 1000], [False, True]) == pytest.approx(1000 / np.log(2) / 2)


@pytest.mark.parametrize(
    ("scores", "is_fake", "cause"),
    [
        ([1, 2], [True, True], "both real and fake"),
        ([], [], "both real and fake"),
        ([1, np.nan], [True, False], "NaN"),
        ([1, 2, 3], [True, False], "one label a score"),
        ([1, 2], ["real", "fake"], "True and False"),
    ],
)
def test_what_is_undefined_is_refused(scores, is_fake, cause):
    with pytest.raises(InputError, match=cause):
        metrics.eer(scores, is_fake)
