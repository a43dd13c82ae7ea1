"""Every network, trained for a moment, saved, and loaded as a user would load it."""

import numpy as np
import pytest

import detector
from detector import catalog
from detector.card import read_card
from detector.errors import InputError
from detector.training.loop import Loop
from detector.training.run import Run
from detector.training.splits import Splits
from detector.training.train import train_model
from tests.training.clips import clips, sound

QUICK = "seconds=0.25,batch_size=4,real_weight=0.5,learning_rate=1e-3"
NAMES = {
    "lfcc-lcnn": "lfcc-lcnn:batch_size=4,epochs=2,learning_rate=1e-3",
    "rawnet2": "rawnet2:seconds=0.25,batch_size=8,real_weight=0.5,epochs=2",
    "aasist-l": f"aasist-l:{QUICK},epochs=3,start=scratch",
    "ssl-probe on whisper": "ssl-probe:encoder={}/whisper,layers=1,epochs=20",
    "ssl-probe on xls-r": "ssl-probe:encoder={}/xls-r,epochs=20",
    "wav2vec2": f"wav2vec2:encoder={{}}/wav2vec2,{QUICK},epochs=3,freeze_convolutions=false",
    "ast": f"ast:encoder={{}}/ast,{QUICK},epochs=4",
    "fuseast": f"fuseast:encoder={{}}/vit,layers=1,{QUICK},epochs=4",
}
SPLITS = Splits(clips(16), clips(4, first=16), clips(12, first=20))


@pytest.fixture(scope="module", params=NAMES)
def trained(request, encoders, tmp_path_factory):
    out = tmp_path_factory.mktemp("models") / "model"
    outcome = train_model(NAMES[request.param].format(encoders), SPLITS, out)
    # A saved model must not need what it started from.
    hidden = encoders.rename(encoders.with_name("hidden"))
    try:
        return detector.load(out), out, outcome
    finally:
        hidden.rename(encoders)


def test_it_learns_to_score_fakes_higher(trained):
    _, out, _ = trained
    assert read_card(out).test.metrics.auc >= 0.9


def test_a_score_does_not_depend_on_the_batch(trained):
    model, _, outcome = trained
    clip = SPLITS.test[0].load()
    batch = [sound(1, True, 0.7), clip, sound(2, False, 0.4), clip, sound(3, True, 0.05)]
    alone = [model.score([one])[0] for one in batch]
    assert model.score(batch) == pytest.approx(alone, abs=1e-5)
    assert alone[1] == pytest.approx(outcome.test_scores[0], abs=1e-5)
    assert len(model.score([])) == 0
    # As on a GPU, where inputs of one shape really do go through together.
    model._batcher.size = 8
    assert model.score(batch) == pytest.approx(alone, abs=1e-3)
    model._batcher.size = 1


@pytest.mark.parametrize(
    "name",
    [
        *(name for name in NAMES.values() if not name.startswith("ssl-probe")),
        *(f"wav2vec2:encoder={{}}/{kind},{QUICK}" for kind in ("xls-r", "hubert", "wavlm")),
        NAMES["ssl-probe on whisper"],
    ],
)
def test_every_weight_gets_a_gradient_as_several_processes_require(name, encoders, monkeypatch):
    def first_epoch(loop):
        loop._train_epoch(loop.recipe.stages[0])
        weights = loop.network.named_parameters()
        assert [key for key, one in weights if one.requires_grad and one.grad is None] == []
        return ["checked"]

    monkeypatch.setattr(Loop, "finish", first_epoch)
    spec = catalog.describe(name.format(encoders))
    assert catalog.trainer(spec).fit(spec, clips(2), [], Run()).history == ["checked"]


def test_ten_minutes_reach_the_network_a_few_seconds_at_a_time(trained):
    from torch.nn.modules.module import register_module_forward_pre_hook

    model, _, _ = trained
    largest = []

    def watch(module, inputs):
        largest.extend(one.numel() for one in inputs if hasattr(one, "numel"))

    with register_module_forward_pre_hook(watch):
        score = model.score([np.tile(sound(1, True, 1), 600)])
    assert np.isfinite(score).all()
    assert 0 < max(largest) < 600 * 16_000 / 2


@pytest.mark.parametrize(("value", "cause"), [(0, "silent"), (np.nan, "NaN")])
def test_silence_and_nan_are_refused_by_name(trained, value, cause):
    model, _, _ = trained
    with pytest.raises(InputError, match=f"waveform 1: .*{cause}"):
        model.score([sound(1, True), np.full(8000, value, dtype=np.float32)])


def test_the_folder_holds_no_code_and_says_what_was_heard(trained):
    model, out, _ = trained
    assert {path.suffix for path in out.iterdir()} == {".json", ".safetensors"}
    assert list(out.parent.iterdir()) == [out]
    assert model.trained_on_hashes == {clip.sha256 for clip in clips(20)}
    assert model.trained_on_speakers == {f"speaker-{number}" for number in range(10)}


# What transformers called a layer's parts before it renamed them, and after.
LAYOUTS = {
    "encoder.layer": "attention.attention.query attention.attention.key attention.attention.value "
    "attention.output.dense intermediate.dense output.dense",
    "layers": "attention.q_proj attention.k_proj attention.v_proj attention.o_proj mlp.fc1 mlp.fc2",
}


@pytest.mark.parametrize("layers", LAYOUTS)
def test_an_ast_saved_under_either_of_transformers_names_opens(encoders, tmp_path, layers):
    from safetensors.torch import load_file, save_file

    out, clip = tmp_path / "model", SPLITS.test[0].load()
    outcome = train_model(f"ast:encoder={encoders}/ast,{QUICK},epochs=1", SPLITS, out)
    state = load_file(out / "weights.safetensors")
    ours = ("query", "key", "value", "merge", "widen", "narrow")
    for own, theirs in zip(ours, LAYOUTS[layers].split(), strict=True):
        assert f"transformer.layers.1.{own}.weight" in state
        state = {key.replace(f".{own}.", f".{theirs}+"): value for key, value in state.items()}
    old = {key.replace("+", ".").replace(".layers.", f".{layers}."): state[key] for key in state}
    save_file(old, out / "weights.safetensors")
    assert detector.load(out).score([clip])[0] == outcome.test_scores[0]
