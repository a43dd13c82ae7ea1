import json

import numpy as np
import pytest
import transformers

import detector
from detector import catalog, hub_files
from detector.errors import InputError
from detector.models.hub import fake_classes
from tests.detectors.voices import noise, voice

pytestmark = pytest.mark.model


@pytest.mark.parametrize(
    ("labels", "options", "expected"),
    [
        ("fake real", "", [1, 0]),
        ("Bona-Fide Spoof", "", [0, 1]),
        ("AIVoice HumanVoice", "", [1, 0]),
        ("not_fake fake", "", [0, 1]),
        ("cloned bona_fide", "", [1, 0]),
        ("spoof", "", [1]),
        ("LABEL_0 LABEL_1", ":fake=LABEL_0", [1, 0]),
        ("bonafide A01 A02", ":fake=A01+A02", [0, 1, 1]),
    ],
)
def test_the_fake_class_is_found_by_name(labels, options, expected):
    spec = catalog.describe(f"hf:a/b{options}")
    assert fake_classes(dict(enumerate(labels.split())), spec) == expected


@pytest.mark.parametrize(
    ("labels", "options"),
    [
        ("LABEL_0 LABEL_1", ""),
        ("0 1", ""),
        ("human dog rain", ""),
        ("fake spoof", ""),
        ("a b", ":fake=c"),
    ],
)
def test_the_fake_class_is_never_guessed(labels, options):
    with pytest.raises(InputError, match=labels.replace(" ", ", ")):
        fake_classes(dict(enumerate(labels.split())), catalog.describe(f"hf:a/b{options}"))


def test_the_score_is_the_log_odds_of_fake_whatever_its_index(save_classifier):
    clips = [voice(1, 1), voice(2, 2, samples=12_000)]
    folder = save_classifier(["real", "fake"])
    network = transformers.AutoModelForAudioClassification.from_pretrained(folder)
    extractor = transformers.AutoFeatureExtractor.from_pretrained(folder)
    inputs = [extractor(clip, sampling_rate=16_000, return_tensors="pt") for clip in clips]
    expected = np.array([network(**each).logits.diff().item() for each in inputs])
    assert detector.load(f"hf:{folder}").score(clips) == pytest.approx(expected, abs=1e-4)
    swapped = detector.load(f"hf:{save_classifier(['fake', 'real'])}")
    assert swapped.score(clips) == pytest.approx(-expected, abs=1e-4)


def test_a_model_with_a_fixed_length_says_how_much_it_hears(tmp_path):
    config = transformers.ASTConfig(
        hidden_size=8, num_hidden_layers=1, num_attention_heads=1, intermediate_size=8,
        max_length=48, num_mel_bins=32, id2label={0: "bonafide", 1: "spoof"},
    )  # fmt: skip
    transformers.ASTForAudioClassification(config).save_pretrained(tmp_path)
    transformers.ASTFeatureExtractor(max_length=48, num_mel_bins=32).save_pretrained(tmp_path)
    start, end = noise(1, 7920), voice(2, 2, samples=7920)
    first, whole = detector.load(f"hf:{tmp_path}"), detector.load(f"hf:{tmp_path}:whole-clip")
    assert (first.heard_seconds, whole.heard_seconds) == (0.495, None)
    both = [np.concatenate([start, end])]
    assert first.score(both) == first.score([start])
    assert whole.score(both) == pytest.approx([first.score([start, end]).mean()])


def test_an_encoder_with_no_trained_head_is_refused(save_classifier):
    with pytest.raises(InputError, match="not a trained classifier"):
        detector.load(f"hf:{save_classifier(['real', 'fake'], 'Wav2Vec2Model')}")


def test_a_models_own_code_is_never_run(tmp_path):
    config = {"model_type": "theirs", "auto_map": {"AutoConfig": "theirs.Config"}}
    (tmp_path / "config.json").write_text(json.dumps(config))
    (tmp_path / "theirs.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    with pytest.raises(InputError, match="never run"):
        detector.load(f"hf:{tmp_path}")
    assert not (tmp_path / "ran").exists()


def test_a_hub_model_stays_at_the_revision_first_seen(tmp_path, monkeypatch):
    monkeypatch.setenv("EARWITNESS_HOME", str(tmp_path))
    commits = iter(["a" * 40, "b" * 40])
    monkeypatch.setattr(hub_files, "_ask_hub", lambda *model: next(commits))
    names = ["hf:o/m", "hf:o/m", "hf:o/m:revision=v2", f"hf:o/m:revision={'c' * 40}"]
    pinned = [catalog.weights_digest(catalog.describe(name)) for name in names]
    assert pinned == [letter * 40 for letter in "aabc"]
