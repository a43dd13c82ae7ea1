from collections import Counter

import numpy as np
import pytest
from django.core.management import CommandError

from detector.attacks.enhancers import find_enhancer
from detector.errors import InputError
from studyapp.corpus.examples import corpus_examples
from studyapp.models.corpus import Corpus
from tests.fakes.sounds import babble, band_power, decibels, samples_of


def tone_power(clip, scene):
    return band_power(samples_of(clip), int(scene) - 100, int(scene) + 100)


def test_stored_clips_hold_the_recorded_scene_at_the_recorded_snr(voices, attack, scenes):
    printed = attack("scene", "--scenes", scenes)
    real = voices.clips.filter(condition="scene-real", label="real")
    fakes = voices.clips.filter(condition="scene-fake", label="fake")
    assert sorted(int(clip.attributes["snr"]) for clip in real) == [-5, 0, 5, 10, 15, 20]
    assert Counter(clip.attributes["enhancer"] for clip in fakes) == dict.fromkeys(
        ["spectral-subtraction", "mmse", "wiener"], 6
    )
    for clip in [*real, *fakes]:
        scene = tone_power(clip, clip.attributes["scene"])
        rest = band_power(samples_of(clip), 0, 8001) - scene
        assert 10 * np.log10(rest / scene) == pytest.approx(float(clip.attributes["snr"]), abs=0.1)
        assert 0 < float(clip.attributes["stoi"]) <= 1
    for fake in fakes:
        before = fake.source.attributes
        assert fake.attributes["scene"] != before["scene"] == fake.attributes["source_scene"]
        assert fake.attributes["snr"] == before["snr"]
        assert tone_power(fake, before["scene"]) < tone_power(fake.source, before["scene"]) / 5
        assert decibels(samples_of(fake), samples_of(fake.source)) == pytest.approx(0, abs=0.1)
        assert (fake.duration, fake.sentence) == (fake.source.duration, fake.source.sentence)
    assert "STOI" in printed
    assert "-5 dB" in printed


def test_more_clips_and_enhancers_can_be_added_later(voices, attack, scenes):
    common = ("--scenes", scenes, "--enhancer", "wiener")
    attack("scene", *common, "mmse", "--into", "whole", "--limit", 3)
    attack("scene", *common, "--into", "parts", "--limit", 2)
    attack("scene", *common, "mmse", "--into", "parts", "--limit", 3)
    whole, parts = (Corpus.objects.get(name=name).clips for name in ("whole", "parts"))
    assert set(whole.values_list("name", "sha256")) == set(parts.values_list("name", "sha256"))
    assert (whole.count(), voices.clips.count()) == (9, 6)


def test_unseen_scenes_and_enhancers_stay_out_of_the_seen_set(voices, attack, scenes):
    unseen = ("--unseen-scene", 6500, 7500, "--unseen-enhancer", "mmse")
    attack("scene", "--scenes", scenes, *unseen, "--into", "places")
    places = Corpus.objects.get(name="places")

    def values(which, key):
        clips = places.clips.filter(attributes__scene_set=which)
        return {clip.attributes[key] for clip in clips if key in clip.attributes}

    assert values("seen", "scene") | values("seen", "source_scene") == {"4500", "5500"}
    assert values("unseen", "scene") | values("unseen", "source_scene") == {"6500", "7500"}
    assert values("seen", "enhancer") == {"wiener", "spectral-subtraction"}
    assert values("unseen", "enhancer") == {"mmse"}
    assert values("unseen", "split") == {"eval"}
    families = {e.family for e in corpus_examples(places) if e.id.endswith("/5.wav")}
    assert len(families) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--unseen-scene", "moon"], 'no scene "moon"'),
        (["--unseen-scene", "4500"], "at least two unseen scenes"),
        (["--enhancer", "magic"], "is no enhancer"),
        (["--enhancer", "gone.onnx"], "no such file"),
        (["--enhancer", "mmse", "--unseen-enhancer", "mmse"], "one or more seen enhancers"),
        (["--condition", "x" * 99], "cannot name a condition"),
    ],
)
def test_bad_options_leave_no_corpus_behind(voices, attack, scenes, arguments, message):
    with pytest.raises(CommandError, match=message):
        attack("scene", "--scenes", scenes, "--into", "places", *arguments)
    assert Corpus.objects.count() == 1


def test_a_broken_scene_is_named_and_junk_is_passed_over(voices, attack, scenes):
    (scenes / "._4500.wav").write_bytes(b"junk")
    (scenes / "park").mkdir()
    (scenes / "park/a.WAV").touch()
    with pytest.raises(CommandError, match=r"used:\n  \S+park/a.WAV: empty[^\n]*$"):
        attack("scene", "--scenes", scenes)


def test_an_enhancer_may_be_a_command(voices, attack, scenes):
    attack("scene", "--scenes", scenes, "--limit", 1, "--enhancer", "idle=cp {audio} {output}")
    fake = voices.clips.get(label="fake")
    assert fake.attributes["enhancer"] == "idle"
    before = fake.attributes["source_scene"]
    assert tone_power(fake, before) > tone_power(fake.source, before) / 5


def save_model(path, shape, operation="Neg", inputs=("x",), **attributes):
    onnx = pytest.importorskip("onnx", reason="needs the synthesis extra")
    x, y = (onnx.helper.make_tensor_value_info(n, onnx.TensorProto.FLOAT, shape) for n in "xy")
    node = onnx.helper.make_node(operation, inputs, ["y"], **attributes)
    graph = onnx.helper.make_graph([node], "model", [x], [y])
    versions = {"ir_version": 8, "opset_imports": [onnx.helper.make_opsetid("", 15)]}
    onnx.save(onnx.helper.make_model(graph, **versions), path)
    return str(path)


@pytest.mark.parametrize("shape", [["n"], [1, "n"], ["batch", 1, "n"]])
def test_an_enhancer_may_be_an_onnx_file(tmp_path, shape):
    enhancer = find_enhancer(save_model(tmp_path / "flip.onnx", shape), time_limit=1)
    assert enhancer.name == "flip"
    np.testing.assert_array_equal(enhancer.enhance(babble(0)), -babble(0))


def test_an_unfit_onnx_file_is_explained(tmp_path):
    path = tmp_path / "model.onnx"
    with pytest.raises(InputError, match="must take one input"):
        find_enhancer(save_model(path, [1, 2, 257, "n"]), 1)
    with pytest.raises(InputError, match="must keep the length"):
        find_enhancer(save_model(path, [None], "Concat", "xx", axis=0), 1).enhance(babble(0))
    with pytest.raises(InputError, match=r"model\.onnx failed"):
        find_enhancer(save_model(path, [512]), 1).enhance(babble(0))
    path.write_text("not a model")
    with pytest.raises(InputError, match="cannot be read as an ONNX model"):
        find_enhancer(str(path), 1)
