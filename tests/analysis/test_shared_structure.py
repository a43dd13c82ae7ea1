"""Intervals and verdicts with shared sentences, one big voice, or a judge that says yes or no."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks import shared_structure as bench
from studyapp.analysis.answers import Scores
from studyapp.analysis.comparison import compare
from studyapp.analysis.intervals import auc, rate
from studyapp.analysis.readers import detector_pairs
from studyapp.analysis.simulation import Population, simulate_study

SENTENCES_DIFFER = bench.Corpus("", bench.crossed(17, 10), 0, 0.35)
ONE_BIG_VOICE = bench.Corpus(
    "", bench.unshared(["big"] * 40 + [*"abcdefghijklmnopqrst"] * 3), 0.35, 0, "big"
)


def test_the_variance_over_speakers_and_sentences_follows_the_formula():
    model = Population((-0.65, 0.6), (0, 1), speaker_share=0.4, sentence_share=0.4)
    study = simulate_study(np.random.default_rng(0), 12, 84, 84, model, speakers=7, sentences=6)
    fake = study.trials.is_fake
    trials, said = study.trials.where(fake), 1.0 * study.said_fake[fake]
    rows = pd.DataFrame({"l": trials.listener, "s": trials.speaker, "w": trials.sentence})
    rows["psi"] = (said - said.mean()) / len(said)

    def squares(*by):
        return (rows.groupby(list(by))["psi"].sum() ** 2).sum()

    added = squares("w") * 6 / 5 - squares("s", "w") * 42 / 41
    sounds = squares("s") * 7 / 6 + added * 6 / 5
    overlap = squares("l", "s") + squares("l", "w") - squares("l", "s", "w")
    expected = squares("l") * 12 / 11 + sounds - overlap

    assert added > 0 and expected > sounds
    assert rate(trials, said).spreads[-1].variance == pytest.approx(expected)


def test_intervals_hold_the_truth_only_if_shared_sentences_are_named():
    generator, held = np.random.default_rng(0), []
    for _ in range(60):
        answers, _, truth = bench.simulated(generator, SENTENCES_DIFFER)
        both = answers.trials, replace(answers.trials, sentence=None)
        held.append(
            [not auc(one, answers.rating, people=True).estimate.side_of(truth) for one in both]
        )
    named, unnamed = np.mean(held, axis=0)
    assert named > 0.87 and unnamed < 0.7


def test_sentences_that_only_one_speaker_says_change_nothing():
    study = simulate_study(np.random.default_rng(0), 20, 120, speakers=8)
    own = replace(study.trials, sentence=study.trials.clip % 40)
    named, unnamed = (auc(one, study.rating, people=True) for one in (own, study.trials))
    assert named.estimate == unnamed.estimate


def test_a_big_voice_is_fixed_so_that_its_own_oddness_widens_nothing():
    answers, _, _ = bench.simulated(np.random.default_rng(0), ONE_BIG_VOICE)
    trials, said = answers.trials.by_class[1], answers.called_fake[answers.trials.is_fake]
    is_big = answers.speaker_names[trials.speaker] == "big"

    usual, odd = rate(trials, said), rate(trials, said + 0.3 * is_big)

    assert odd.spreads[-1].variance == pytest.approx(usual.spreads[-1].variance)
    assert usual.spreads[-1].df > 15


def test_speakers_of_somewhat_unequal_sizes_are_all_a_sample():
    corpus = bench.Corpus("", bench.unshared(list("aaaaaaaabbbbbcccccddddeeeeffff")), 0.25, 0)
    answers, _, _ = bench.simulated(np.random.default_rng(0), corpus)
    groups = answers.trials.clusters.groups
    assert groups.by_speaker.all() and not groups.of_big_speaker.any()


def test_two_detectors_are_not_told_apart_by_their_luck_with_a_few_sentences():
    generator, told_apart = np.random.default_rng(0), []
    answers, _, _ = bench.simulated(generator, SENTENCES_DIFFER)
    bare = replace(answers, trials=replace(answers.trials, sentence=None))
    side = answers.clips.is_fake * bench.SENSITIVITY
    for _ in range(60):
        both = [
            Scores(name, side + bench.judged(generator, SENTENCES_DIFFER)[1][answers.clip_names])
            for name in "ab"
        ]
        told_apart.append([detector_pairs(one, both)[0].p_holm < 0.05 for one in (answers, bare)])
    named, unnamed = np.mean(told_apart, axis=0)
    assert named < 0.12 and unnamed > 0.2


@pytest.mark.parametrize(
    ("sensitivity", "verdict"), [(0.6, "listeners"), (1.5, "unclear"), (2.6, "detector")]
)
def test_a_yes_or_no_judge_meets_listeners_who_rate_on_equal_terms(sensitivity, verdict):
    corpus = bench.Corpus("", bench.unshared([str(n) for n in range(300)]), 0, 0)
    answers, scores, _ = bench.simulated(np.random.default_rng(0), corpus, sensitivity)

    result = compare(answers, [Scores("judge", 1.0 * (scores > 0))]).detectors["judge"]

    assert result.verdict == verdict
    assert (abs(result.gap.value) < 0.05) == (verdict == "unclear")
    assert (result.hit_rate, result.eer, result.own.threshold) == (None, None, 0.5)
