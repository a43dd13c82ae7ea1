"""Against the logits that the authors' own code gives for two tiny checkpoints."""

import json
import os
import shutil

import numpy as np
import pytest
import torch
from safetensors.torch import load_file, save_file

import detector
from detector import catalog, hub_files
from detector.downloads import Unreachable
from detector.errors import InputError
from detector.models import ssl_weights

pytestmark = pytest.mark.model


def chirp(samples):
    t = np.arange(samples) / 16_000
    sweep = 0.3 * np.sin(2 * np.pi * (200 * t + 300 * t**2))
    return (sweep + 0.1 * np.sin(2 * np.pi * 3100 * t) + 0.01).astype(np.float32)


@pytest.fixture
def folder(shared):
    return shared / "data" / "antideepfake"


@pytest.fixture
def tiny(folder):
    return folder / "mms_300m-tiny.safetensors"


@pytest.fixture
def published(folder):
    return json.loads((folder / "logits.json").read_text())["logits [fake, real]"]


@pytest.mark.parametrize("layout", ["w2v_small", "mms_300m"])
def test_it_gives_the_authors_logits(folder, published, layout):
    model = detector.load(f"antideepfake:model={folder}/{layout}-tiny.safetensors,heads=4")
    lengths = (16_000, 16_320, 64_600)
    expected = np.array([published[f"{layout}/{length}"] for length in lengths])
    clips = [chirp(length) for length in lengths]
    assert model.logits(clips) == pytest.approx(expected, abs=1e-5)
    assert model.score(clips) == pytest.approx(expected[:, 0] - expected[:, 1], abs=1e-5)
    assert (model.threshold, model.heard_seconds, model.score([]).shape) == (0, None, (0,))


def test_a_torch_checkpoint_gives_the_same(tiny, published, tmp_path, monkeypatch):
    torch.save(load_file(tiny), tmp_path / "mms.ckpt")
    monkeypatch.chdir(tmp_path)
    model = detector.load("antideepfake:model=mms.ckpt,heads=4")
    assert model.name == f"antideepfake:heads=4,model={tmp_path}/mms.ckpt"
    assert model.logits([chirp(16_000)])[0] == pytest.approx(published["mms_300m/16000"], abs=1e-5)


def test_a_published_model_is_fetched_at_one_commit(tiny, published, tmp_path, monkeypatch):
    asked = []
    monkeypatch.setenv("EARWITNESS_HOME", str(tmp_path))
    monkeypatch.setattr(hub_files, "_ask_hub", lambda *what: asked.append(what) or "a" * 40)
    monkeypatch.setitem(ssl_weights._PUBLISHED_HEADS, (2, 32), 4)
    monkeypatch.setattr(
        "huggingface_hub.hf_hub_download", lambda *what, revision: {"a" * 40: tiny}[revision]
    )
    model = detector.load("antideepfake:model=nii-yamagishilab/XLS-R-1B-anti-deepfake")
    assert asked == [("nii-yamagishilab/xls-r-1b-anti-deepfake", "main", "model.safetensors")]
    assert model.name == "antideepfake:model=xls-r-1b"
    assert catalog.weights_digest(catalog.describe(model.name)) == "a" * 40
    assert model.logits([chirp(16_000)])[0] == pytest.approx(published["mms_300m/16000"], abs=1e-5)


def test_a_download_that_fails_says_how_to_name_a_file(tmp_path, monkeypatch):
    def refuse(*arguments):
        raise Unreachable("no")

    monkeypatch.setenv("EARWITNESS_HOME", str(tmp_path))
    monkeypatch.setattr(hub_files, "_ask_hub", refuse)
    with pytest.raises(Unreachable, match=r"mms-300m-anti-deepfake.*antideepfake:model=path/to/"):
        detector.load("antideepfake")


def test_ten_minutes_reach_the_network_thirty_seconds_at_a_time(tiny):
    model, lengths = detector.load(f"antideepfake:model={tiny},heads=4"), []
    half_minute = model.score([chirp(480_000)])
    model._network.register_forward_pre_hook(lambda _, given: lengths.append(given[0].numel()))
    assert model.score([np.tile(chirp(480_000), 20)]) == pytest.approx(half_minute)
    assert lengths == [480_000] * 20
    assert np.isfinite(model.score([chirp(100)])).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("model={}", "no published size.*heads=16"),
        ("model={},heads=5", "does not divide"),
        ("model=mms-300m,heads=4", "only for a file"),
        ("model=mms", "The published ones are mms-300m"),
        ("model=", "neither a published model nor a file"),
    ],
)
def test_a_wrong_option_is_explained(tiny, options, message):
    with pytest.raises(InputError, match=message):
        detector.load(f"antideepfake:{options.format(tiny)}")


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("m_ssl.model.encoder.layers.1.fc2.bias", None, "lacks encoder.layers.1"),
        ("m_ssl.model.encoder.layers.1.fc2.bias", torch.zeros(3), "shape differs"),
        ("m_ssl.model.encoder.layers.1.gate", torch.zeros(3), "also holds"),
        ("m_ssl.model.feature_extractor.conv_layers.0.0.weight", None, "lacks feature_extractor"),
        ("proj_fc.weight", None, "lacks proj_fc.weight"),
    ],
)
def test_weights_that_do_not_fit_are_refused(tiny, tmp_path, key, value, message):
    state = {name: one for name, one in (load_file(tiny) | {key: value}).items() if one is not None}
    save_file(state, tmp_path / "model.safetensors")
    with pytest.raises(InputError, match=message):
        detector.load(f"antideepfake:model={tmp_path},heads=4")


def test_a_damaged_file_or_one_with_objects_is_refused(tiny, tmp_path):
    os.truncate(shutil.copyfile(tiny, tmp_path / "cut.safetensors"), 9000)
    torch.save({"options": tmp_path}, tmp_path / "objects.ckpt")
    (tmp_path / "page.bin").write_text("<html>Sign in</html>")
    for name in ("cut.safetensors", "objects.ckpt", "page.bin"):
        with pytest.raises(InputError, match="is damaged, or holds more than tensors"):
            detector.load(f"antideepfake:model={tmp_path / name},heads=4")
