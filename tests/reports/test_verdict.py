"""No sentence is surer than the data allow."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from studyapp.datasets.from_files import read_answers
from studyapp.datasets.score_files import with_score_files
from studyapp.reports.as_json import as_json
from studyapp.reports.results import Results
from studyapp.reports.verdict import verdict_of
from tests.reports.made_up import tables
from tests.reports.parts import single


@pytest.fixture
def awkward(shared):
    def read(answers, *scores):
        folder = shared / "data/awkward/tables"
        dataset = read_answers([folder / answers])
        paths = [folder / name for name in scores]
        return Results(with_score_files(dataset, paths) if paths else dataset)

    return read


def text_of(results):
    return " ".join(verdict_of(results).paragraphs)


def test_a_detector_does_not_beat_its_own_thresholded_answers(awkward):
    results = awkward("same-ear.csv", "same-ear-scores.csv")
    [found] = as_json(results)["detectors"].values()
    assert found["minus_human"]["p"] < 0.001
    assert found["verdict"] == "unclear"
    assert (found["like_for_like"]["estimate"], found["like_for_like"]["p_holm"]) == (0, 1)
    assert "no clear difference" in text_of(results)


def test_guessers_who_know_their_share_of_fakes_do_not_beat_chance(awkward):
    results = awkward("base-rates.csv")
    human = as_json(results)["human"]
    assert human["auc"] == pytest.approx(0.685) and human["ci"][0] > 0.5
    assert human["within_sessions"]["ci"][0] < 0.5 < human["within_sessions"]["ci"][1]
    assert human["verdict"] == "unclear" and "better than chance" not in text_of(results)
    assert "different shares of fakes" in verdict_of(results).caveats[0]


def test_listeners_who_can_tell_still_do_with_unequal_shares(results_of):
    responses, _ = tables(30, 300)
    fewer = (responses["participant"] < "p015") & (responses["condition"] == "A02")
    assert as_json(results_of(responses[~fewer]))["human"]["verdict"] == "better than chance"


def test_two_listeners_are_too_few(awkward):
    results = awkward("two-perfect.csv")
    assert "2 listeners are too few" in as_json(results)["warnings"][-1]
    text = text_of(results)
    assert "better than chance" not in text and "other listeners" not in text


@pytest.mark.parametrize("others", [0, 6])
def test_no_detector_beats_a_few_listeners(results_of, others):
    responses, scores = tables(60, 300)
    number = responses["participant"].str[1:].astype(int)
    two = responses.assign(participant=number % 2).drop_duplicates(["participant", "clip"])
    results = results_of(pd.concat([two, responses[::30][:others]]), scores)
    sharp = single(results).overall.detectors["sharp"]
    assert sharp.gap.value > 0.1 and sharp.verdict == "unclear"
    assert "too few" in verdict_of(results).caveats[0]


def test_unnamed_speakers_limit_the_claim_to_these_voices(awkward):
    unnamed, named = (verdict_of(awkward(f"speakers-{n}.csv")) for n in ("unnamed", "named"))
    assert unnamed.findings[0].startswith("On these voices")
    assert "may not hold for other voices" in unnamed.caveats[0]
    assert "do not show" in named.findings[0] and not named.caveats


def test_measures_that_disagree_about_chance_settle_nothing(results_of):
    responses, _ = tables(30, 300)
    answer = np.where(np.random.default_rng(0).random(len(responses)) < 0.5, "real", "fake")
    # Their answers are guesses, but they are surer of the right ones.
    guesses = responses.assign(answer=answer, confidence=1 + (answer == responses["label"]))
    results = results_of(guesses)
    assert single(results).overall.human.auc.is_above(0.5)
    assert "cannot settle" in verdict_of(results).findings[0]
    assert "disagree about chance: the balanced accuracy" in verdict_of(results).caveats[0]


def test_each_verdict_and_its_correction(results_of):
    responses, scores = tables(40, 300)
    backward = scores[scores["detector"] == "sharp"].assign(detector="backward")
    results = results_of(responses, pd.concat([scores, backward.assign(score=-backward["score"])]))
    found = as_json(results)["detectors"]
    verdicts = {name: one["verdict"] for name, one in found.items()}
    assert verdicts == {"sharp": "detector", "blunt": "unclear", "backward": "listeners"}
    gap = found["sharp"]["by_condition"]["A02"]["like_for_like"]
    assert gap["ci"][0] > 0 and gap["p_holm"] >= 2 * gap["p"]
    assert "sharp did better" in text_of(results) and "backward did worse" in text_of(results)


def test_a_winner_that_fails_at_its_own_threshold_is_shown_to(results_of):
    responses, scores = tables(40, 300)
    dataset = results_of(responses, scores).dataset
    marked = replace(dataset, thresholds={"sharp": 4.0}, trained_on_corpus=frozenset(["sharp"]))
    results = Results(marked)
    found = as_json(results)["detectors"]
    called = responses["clip"].map(dataset.scores["sharp"]) >= 4
    rates = called.groupby(responses["label"]).mean()
    own = found["sharp"]["own_threshold"]
    assert [own["hit_rate"], own["false_alarm_rate"]] == pytest.approx([*rates[["fake", "real"]]])
    assert found["blunt"]["own_threshold"] is None and found["sharp"]["trained_on_this_corpus"]
    learnt, at_threshold, _ = verdict_of(results).caveats
    assert "may not hold on other speech" in learnt and "made more errors" in at_threshold


def test_a_condition_that_goes_the_other_way_is_named(results_of):
    responses, scores = tables(60, 600, attacks=5)
    blind_to = responses.loc[responses["condition"] == "A01", "clip"]
    scores = scores[scores["detector"] == "sharp"]
    shifted = scores["score"] + np.where(scores["clip"].isin(blind_to), -3, 0)
    caveats = verdict_of(results_of(responses, scores.assign(score=shifted))).caveats
    assert "On A01 it is the other way round: there sharp did worse." in caveats


def test_a_verdict_that_rests_on_exclusions_says_so(results_of):
    responses, _ = tables(20, 300)
    wrong = responses["participant"] >= "p010"
    flipped = responses["answer"].map({"real": "fake", "fake": "real"})
    responses = responses.assign(answer=responses["answer"].mask(wrong, flipped), included=~wrong)
    assert "excluded sessions put back" in verdict_of(results_of(responses)).caveats[0]
