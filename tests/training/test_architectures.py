"""Front ends and backbones, against the transformers library and against their definitions."""

import json
import shutil

import numpy as np
import pytest
import torch
import transformers as hub
from scipy.fft import dct
from scipy.signal import get_window, savgol_filter

from detector import catalog
from detector.errors import InputError
from detector.features.log_mel import LogMel, delta
from detector.models import aasist_training
from detector.models.aasist import published_state
from detector.models.ast import pretrained_ast
from detector.models.backbones import make_config
from detector.models.lcnn import Lfcc
from detector.models.speech_encoders import ALL_KINDS, load_encoder
from detector.recipes import AstRecipe, FuseAstRecipe
from detector.training.run import Run
from tests.training.clips import clips, sound

# 100 frames, which is what the tiny AST was made for.
SECONDS = 1.015
CLIP = sound(0, True, SECONDS)
BATCH = torch.from_numpy(CLIP)[None]


@pytest.fixture
def ast_features():
    with pytest.warns(UserWarning, match="mel filter"):
        extractor = hub.ASTFeatureExtractor(max_length=100)
    return extractor(CLIP, sampling_rate=16_000, return_tensors="pt").input_values


def test_log_mel_is_the_published_asts(ast_features):
    assert LogMel(128)(BATCH).transpose(1, 2).numpy() == pytest.approx(
        ast_features.numpy(), abs=2e-3
    )


def test_delta_is_the_slope_over_five_frames():
    bands = np.random.default_rng(0).normal(size=(1, 3, 20))
    expected = savgol_filter(bands, 5, 1, deriv=1, mode="nearest")
    assert delta(torch.from_numpy(bands)).numpy() == pytest.approx(expected)


def test_lfcc_follows_its_definition():
    emphasised = np.pad(np.r_[CLIP[0], CLIP[1:] - 0.97 * CLIP[:-1]], 160)
    edges, hertz = np.linspace(0, 4000, 22), np.linspace(0, 4000, 256)
    filters = np.array([np.interp(hertz, edges[n : n + 3], [0, 1, 0]) for n in range(20)])

    def cepstrum(frame):
        windowed = emphasised[160 * frame :][:320] * get_window("hamming", 320)
        power = np.abs(np.fft.rfft(windowed, 1024)[:256]) ** 2
        values = dct(np.log10(filters @ power + 1.19e-7), norm="ortho")
        return np.r_[np.log10(power.sum() / 1024 + 1.19e-7), values[1:]]

    expected = np.r_[
        cepstrum(9), cepstrum(10) - cepstrum(8), cepstrum(11) - 2 * cepstrum(9) + cepstrum(7)
    ]
    assert Lfcc()(BATCH)[0, 9].numpy() == pytest.approx(expected, abs=1e-3)


def test_ast_starts_as_the_model_it_was_given(encoders, ast_features):
    ours = pretrained_ast(AstRecipe(encoder=str(encoders / "ast"), seconds=SECONDS)).eval()
    expected = hub.ASTModel.from_pretrained(encoders / "ast")(ast_features).pooler_output
    assert torch.allclose(ours.transformer(ours.channels(BATCH)), expected, atol=1e-3)


@pytest.mark.parametrize("source", ["ast", "vit"])
def test_fuseast_boosts_the_top_and_bottom_fifth_only(encoders, source):
    def patches(bias):
        recipe = FuseAstRecipe(encoder=str(encoders / source), seconds=SECONDS, band_bias=bias)
        network = pretrained_ast(recipe)
        embedded = network.transformer.embeddings.patch_embeddings(network.channels(BATCH))
        return embedded.reshape(12, -1).norm(dim=1)

    assert (patches(0.5) / patches(0)).tolist() == pytest.approx([1.5] * 2 + [1] * 8 + [1.5] * 2)


@pytest.mark.parametrize(("deltas", "channels"), [(True, 3), (False, 1)])
def test_delta_channels_start_from_the_log_mel_weights(encoders, deltas, channels):
    network = pretrained_ast(FuseAstRecipe(encoder=str(encoders / "ast"), deltas=deltas))
    source = hub.ASTModel.from_pretrained(encoders / "ast").embeddings.patch_embeddings
    kernels = network.transformer.embeddings.patch_embeddings.projection.weight
    assert torch.equal(kernels, source.projection.weight.expand(-1, channels, -1, -1))
    assert network.channels(BATCH).shape == (1, channels, 128, 100)


def test_whisper_on_thirty_seconds_is_whisper(encoders):
    clip = sound(0, True, 30)
    features = hub.WhisperFeatureExtractor()(clip, sampling_rate=16_000, return_tensors="pt")
    reference = hub.WhisperModel.from_pretrained(encoders / "whisper").encoder
    states = load_encoder(str(encoders / "whisper"), ALL_KINDS, None)(torch.from_numpy(clip)[None])
    expected = reference(features.input_features).last_hidden_state
    assert torch.allclose(reference.layer_norm(states[-1]), expected, atol=1e-4)


@pytest.mark.parametrize("kind", ["wav2vec2", "hubert", "wavlm"])
def test_a_cut_encoder_gives_the_early_layers_of_the_whole(encoders, kind):
    levelled = hub.Wav2Vec2FeatureExtractor()(CLIP, sampling_rate=16_000, return_tensors="pt")
    whole = hub.AutoModel.from_pretrained(encoders / kind)
    expected = whole(levelled.input_values, output_hidden_states=True).hidden_states[:2]
    states = load_encoder(str(encoders / kind), ALL_KINDS, layers=1)(BATCH)
    assert torch.allclose(torch.stack(states), torch.stack(expected), atol=1e-4)


@pytest.mark.parametrize(
    ("folder", "layers", "message"),
    [
        ("vit", None, "not vit"),
        ("whisper", 3, "has only 2"),
        ("", None, "no readable config"),
        ("no/such/place", None, "neither a folder"),
    ],
)
def test_an_unsuitable_encoder_is_refused(encoders, folder, layers, message):
    with pytest.raises(InputError, match=message):
        load_encoder(str(encoders / folder), ALL_KINDS, layers)


def test_an_encoder_that_would_be_partly_random_is_refused(encoders, tmp_path):
    folder = shutil.copytree(encoders / "hubert", tmp_path / "hubert")
    config = json.loads((folder / "config.json").read_text())
    (folder / "config.json").write_text(json.dumps({**config, "num_hidden_layers": 3}))
    with pytest.raises(InputError, match="lacks weights"):
        load_encoder(str(folder), ALL_KINDS, None)


def test_a_configuration_cannot_name_code():
    keys = ("auto_map", "attn_implementation", "_attn_implementation_internal")
    config = make_config({"model_type": "wav2vec2", **dict.fromkeys(keys, "their/code")}, ALL_KINDS)
    assert "their/code" not in str(vars(config))


def test_fine_tuning_aasist_starts_from_the_published_weights(assets):
    spec = catalog.describe("aasist:seconds=0.25,epochs=1,learning_rate=1e-4")
    tuned = aasist_training.fit(spec, clips(2), [], Run()).network.aasist.out_layer.weight
    # Adam's first step moves each weight by the learning rate.
    assert (tuned - published_state(spec)["out_layer.weight"]).abs().max().item() == pytest.approx(
        1e-4, rel=0.01
    )
