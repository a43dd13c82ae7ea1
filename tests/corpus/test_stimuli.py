import io

import numpy as np
import pyloudnorm
import pytest
import soundfile
from django.utils import timezone

from detector.errors import InputError
from studyapp.corpus.examples import study_examples
from studyapp.corpus.importer import add_clip
from studyapp.corpus.preparation import loudness_of
from studyapp.models.corpus import Corpus
from studyapp.models.study import Study
from studyapp.storage.blobs import read_blob
from tests.corpus.sounds import encoded, tone
from tests.factories import hum, make_corpus, plain, prepare_stimuli

pytestmark = pytest.mark.django_db


def study_of(corpus, **fields):
    fields["blocks"] = plain(corpus.clips.values_list("condition", flat=True))
    study = Study.objects.create(slug=f"s{Study.objects.count()}", corpus=corpus, **fields)
    return study, prepare_stimuli(study)


def prepared(data, **fields):
    corpus = Corpus.objects.create(name="one")
    add_clip(corpus, data, "a.wav", "real", "real")
    study, warnings = study_of(corpus, **fields)
    stored = read_blob("stimuli", study.stimuli.get().sha256)
    samples, rate = soundfile.read(io.BytesIO(stored))
    assert len(stored) == 44 + 2 * samples.size
    return samples, rate, warnings


def decibels(samples):
    return 10 * np.log10(np.mean(samples**2))


def names(study, role="test"):
    return sorted(study.stimuli.filter(role=role).values_list("clip__name", flat=True))


@pytest.mark.parametrize("amplitude", [0.0003, 0.9])
def test_the_default_preparation(amplitude):
    sound = np.pad(tone(3, amplitude, 44_100), (22_050, 44_100))
    samples, rate, _ = prepared(encoded(np.column_stack([sound, sound]), 44_100, "FLAC", "PCM_24"))
    assert (rate, samples.ndim) == (16_000, 1)
    assert len(samples) / rate == pytest.approx(3.2, abs=0.021)
    # By BS.1770 a 997 Hz tone's loudness is its RMS level; blocks at the edges add a little.
    assert decibels(samples[8000:-8000]) == pytest.approx(-23, abs=0.3)


def test_a_very_short_clip_is_levelled_by_rms():
    assert decibels(prepared(encoded(tone(0.2, hertz=100)))[0]) == pytest.approx(-23, abs=0.01)


def test_a_clip_that_would_clip_is_turned_down_and_reported():
    sound = tone(2, 0.005)
    sound[16_000] = 0.5
    samples, _, warnings = prepared(encoded(sound))
    assert np.sum(np.abs(samples) > 0.99) == 1
    assert "Turned down" in warnings[0] and "a.wav" in warnings[0]


def test_with_every_step_off_the_samples_are_untouched():
    original = np.column_stack([np.pad(tone(1, 0.5), 9000), np.pad(tone(1, hertz=300), 9000)])
    data = encoded(original, 22_050)
    off = {"mono": False, "sample_rate": None, "trim_silence": False, "loudness": None}
    samples, rate, _ = prepared(data, **off)
    assert rate == 22_050
    assert np.array_equal(samples, soundfile.read(io.BytesIO(data))[0])


def test_a_common_bandwidth():
    samples, _, _ = prepared(encoded(tone(1, hertz=3000) + tone(1, hertz=4100)), bandwidth=4000)
    spectrum = np.abs(np.fft.rfft(samples * np.hanning(len(samples)), 16_000))
    assert 20 * np.log10(spectrum[3900:].max() / spectrum[3000]) < -70


def test_a_filter_passes_clips_that_lack_its_attribute():
    corpus = make_corpus(clips=2, conditions=("real", "vits"))
    for number in (0, 1):
        corpus.clips.filter(name=f"real/{number}.wav").update(attributes={"part": f"Part {number}"})
    study, warnings = study_of(corpus, clip_filter={"Part": ["part 1"], "accent": ["x"]})
    assert names(study) == ["real/1.wav", "vits/0.wav", "vits/1.wav"]
    assert len(warnings) == 1 and "'accent'" in warnings[0]


def test_the_length_range_applies_after_trimming():
    corpus = Corpus.objects.create(name="lengths")
    for seconds in (0.5, 1, 2):
        add_clip(corpus, encoded(np.pad(tone(seconds), 16_000)), str(seconds), "real", "real")
    assert names(study_of(corpus, min_seconds=1, max_seconds=2)[0]) == ["1"]


def test_duplicates_are_dropped_and_disputed_ones_wholly():
    corpus = Corpus.objects.create(name="copies")
    for name, seed, label in [
        ("a", 1, "real"),
        ("b", 1, "real"),
        ("c", 2, "real"),
        ("d", 2, "fake"),
    ]:
        add_clip(corpus, hum(seed), name, label, label)
    assert names(study_of(corpus)[0]) == ["a", "b", "c", "d"]
    assert names(study_of(corpus, drop_duplicates=True)[0]) == ["a"]


def test_practice_clips_are_half_real_and_out_of_the_pool():
    study, _ = study_of(make_corpus(clips=4), practice_clips=4)
    practice = names(study, "practice")
    assert [name.split("/")[0] for name in practice] == ["real", "real", "tacotron", "vits"]
    prepare_stimuli(study)
    assert names(study, "practice") == practice
    assert [example.id for example in study_examples(study)] == names(study)
    assert len(names(study)) == 8


def test_a_frozen_study_keeps_its_stimuli():
    study, _ = study_of(make_corpus(clips=1))
    before = list(study.stimuli.values_list("pk", flat=True))
    Study.objects.update(frozen_at=timezone.now())
    with pytest.raises(InputError, match="Clone it"):
        prepare_stimuli(study)
    assert list(study.stimuli.values_list("pk", flat=True)) == before


@pytest.mark.parametrize(("rate", "channels"), [(8000, 1), (16_000, 1), (22_050, 2), (48_000, 5)])
def test_loudness_is_the_reference_meters(rate, channels):
    generator = np.random.default_rng(0)
    # Stretches on either side of both of the standard's gates.
    levels = np.repeat([0.2, 0, 0.01, 0.1, 1e-5, 0.04], round(0.73 * rate))[:, None]
    samples = (levels * generator.normal(size=(len(levels), channels))).astype(np.float32)
    expected = pyloudnorm.Meter(rate).integrated_loudness(samples)
    assert loudness_of(samples, rate) == pytest.approx(expected, abs=0.001)
