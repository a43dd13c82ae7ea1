"""A detector that memorises its clips shows any leak, and comes in through an entry point."""

import sys
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from detector import catalog
from detector.base import Detector
from detector.errors import InputError
from detector.spec import Spec
from detector.training.crossfit import cross_fit, version_of
from detector.training.folds import plan_folds
from tests.detectors.voices import example, humming_fakes, noise, voice

pytestmark = pytest.mark.model


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    """The module of a detector named "plugin", installed as another package would do it."""
    info = tmp_path / "plugin-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: plugin\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[earwitness.detectors]\nplugin = their_module:SPEC\nbroken = no_such_module:SPEC\n"
    )
    module = SimpleNamespace(SPEC=Spec("plugin", "Theirs", "their_module", trainable=True))
    monkeypatch.setitem(sys.modules, "their_module", module)
    monkeypatch.syspath_prepend(tmp_path)
    catalog.specs.cache_clear()
    yield module
    catalog.specs.cache_clear()


class Scripted(Detector):
    name = "scripted"

    def __init__(self, score_one):
        self.score_one = score_one

    def score(self, waveforms):
        return np.array([self.score_one(waveform) for waveform in waveforms])


def labels(examples):
    return [each.is_fake for each in examples]


def numbered(speakers, takes, is_fake):
    """A clip's first two samples are its speaker and its label."""
    rows = [(who, take, is_fake(who, take)) for who in range(speakers) for take in range(takes)]
    return [
        example(f"{who}-{take}", fake, partial(np.float32, [who, fake, -1]), speaker=str(who))
        for who, take, fake in rows
    ]


@pytest.mark.parametrize("takes", [2, 24])
def test_no_model_meets_a_speaker_that_it_scores(plugin, takes):
    def fit(spec, train, development, run):
        assert bool(development) == (takes == 24)
        met = {float(each.speaker) for each in [*train, *development]}
        return Scripted(lambda clip: 0.0 if clip[0] in met else 7.0)

    plugin.fit, kept = fit, []
    examples = numbered(10, takes, lambda who, take: take % 2)
    result = cross_fit("plugin", examples, plan_folds(examples), keep=kept.append)
    assert set(result.scores) == {7.0}
    assert [len(fold.scores) for fold in kept] == [2 * takes] * 5


@pytest.mark.parametrize("takes", [10, 100])
def test_folds_are_put_on_one_scale_whatever_their_share_of_fakes(plugin, takes):
    scales = iter([(1, 0), (50, -300), (0.01, 9), (3, 40), (8, 8)])

    def fit(*arguments):
        gain, offset = next(scales)
        return Scripted(lambda clip: gain * float(clip[1]) + offset)

    plugin.fit = fit
    examples = numbered(5, takes, lambda who, take: take % 10 < 2 * who + 1)
    scores = cross_fit("plugin", examples, plan_folds(examples)).scores
    assert scores == pytest.approx(np.where(labels(examples), 1, -1))


def test_a_clip_that_fails_is_reported_and_stops_no_other(plugin):
    def score_one(clip):
        if clip[0] == 6:
            raise InputError("too odd")
        return np.inf if clip[0] == 7 else clip[1]

    plugin.fit = lambda *arguments: Scripted(score_one)
    examples = numbered(8, 2, lambda who, take: take)
    examples[0] = replace(examples[0], load=partial(np.zeros, 99))
    result = cross_fit("plugin", examples, plan_folds(examples))
    causes = {"0-0": "silent", "6-0": "too odd", "6-1": "too odd"}
    causes |= dict.fromkeys(["7-0", "7-1"], "not a number")
    assert result.errors.keys() == causes.keys()
    assert all(cause in result.errors[clip] for clip, cause in causes.items())
    assert np.isnan(result.scores).tolist() == [each.id in result.errors for each in examples]


def test_a_broken_plugin_is_named_and_hides_no_other(plugin, caplog):
    assert {"plugin", "aasist-l"} <= set(catalog.specs())
    assert "Detector broken cannot be used" in caplog.text


@pytest.mark.parametrize("name", ["lfcc-gmm", "first-digit:trees=30"])
def test_a_real_cue_is_learnt_in_any_order(name):
    examples = humming_fakes()
    plan = plan_folds(examples)
    scores = cross_fit(name, examples, plan).scores
    assert roc_auc_score(labels(examples), scores) > 0.95
    assert np.array_equal(cross_fit(name, examples[::-1], plan).scores[::-1], scores)


@pytest.mark.parametrize("name", ["lfcc-gmm:components=8", "first-digit:trees=30"])
def test_shuffled_labels_are_at_chance_though_every_clip_has_a_twin(name):
    def shuffled(seed, tied):
        fakes = np.random.default_rng(seed).permutation(30) % 2
        return [
            example(f"{n} {twin}", fakes[n], partial(noise, n, 4000), family=str(n) * tied)
            for n in range(30)
            for twin in "ab"
        ]

    def auc(examples):
        scores = cross_fit(name, examples, plan_folds(examples)).scores
        return roc_auc_score(labels(examples), scores)

    # One shuffle of 30 clips has a deviation of 0.11, so the mean of five has 0.05.
    assert np.mean([auc(shuffled(seed, tied=True)) for seed in range(5)]) == pytest.approx(
        0.5, abs=0.13
    )
    assert auc(shuffled(0, tied=False)) > 0.8


def test_the_version_follows_the_recipe_the_clips_and_the_folds():
    def version(examples, name="lfcc-gmm", folded_as=None):
        return version_of(name, examples, plan_folds(folded_as or examples))

    examples = humming_fakes()
    renamed = [replace(each, id=f"x{each.id}") for each in reversed(examples)]
    assert version(renamed) == version(examples)
    versions = [
        version(examples),
        version(examples, "lfcc-gmm:components=2"),
        version(examples, folded_as=[replace(each, speaker="") for each in examples]),
        version(examples[1:]),
        version([replace(examples[0], is_fake=True), *examples[1:]]),
        version([example("new", False, partial(voice, 0, 9), speaker="0"), *examples[1:]]),
    ]
    assert len(set(versions)) == len(versions)
