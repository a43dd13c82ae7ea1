import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import correlate

from detector.attacks import quality
from detector.attacks.codecs import CODECS, transmit
from detector.attacks.enhancers import BUILT_IN
from detector.attacks.griffin_lim import copy_synthesise
from detector.attacks.scenes import excerpt, mix
from detector.attacks.spectra import Stft
from detector.audio import read_waveform
from studyapp.management import attack_options
from tests.fakes.sounds import RATE, babble, band_power, decibels


def noise(length, seed=0):
    return np.random.default_rng(seed).normal(0, 0.1, length).astype(np.float32)


@given(st.integers(1, 3000), st.sampled_from([100, 128, 276]))
def test_the_transform_is_undone_by_its_inverse(length, hop):
    stft, samples = Stft(length, hop), noise(length)
    np.testing.assert_allclose(stft.inverse(stft.forward(samples)), samples, atol=1e-5)


@pytest.mark.parametrize("snr", attack_options.SNRS)
def test_mixed_snr_is_the_one_asked_for(shared, speech, snr):
    rain = read_waveform(shared / "data/scenes/rain.flac")
    mixed = mix(speech, excerpt(rain, len(speech), np.random.default_rng(0)), snr)
    assert decibels(speech, mixed - speech) == pytest.approx(snr, abs=0.01)


def test_a_short_scene_is_looped_and_silent_stretches_are_avoided():
    looped = excerpt(noise(100), 250, np.random.default_rng(0))
    np.testing.assert_array_equal(looped[:150], looped[100:])
    half_silent = np.pad(noise(1000), (1000, 0))
    assert all(excerpt(half_silent, 50, np.random.default_rng(n)).any() for n in range(20))


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("snr", attack_options.SNRS)
def test_each_enhancer_raises_the_snr_of_speech_in_steady_noise(speech, name, snr):
    enhanced = BUILT_IN[name](mix(speech, noise(len(speech)), snr))
    assert decibels(speech, enhanced - speech) > snr + 1


@pytest.mark.parametrize("name", BUILT_IN)
def test_enhancers_bear_digital_silence_and_tiny_clips(name):
    for samples in (np.pad(babble(0), 8000), noise(10)):
        enhanced = BUILT_IN[name](samples)
        assert enhanced.shape == samples.shape
        assert np.isfinite(enhanced).all()


def test_griffin_lim_keeps_the_words_and_level_but_not_the_waveform(speech):
    speech = speech / 2  # The fake has higher peaks, and would be turned down so as not to clip.
    fake = copy_synthesise(speech, RATE)
    assert len(fake) == len(speech)
    assert decibels(speech, fake) == pytest.approx(0, abs=0.1)
    assert abs(np.corrcoef(speech, fake)[0, 1]) < 0.5
    unfinished = copy_synthesise(speech, RATE, iterations=0)
    assert quality.stoi(speech, fake) > max(0.9, quality.stoi(speech, unfinished) + 0.03)


@pytest.mark.parametrize("codec", CODECS)
def test_a_codec_changes_the_sound_but_not_its_timing(speech, codec):
    pytest.importorskip("av", reason="needs the synthesis extra")
    heard = transmit(speech, codec)
    assert len(heard) == len(speech)
    assert abs(correlate(heard, speech).argmax() - (len(speech) - 1)) <= 1
    assert decibels(speech, heard - speech) < 50
    assert quality.stoi(speech, heard) > (0.8 if codec == "gsm" else 0.85)
    kept = band_power(heard, 4500, 6500) / band_power(speech, 4500, 6500)
    assert kept < 1e-4 if codec in ("alaw", "ulaw", "gsm") else kept > 0.2


@pytest.mark.parametrize("codec", ["alaw", "ulaw", "gsm"])
def test_a_clip_at_full_scale_does_not_wrap_around(codec):
    square = np.sign(np.sin(2 * np.pi * 500 * np.arange(8000) / RATE)).astype(np.float32)
    assert np.corrcoef(square, transmit(square, codec))[0, 1] > 0.85


def test_quality_is_undefined_for_a_moment_of_sound_and_falls_with_noise(speech):
    assert quality.stoi(speech[:2000], speech[:2000]) is None
    assert quality.pesq(speech[:2000], speech[:2000]) is None
    noisy = mix(speech, noise(len(speech)), 0)
    assert quality.stoi(speech, noisy) < 0.9 < quality.stoi(speech, speech)
    if quality.has_pesq():
        # The top of the wide-band scale, by ITU-T P.862.2.
        assert quality.pesq(speech, speech) == pytest.approx(4.64, abs=0.01)


def test_the_command_line_offers_every_codec_and_enhancer():
    assert (set(attack_options.CODECS), set(attack_options.ENHANCERS)) == (
        set(CODECS),
        set(BUILT_IN),
    )
