"""Presets, options, schedules and what they do to the sound."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from detector import catalog
from detector.errors import InputError
from detector.recipes import LcnnRecipe, Stage, WaveformRecipe, recipe_of
from detector.training import augment
from detector.training.feeds import WaveformFeed
from tests.training.clips import clips, sound


def recipe(name):
    return recipe_of(catalog.describe(name))


@pytest.mark.parametrize(
    ("schedule", "stages"),
    [
        ("plain", [(30, False, False)]),
        ("augment", [(30, True, False)]),
        ("mixup", [(30, False, True)]),
        ("cascade", [(30, True, False), (10, False, True)]),
        ("mixup-extended", [(40, False, True)]),
        ("augment-mixup", [(30, True, True)]),
        ("augment-mixup-extended", [(40, True, True)]),
    ],
)
def test_the_papers_seven_experiments(schedule, stages):
    assert recipe(f"wav2vec2:schedule={schedule}").stages == [Stage(*stage) for stage in stages]


def test_options_change_only_what_they_name():
    changed = recipe("fuseast:deltas=false,Batch-Size=3")
    assert (changed.deltas, changed.batch_size, changed.band_bias) == (False, 3, 0.5)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("rawnet2:epoch=3", 'no option "epoch".*epochs'),
        ("rawnet2:epochs=0", "epochs=0 should be greater"),
        ("rawnet2:learning_rate=nan", "learning_rate=nan"),
        ("rawnet2:real_weight=half", "number, or should be 'balanced'"),
        ("wav2vec2:schedule=both", "'cascade'"),
        ("ssl-probe:schedule=mixup", 'no option "schedule"'),
    ],
)
def test_a_wrong_option_is_explained(name, message):
    with pytest.raises(InputError, match=message):
        recipe(name)


def test_mixup_blends_a_real_with_a_fake_and_labels_it_by_the_share():
    levels = [
        replace(one, load=lambda one=one: sound(0, False) * (1 + one.is_fake)) for one in clips(4)
    ]
    feed, random = WaveformFeed(levels, WaveformRecipe(seconds=0.3)), np.random.default_rng(0)
    draws = [feed.draw(n % 4, np.arange(4), Stage(1, mixup=True), random) for n in range(200)]
    for blend, label in draws:
        assert np.allclose(blend, sound(0, False) * (1 + label), atol=1e-6)
    assert stats.kstest([label for _, label in draws], stats.beta(0.5, 0.5).cdf).pvalue > 0.01


def test_each_augmentation_is_applied_half_the_time():
    clip, random = sound(0, True), np.random.default_rng(0)
    altered = [augment.augment(clip, random) for _ in range(300)]
    assert np.array_equal(clip, sound(0, True))
    assert np.mean([np.array_equal(one, clip) for one in altered]) == pytest.approx(1 / 8, abs=0.05)
    assert np.mean([(one == 0).sum() > 200 for one in altered]) == pytest.approx(1 / 2, abs=0.08)


def test_low_pass_keeps_the_bottom_and_takes_the_top():
    noise = np.random.default_rng(0).normal(size=16_000).astype(np.float32)
    filtered = augment.low_pass(noise, np.random.default_rng(0))
    ratios = np.abs(np.fft.rfft(filtered) / np.fft.rfft(noise))
    assert np.median(ratios[10:80]) == pytest.approx(1, abs=0.05)
    assert np.median(ratios[7900:]) < 0.05


def test_lcnn_batches_hold_similar_lengths_and_every_clip():
    mixed = [
        replace(one, load=lambda n=n: sound(n, False, (0.3, 1)[n // 2 % 2]))
        for n, one in enumerate(clips(16))
    ]
    feed = WaveformFeed(mixed, LcnnRecipe())
    batches = feed.batches(4, np.random.default_rng(0))
    assert sorted(np.concatenate(batches)) == list(range(16))
    assert all(len(set(feed.lengths[batch])) == 1 for batch in batches)
