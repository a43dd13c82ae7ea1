from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import curve_fit
from scipy.stats import entropy
from sklearn.ensemble import RandomForestClassifier

from detector import catalog
from detector.errors import InputError
from detector.features.first_digit import digit_shares, distances, features, fit_benford, mfcc
from detector.models import first_digit
from detector.models.forest import Forest
from detector.training.run import Run
from tests.detectors.voices import humming_fakes, noise, voice

pytestmark = pytest.mark.model


def test_the_fits_are_scipys_or_closer():
    shares = digit_shares(voice(1, 1, samples=60_000))[0].reshape(26, 19)
    bases, gaps = np.repeat([10, 20], 13), []
    for observed, base, fitted in zip(shares, bases, fit_benford(shares, bases), strict=True):

        def law(digit, beta, gamma, delta, base=base):
            return beta * np.log1p(1 / (gamma + digit**delta)) / np.log(base - 1)

        digits = np.arange(1.0, base)
        found, _ = curve_fit(
            law, digits, observed[: base - 1], (1, 1, 1), bounds=(0, np.inf), max_nfev=1000
        )
        theirs = np.pad(law(digits, *found), (0, 20 - base))
        gaps.append(np.abs(fitted - theirs).max())
        error, their_error = (np.sum((curve - observed) ** 2) for curve in (fitted, theirs))
        # Where the best curve is a step, SciPy stops short of it, at a place that rounding decides.
        assert error < their_error * (1.001 if gaps[-1] < 1e-3 else 1)
    assert np.median(gaps) < 1e-6


def test_a_step_is_fitted_to_the_end_of_its_valley():
    """The law never rises, so the nearest that it can come to rising shares is their mean."""
    shares = np.pad([0.05, 0.1, 0.15, 0.3, 0.4], (0, 14))[None]
    assert fit_benford(shares, np.array([10]))[0] == pytest.approx([0.2] * 5 + [0] * 14, abs=1e-3)


def test_rounding_does_not_steer_the_features():
    shares = np.array([digit_shares(voice(n, n, samples=60_000)) for n in range(4)])
    nudged = shares * np.random.default_rng(0).normal(1, 1e-15, shares.shape)
    assert features(nudged) == pytest.approx(features(shares), abs=1e-5)


def test_a_model_saved_without_refined_fits_is_scored_without_them(tmp_path):
    spec, clips = catalog.describe("first-digit:trees=200"), [voice(9, n) for n in range(8)]
    model = first_digit.fit(spec, humming_fakes(2), [], Run())
    model.save(tmp_path)
    new = first_digit.restore(spec, tmp_path, None, False).score(clips)
    (tmp_path / "first-digit.json").write_text('{"mode": "whole", "criterion": "gini"}')
    old = first_digit.restore(spec, tmp_path, None, False).score(clips)
    shares = np.array([digit_shares(clip) for clip in clips])
    for scores, refined in ((new, True), (old, False)):
        assert scores == pytest.approx(
            model.forest.fake_share(features(shares, refined).astype("f4"))
        )
    assert not np.array_equal(old, new)


def test_benfords_own_law_is_at_no_distance():
    benford = np.pad(np.log10(1 + 1 / np.arange(1, 10)), (0, 10))[None]
    bases = np.array([10])
    assert distances(benford, fit_benford(benford, bases), bases)[0] == pytest.approx(
        [0] * 4, abs=1e-4
    )


def test_distances_follow_their_definitions():
    p, q = np.array([0.5, 0.3, 0.2]), np.array([0.4, 0.4, 0.1])
    there, back = (p**0.3 * q**0.7).sum(), (q**0.3 * p**0.7).sum()
    expected = [
        (3 * 0.1**2 + 0.05**2) / 4,
        entropy(p, q, base=2) + entropy(q, p, base=2),
        (np.log2(there) + np.log2(back)) / -0.7,
        (there + back - 2) / -0.7,
    ]
    found = distances(np.array([[*p, 0]]), np.array([[*q, 0.05]]), np.array([5]))
    assert found[0] == pytest.approx(expected)


def test_digits_are_counted_for_each_step_base_and_coefficient():
    clip = noise(0, 20_000)
    shares = digit_shares(clip)
    firsts = [int(f"{abs(value) / 3:e}"[0]) for value in mfcc(clip, 512)[:, 4]]
    assert len(firsts) == 39
    assert shares[2, 0, 4] == pytest.approx([firsts.count(digit) / 39 for digit in range(1, 20)])
    assert features(shares[None]).shape == (1, 416)


def test_each_mode_hears_only_its_part():
    def clip(quiet_seed, loud_seed):
        gap = np.zeros(200, np.float32)
        edge = 10 * noise(9, 200)
        return np.concatenate([noise(quiet_seed) / 50, gap, edge, 4 * noise(loud_seed)])

    def same(one, other, mode):
        return np.array_equal(digit_shares(one, mode), digit_shares(other, mode))

    modes = ("whole", "silence", "speech")
    assert [same(clip(1, 2), clip(3, 2), mode) for mode in modes] == [False, False, True]
    assert [same(clip(1, 2), clip(1, 3), mode) for mode in modes] == [False, True, False]
    with pytest.raises(InputError, match="too little silence"):
        digit_shares(noise(1), "silence")


def test_the_saved_forest_votes_as_scikit_learns():
    random = np.random.default_rng(0)
    rows = random.normal(size=(300, 8)).astype(np.float32)
    is_fake = rows[:200, 0] + random.normal(size=200) > 0.5
    theirs = RandomForestClassifier(20, class_weight="balanced", min_samples_leaf=2, random_state=0)
    theirs.fit(rows[:200], is_fake)
    votes = Forest.of(theirs.estimators_).fake_share(rows[200:])
    assert votes == pytest.approx(theirs.predict_proba(rows[200:])[:, 1])


def test_development_clips_choose_from_the_grid_and_short_clips_are_reported(monkeypatch):
    monkeypatch.setattr(first_digit, "_TREES", (1, 60))
    examples, notes = humming_fakes(), []
    examples[0] = replace(examples[0], load=lambda: noise(0, 500))
    spec = catalog.describe("first-digit")
    model = first_digit.fit(spec, examples[:12], examples[12:], Run(note=notes.append))
    assert model.recipe["trees"] == len(model.forest.roots) == 60
    [note] = notes
    assert "1 of 12" in note and "too short" in note
