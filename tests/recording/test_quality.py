"""Faults are made in real speech, so what each should be called is known beforehand."""

import numpy as np
import pytest
import soundfile
from scipy import signal
from scipy.ndimage import uniform_filter1d

from studyapp.recording.quality import Sound, bandwidth_of, judge, judge_room

RATE = 16_000


def hiss(seconds, level=1e-4):
    return np.random.default_rng(0).normal(0, level, round(seconds * RATE))


def in_room(speech, before=0.5, after=0.4):
    samples = np.concatenate(
        [np.zeros(round(before * RATE)), speech, np.zeros(round(after * RATE))]
    )
    return samples + hiss(len(samples) / RATE)


def loudest(speech):
    return int(uniform_filter1d(speech**2, 1600, mode="constant").argmax())


def with_gap(speech):
    samples, middle = in_room(speech), loudest(speech) + RATE // 2
    return np.insert(samples, middle, np.zeros(RATE // 50))


def with_click(speech):
    samples = in_room(speech)
    samples[-400:-200] += hiss(200 / RATE, 0.1)
    return samples


def with_noise(speech):
    samples = in_room(speech)
    return samples + hiss(len(samples) / RATE, speech.std() / 10 ** (15 / 20))


CHANGES = {
    "untouched": ("", in_room),
    "offset": ("", lambda speech: in_room(speech) + 0.05),
    "click on Stop": ("", with_click),
    "too loud": ("clipped", lambda speech: (4 * in_room(speech)).clip(-1, 1)),
    "clipped, then turned down": ("clipped", lambda speech: in_room(speech).clip(-0.15, 0.15)),
    "far away": ("quiet", lambda speech: in_room(speech) / 100),
    "noise": ("noisy", with_noise),
    "noise, after waking": ("noisy", lambda speech: np.r_[np.zeros(RATE // 4), with_noise(speech)]),
    "early": ("cut_start", lambda speech: in_room(speech[max(loudest(speech) - 800, 0) :], 0)),
    "stopped": ("cut_end", lambda speech: in_room(speech[: loudest(speech) + 800], after=0)),
    "dropout": ("gap", with_gap),
}


@pytest.fixture(scope="module")
def utterances(shared):
    files = sorted((shared / "data/librispeech").glob("*/*"))
    return [0.5 * each / np.abs(each).max() for each, _ in map(soundfile.read, files)]


@pytest.mark.parametrize("change", CHANGES)
def test_a_fault_in_real_speech_is_named(utterances, change):
    fault, make = CHANGES[change]
    named = [judge(Sound(make(speech), RATE), 30).fault for speech in utterances]
    print(change, named.count(fault), "of", len(named), [f for f in named if f != fault])
    assert named.count(fault) >= 0.95 * len(named)


@pytest.mark.parametrize(
    "samples", [np.zeros(RATE), hiss(3), hiss(3, 0.05), hiss(0.05), with_click(np.zeros(RATE))]
)
def test_no_voice_is_silent(samples):
    assert judge(Sound(samples, RATE), 30).fault == "silent"


def test_the_ratio_is_that_of_the_voice_to_the_room():
    tone = 0.1 * np.sqrt(2) * np.sin(2 * np.pi * 200 * np.arange(RATE) / RATE)
    assert judge(Sound(in_room(tone), RATE), 30).snr_db == pytest.approx(60, abs=1)
    assert judge_room(Sound(in_room(tone, 3.2), RATE), 30).snr_db == pytest.approx(60, abs=1)


@pytest.mark.parametrize("rate", [8_000, 16_000])
def test_a_narrow_microphone_is_found_after_resampling(utterances, rate):
    narrow = [signal.resample_poly(in_room(speech), rate, RATE) for speech in utterances[::8]]
    wide = [Sound(signal.resample_poly(samples, 48_000, rate), 48_000) for samples in narrow]
    assert all(0.8 < bandwidth_of(sound) / (rate / 2) < 1.25 for sound in wide)


def test_speech_that_fills_its_sample_rate_is_not_called_narrow(utterances):
    assert {bandwidth_of(Sound(speech, RATE)) for speech in utterances[::8]} == {RATE // 2}
    assert bandwidth_of(Sound(np.zeros(100), RATE)) == RATE // 2


def test_talk_during_the_quiet_fails_the_room(utterances):
    talk = np.resize(utterances[1], 3 * RATE) / 5
    sound = Sound(np.concatenate([talk, in_room(utterances[0])]), RATE)
    assert judge_room(sound, 30).fault == "noisy"


def test_zeros_between_words_are_a_gap_unless_the_headset_mutes_every_pause(utterances):
    word = in_room(utterances[0], 0.3, 0.3)
    samples = np.concatenate([word, np.zeros(RATE // 50), word])
    assert judge(Sound(samples, RATE), 30).fault == "gap"
    assert judge(Sound(np.r_[samples, np.zeros(RATE // 5)], RATE), 30).fault == ""
