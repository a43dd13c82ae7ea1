import numpy as np
import pystoi
import pytest
from scipy.signal import correlate

from detector.attacks.enhancers import find_enhancer
from detector.attacks.scenes import mix
from detector.audio import read_waveform
from tests.fakes.sounds import RATE, babble

pytestmark = pytest.mark.model

NAMES = ["gtcrn", "dtln"]


@pytest.fixture(autouse=True)
def assets(shared, monkeypatch):
    monkeypatch.setenv("EARWITNESS_ASSETS", str(shared / "assets"))


def enhanced(name, samples):
    return find_enhancer(name, time_limit=1).enhance(samples)


def test_gtcrn_gives_its_authors_output_within_one_16_bit_step(shared):
    published = read_waveform(shared / "data/enhancers/gtcrn-enhanced.wav")
    ours = enhanced("gtcrn", read_waveform(shared / "data/enhancers/gtcrn-mix.wav"))
    assert np.abs(ours[: len(published)] - published).max() * 32768 < 1.05


@pytest.mark.parametrize("name", NAMES)
def test_it_keeps_more_of_the_speech_than_wiener_and_adds_no_delay(shared, speech, name):
    noisy = mix(speech, read_waveform(shared / "data/scenes/coffee-shop.flac")[: len(speech)], 0)
    ours = enhanced(name, noisy)
    assert pystoi.stoi(speech, ours, RATE) > pystoi.stoi(speech, enhanced("wiener", noisy), RATE)
    assert correlate(ours, speech).argmax() == len(speech) - 1


@pytest.mark.parametrize("name", NAMES)
def test_it_bears_digital_silence_and_tiny_clips(name):
    for samples in (np.zeros(2048, np.float32), babble(0)[:1], babble(0)[:700]):
        ours = enhanced(name, samples)
        assert ours.shape == samples.shape
        assert np.isfinite(ours).all()


def test_scenes_are_forged_with_them_by_name(voices, attack, scenes):
    attack("scene", "--scenes", scenes, "--limit", 1, "--enhancer", "GTCRN", "dtln")
    fakes = voices.clips.filter(label="fake")
    assert {fake.attributes["enhancer"] for fake in fakes} == set(NAMES)
    assert all(fake.duration == fake.source.duration for fake in fakes)
