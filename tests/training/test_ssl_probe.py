from dataclasses import replace

import numpy as np
import pytest

from detector import catalog
from detector.metrics import auc
from detector.models import ssl_probe
from detector.training.crossfit import cross_fit
from detector.training.folds import plan_folds
from detector.training.run import Run
from tests.training.clips import clips


@pytest.fixture
def encoded(monkeypatch, tmp_path):
    """Grows by one each time the encoder hears a clip."""
    monkeypatch.setenv("EARWITNESS_HOME", str(tmp_path))
    calls, forward = [], ssl_probe.Pooled.forward
    monkeypatch.setattr(ssl_probe.Pooled, "forward", lambda *a: calls.append(1) or forward(*a))
    return calls


def test_cross_fitting_encodes_each_clip_once(encoders, encoded):
    examples = clips(30)
    fitted = cross_fit(
        f"ssl-probe:encoder={encoders}/whisper,epochs=10", examples, plan_folds(examples)
    )
    assert auc(fitted.scores, [clip.is_fake for clip in examples]) > 0.95
    assert len(encoded) == 30


def test_with_shuffled_labels_it_is_at_chance(encoders, encoded):
    labels = np.random.default_rng(0).permutation(80) < 40
    examples = [replace(c, is_fake=bool(x)) for c, x in zip(clips(80), labels, strict=True)]
    name = f"ssl-probe:encoder={encoders}/wav2vec2,epochs=15,learning_rate=0.03"
    scores = cross_fit(name, examples, plan_folds(examples)).scores
    # Three standard errors. It can learn these labels by heart, so a leak would show.
    assert auc(scores, labels) == pytest.approx(0.5, abs=0.2)
    leaky = ssl_probe.fit(catalog.describe(name), examples, [], Run())
    assert auc(leaky.score([clip.load() for clip in examples]), labels) > 0.8


def test_the_cache_serves_one_encoder_and_mends_itself(encoders, encoded, tmp_path):
    def fit(options):
        spec = catalog.describe(f"ssl-probe:encoder={encoders}/whisper,epochs=1{options}")
        ssl_probe.fit(spec, clips(4), [], Run())
        return len(encoded)

    assert [fit(""), fit(",batch_size=2")] == [4, 4]
    next(tmp_path.rglob("*.npy")).write_bytes(b"")
    assert [fit(""), fit(",layers=1")] == [5, 9]
