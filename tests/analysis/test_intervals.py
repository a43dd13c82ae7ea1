from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

from benchmarks import interval_coverage as coverage
from studyapp.analysis.estimates import holm
from studyapp.analysis.intervals import auc, difference, rate
from studyapp.analysis.simulation import Population, simulate_study


def study_of(listeners, clips, seed=0, **options):
    return simulate_study(np.random.default_rng(seed), listeners, clips, **options)


def slow_influence(trials, scores):
    """From every pair of a fake and a real trial."""
    fake = trials.is_fake
    wins = (1 + np.sign(scores[fake, None] - scores[None, ~fake])) / 2
    influence = np.empty(len(trials))
    influence[fake] = (wins.mean(axis=1) - wins.mean()) / fake.sum()
    influence[~fake] = (wins.mean(axis=0) - wins.mean()) / (~fake).sum()
    return wins.mean(), influence


def slow_variance(trials, influence):
    """docs/statistics.md, step by step."""
    rows = pd.DataFrame({"l": trials.listener, "c": trials.clip, "h": trials.condition})
    rows["psi"] = influence - pd.Series(influence).groupby(rows["h"]).transform("mean")

    def part(sums):
        return (sums**2).sum() * len(sums) / (len(sums) - 1), len(sums) - 1

    people = part(rows.groupby("l")["psi"].sum())
    clips = [part(some.groupby("c")["psi"].sum()) for _, some in rows.groupby("h")]
    single = sum(part(some["psi"])[0] for _, some in rows.groupby("h"))
    of_clips = sum(variance for variance, _ in clips)
    variance = max(people[0] + of_clips - single, people[0], of_clips)
    return variance, max(variance**2 / sum(v**2 / df for v, df in [people, *clips]), 1)


def slow_limits(value, variance, df):
    half = stats.t.ppf(0.975, df) * variance**0.5 / (value * (1 - value))
    return special.expit(special.logit(value) + np.array([-half, half]))


@pytest.mark.parametrize(("listeners", "clips"), [(3, 30), (20, 90), (8, 900)])
def test_intervals_follow_the_formulas(listeners, clips):
    study = study_of(listeners, clips)
    # As though some had not heard every clip.
    kept = np.random.default_rng(1).random(len(study.trials)) < 0.8
    trials, judges = study.trials.where(kept), (study.score[kept], study.rating[kept])
    (a, psi_a), (b, psi_b) = (slow_influence(trials, scores) for scores in judges)
    of_a, of_b, of_d = (slow_variance(trials, psi) for psi in (psi_a, psi_b, psi_a - psi_b))
    (low_a, high_a), (low_b, high_b) = slow_limits(a, *of_a), slow_limits(b, *of_b)
    r = np.clip((of_a[0] + of_b[0] - of_d[0]) / (2 * (of_a[0] * of_b[0]) ** 0.5), -1, 1)

    def g(u, v):
        return (u * u + v * v - 2 * r * u * v) ** 0.5

    machine, human = auc(trials, judges[0], people=False), auc(trials, judges[1], people=True)
    assert machine.estimate.ci == pytest.approx((low_a, high_a))
    assert human.estimate.ci == pytest.approx((low_b, high_b))
    expected = a - b - g(a - low_a, high_b - b), a - b + g(high_a - a, b - low_b)
    assert difference(machine, human).ci == pytest.approx(expected)


def test_the_simulation_has_the_stated_true_values():
    model = Population()
    truths = model.binary_auc(), model.rating_auc(), model.detector_auc()
    assert truths == pytest.approx((0.7012, 0.7632, 0.8515), abs=1e-4)


@pytest.mark.parametrize("clips", [30, 300, 3_000])
@pytest.mark.parametrize("listeners", [20, 100])
def test_coverage(listeners, clips):
    """Three standard errors of 300 studies round 95 %."""
    covered, _ = coverage.measure(coverage.Design(listeners, clips), studies=300)
    assert ((covered > 0.91) & (covered < 0.99)).all(), covered


def test_speakers_who_differ_are_covered_only_when_known():
    design = coverage.with_speakers(40, 918, 17, "")
    known, _ = coverage.measure(design, studies=200)
    ignored, _ = coverage.measure(replace(design, known_as="nothing"), studies=200)
    assert known.min() > 0.9 and ignored[3] < 0.7


def test_knowing_speakers_never_narrows_an_interval():
    for seed in range(20):
        study = study_of(10, 90, seed, speakers=6)
        unknown = replace(study.trials, speaker=np.full(len(study.trials), -1))
        wide, narrow = (auc(t, study.rating, people=True).estimate for t in (study.trials, unknown))
        assert wide.ci[0] <= narrow.ci[0] and wide.ci[1] >= narrow.ci[1]
    assert (study.trials.clusters.groups.unit, unknown.clusters.groups.unit) == ("speaker", "clip")


def test_four_speakers_are_too_few_to_cluster_by():
    assert study_of(10, 120, speakers=4).trials.clusters.groups.unit == "clip"


def test_a_perfect_detector_still_has_an_interval():
    trials = study_of(50, 30).trials

    def excess(a):
        return 1 - a - 1.96**2 * a * (1 + 14 * (1 - a) / (2 - a) + 14 * a / (1 + a)) / (10 * 20)

    low = optimize.brentq(excess, 0.1, 0.999)
    right, wrong = (
        auc(trials, s, people=False).estimate for s in (trials.is_fake, ~trials.is_fake)
    )
    assert right.ci == pytest.approx((low, 1), abs=1e-4)
    assert wrong.ci == pytest.approx((0, 1 - low), abs=1e-4)


def test_a_rate_of_zero_has_wilsons_interval_over_clips():
    trials = study_of(50, 30).trials
    real = trials.where(~trials.is_fake)
    expected = stats.binomtest(0, 10).proportion_ci(method="wilson")
    assert rate(real, np.zeros(len(real), bool)).estimate.ci == pytest.approx(tuple(expected))


@pytest.mark.parametrize("speakers", [0, 6])
def test_p_agrees_with_the_interval(speakers):
    verdicts = []
    for seed in range(60):
        study = study_of(20, 150, seed, speakers=speakers)
        machine = auc(study.trials, study.score, people=False)
        gap = difference(machine, auc(study.trials, study.rating, people=True))
        verdicts.append(gap.p < 0.05)
        assert verdicts[-1] == (gap.is_above(0) or gap.is_below(0))
    assert any(verdicts) and not all(verdicts)


def test_p_is_the_normal_one_in_a_large_study():
    study = study_of(300, 3_000, population=Population(detector_means=(0, 1.45, 0.75)))
    machine = auc(study.trials, study.score, people=False)
    human = auc(study.trials, study.rating, people=True)
    gap = difference(machine, human)
    error = slow_variance(study.trials, machine.influence - human.influence)[0] ** 0.5
    assert stats.norm.isf(gap.p / 2) == pytest.approx(abs(gap.value) / error, rel=0.05)


def test_small_p_values_are_rare_between_equals():
    usual, strict, _ = coverage.false_alarms(30, 30, 0, 0.8, studies=600)
    assert 0.015 < usual < 0.07 and strict < 0.02


def test_a_wide_gap_on_30_clips_survives_a_correction():
    model, p_values = Population((-0.3, 0.3, 0.2), (0, 3, 2.2)), []
    for seed in range(40):
        study = study_of(30, 30, seed, population=model)
        machine = auc(study.trials, study.score, people=False)
        p_values.append(difference(machine, auc(study.trials, study.rating, people=True)).p)
    assert np.median(p_values) < 0.002


def test_holm_skips_tests_that_could_not_be_made():
    assert holm([0.01, None, 0.04, 0.03, 0.6]) == pytest.approx([0.04, None, 0.09, 0.09, 0.6])
