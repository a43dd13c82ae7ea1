import itertools

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

from studyapp.corpus.audit.separation import auc_interval, by_amount, by_category


@pytest.mark.parametrize("count", [12, 200])
def test_amounts_agree_with_scipy_and_scikit_learn(count):
    fake, real = np.random.default_rng(0).normal([[0], [0.8]], size=(2, count))
    found = by_amount(fake, real)
    assert found.auc == pytest.approx(roc_auc_score([0] * count + [1] * count, [*fake, *real]))
    method = "exact" if count == 12 else "asymptotic"
    assert found.p == pytest.approx(stats.mannwhitneyu(fake, real, method=method).pvalue)


def test_the_exact_test_allows_for_ties():
    values = np.array([3.0, 3, 2, 2, 2, 1, 1, 1, 1])
    ranks = stats.rankdata(values) - 5
    sums = np.abs([sum(chosen) for chosen in itertools.combinations(ranks, 4)])
    assert by_amount(values[:4], values[4:]).p == pytest.approx(np.mean(sums >= ranks[:4].sum()))


def test_a_category_that_marks_a_fifth_of_the_fakes():
    found = by_category(np.array(["20k"] * 20 + ["16k"] * 80), np.array(["16k"] * 100))
    assert found.auc == pytest.approx(0.2 + 0.8 / 2)
    assert found.p < 1e-5


def test_many_rare_categories_do_not_pass_for_a_leak():
    generator = np.random.default_rng(0)
    found = [by_category(*generator.integers(80, size=(2, 60)).astype(str)) for _ in range(60)]
    assert np.mean([one.auc for one in found]) < 0.55
    assert sum(one.p < 0.05 for one in found) <= 6


def test_the_interval_covers_the_truth():
    generator, true = np.random.default_rng(0), stats.norm.cdf(1.5 / np.sqrt(2))
    samples = generator.normal([[1.5], [0]], size=(400, 2, 30))
    intervals = [auc_interval(np.mean(fake[:, None] > real), 30, 30) for fake, real in samples]
    assert 0.92 <= np.mean([low < true < high for low, high in intervals]) <= 0.98
    assert 0.7 < auc_interval(1, 10, 10)[0] < 0.9
