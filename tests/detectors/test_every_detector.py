"""What holds for any detector. The trained networks have the same tests in tests/training."""

import tracemalloc

import numpy as np
import pytest

import detector
from detector import catalog
from detector.errors import InputError
from detector.models.aasist import SIZES, Aasist, AasistDetector
from detector.training.run import Run
from detector.training.splits import Splits
from detector.training.train import train_model
from tests.detectors.voices import humming_fakes, noise, voice

pytestmark = pytest.mark.model


def fitted(name):
    spec = catalog.describe(name)
    return catalog.trainer(spec).fit(spec, humming_fakes(3), [], Run())


@pytest.fixture(scope="module", params=["aasist-l", "lfcc-gmm", "first-digit:trees=30", "hf"])
def model(request):
    if request.param == "aasist-l":
        return AasistDetector(SIZES["aasist-l"], Aasist(SIZES["aasist-l"]).state_dict(), "cpu")
    if request.param == "hf":
        return detector.load(f"hf:{request.getfixturevalue('save_classifier')(['real', 'fake'])}")
    return fitted(request.param)


def test_a_score_does_not_depend_on_the_batch(model, monkeypatch):
    clips = [voice(7, 0, samples=6400), voice(8, 1, True, 70_000), 9 * voice(9, 2, samples=6400)]
    together = model.score(clips)
    alone = []
    for clip in clips:
        monkeypatch.setattr("detector.models.first_digit._remembered", {})
        alone.append(model.score([clip])[0])
    assert together.tolist() == alone
    assert np.isfinite(together).all()
    assert len(set(together)) > 1
    assert model.score([]).shape == (0,)


def test_ten_minutes_take_little_more_room_than_the_clip(model):
    clip = noise(0, 600 * 16_000)
    tracemalloc.start()
    scores = model.score([clip])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.isfinite(scores[0])
    assert peak < 6 * clip.nbytes


@pytest.mark.parametrize(
    ("clip", "cause"),
    [
        (np.zeros(8000), "silent"),
        (np.append(noise(0, 70_000), np.nan), "NaN"),
        (np.zeros(0), "empty"),
        (np.zeros((8000, 2)), "not a mono waveform"),
        (np.arange(8000, dtype=np.int16), "samples are int16"),
    ],
)
def test_bad_waveforms_are_refused_by_name(model, clip, cause):
    with pytest.raises(InputError, match=f"waveform 1: {cause}"):
        model.score([noise(0), clip])


@pytest.mark.parametrize("name", ["lfcc-gmm:top_hz=8000", "first-digit:mode=speech,trees=30"])
def test_a_saved_model_scores_as_it_did(name, tmp_path):
    model, clips = fitted(name), [voice(7, 0), voice(7, 1, hum=True)]
    model.save(tmp_path)
    kind = catalog.describe(name.partition(":")[0])
    restored = catalog.trainer(kind).restore(kind, tmp_path, None, False)
    assert restored.score(clips).tolist() == model.score(clips).tolist()
    assert {path.suffix for path in tmp_path.iterdir()} == {".json", ".safetensors"}


@pytest.mark.parametrize("name", ["lfcc-gmm", "first-digit:trees=3"])
def test_a_damaged_model_is_named(name, tmp_path):
    examples, out = humming_fakes(3), tmp_path / "model"
    train_model(name, Splits(examples[:8], examples[8:]), out)
    for path in out.iterdir():
        whole = path.read_bytes()
        path.write_bytes(whole[:20])
        with pytest.raises(InputError, match="Copy the model's whole folder again"):
            detector.load(out)
        path.write_bytes(whole)
