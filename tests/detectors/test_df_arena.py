"""There is no output of the original to test against, which is why it is marked as unverified."""

import pytest
import torch

import detector
from detector.errors import InputError
from tests.detectors.arena import checkpoint, reference_logits
from tests.detectors.voices import voice

pytestmark = pytest.mark.model


def saved(state, folder):
    torch.save(state, folder / "pytorch_model.bin")
    return f"df-arena:model={folder},heads=2"


def test_it_follows_its_description_and_says_that_it_is_unverified(tmp_path, caplog):
    state = checkpoint()
    model = detector.load(saved(state, tmp_path))
    clips = [voice(1, 0), voice(2, 0, hum=True, samples=70_000)]
    expected = [spoof - real for spoof, real in (reference_logits(state, one) for one in clips)]
    assert abs(expected[0] - expected[1]) > 1e-3
    assert model.score(clips) == pytest.approx(expected, abs=5e-5)
    model._batcher.size = 2
    assert model.score(clips) == pytest.approx(expected, abs=5e-5)
    assert "is unverified" in caplog.text


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("backbone.conformer.encoder_blocks.3.attn.fn.pos_embed", None, "lacks"),
        ("backbone.conformer.encoder_blocks.0.attn.fn.qkv.bias", torch.zeros(48), "also holds"),
        ("backbone.conformer.encoder_blocks.0.attn.fn.pos_embed", torch.zeros(1, 8, 16), "shape"),
        ("backbone.ssl_model.encoder.layer_norm.bias", None, "lacks"),
        ("calibration.weight", torch.zeros(1), "also holds"),
    ],
)
def test_any_mismatch_is_an_error(tmp_path, key, value, message):
    state = {name: one for name, one in (checkpoint() | {key: value}).items() if one is not None}
    with pytest.raises(InputError, match=f"does not hold the weights of df-arena: .*{message}"):
        detector.load(saved(state, tmp_path))
