import csv
import platform

import numpy as np
import pytest
import torch
from safetensors.torch import load_file

import detector
from detector import catalog
from detector.audio import read_waveform
from detector.errors import InputError
from detector.features.sinc import sinc_filters
from detector.models.aasist import SIZES, Aasist, AasistDetector, compiled
from detector.models.aasist.tiled import TiledEncoder
from tests.detectors.voices import noise

pytestmark = pytest.mark.model

LIGHT = SIZES["aasist-l"]


def chirp():
    t = np.arange(20_000) / 16_000
    sweep = np.sin(2 * np.pi * (200 * t + 1500 * t**2))
    return (0.1 * sweep * (0.6 + 0.4 * np.sin(2 * np.pi * 3 * t))).astype(np.float32)


def kernel_for(target="-march=native"):
    kernel = compiled.build(target)
    if not kernel:
        pytest.skip("needs a C compiler: `apt-get install gcc`")
    return kernel


@pytest.fixture(scope="module")
def network():
    """Random weights, and batch norms that are not the identity."""
    torch.manual_seed(0)
    network = Aasist(LIGHT)
    for norm in network.modules():
        if isinstance(norm, torch.nn.BatchNorm2d):
            for tensor in (norm.weight, norm.bias, norm.running_mean, norm.running_var):
                tensor.data.uniform_(0.01, 0.5)
    return network.eval()


@pytest.mark.parametrize("name", ["aasist-l", "aasist", "aasist-asvspoof5"])
def test_published_checkpoints_give_the_reference_logits(name, shared, assets):
    with (shared / "data/aasist/logits.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["model"].lower() == name]
    clips = [read_waveform(shared / "data/aasist/clips" / row["file"]) for row in rows]
    expected = np.array([[row["logit0"], row["logit1"]] for row in rows], dtype=float)
    model = detector.load(name, device="cpu")
    assert len(clips) == 30
    assert model.logits(clips) == pytest.approx(expected, abs=1e-4)
    assert model.score(clips[:1]) == pytest.approx([expected[0, 0] - expected[0, 1]], abs=2e-4)
    assert model.version == catalog.version(catalog.describe(name))


@pytest.mark.parametrize("has_compiler", [True, False])
def test_attention_matches_the_random_weight_vectors(has_compiler, shared, monkeypatch):
    if not has_compiler:
        monkeypatch.setenv("CC", "no-such-compiler")
        monkeypatch.setattr(compiled, "build", compiled.build.__wrapped__)
    folder = shared / "data/aasist"
    state = load_file(folder / "aasist-l-random-attention.safetensors")
    clips = [read_waveform(folder / "clips" / name) for name in ("ss_01_gt.wav", "ms_01_vits.wav")]
    expected = np.array([[5.996968, -5.803454], [2.968411, -2.737231], [2.587060, -2.605372]])
    logits = AasistDetector(LIGHT, state, "cpu").logits([chirp(), *clips])
    assert logits == pytest.approx(expected, abs=1e-4)


def test_the_filters_are_the_reference_ones(shared):
    reference = load_file(shared / "data/aasist/aasist-l-chirp-activations.safetensors")
    gaps = abs(sinc_filters(70, 129) - reference["sinc_taps"].numpy())
    # A float32 sine's last bit depends on the processor. Sincs taken in float64 miss both bounds.
    assert gaps.max() < 1e-7 and gaps.mean() < 1e-9


# Lengths that fill every lane exactly, leave lanes empty, and span several tiles.
@pytest.mark.parametrize("samples", [2315, 128 + 3 * 27 * 32 + 2, 5001, 11_111])
@pytest.mark.parametrize("way", ["tiled", "-march=native", "-march=native -mno-avx512f", ""])
def test_fast_encoders_agree_with_the_plain_one(network, way, samples):
    if way == "tiled":
        encoder = TiledEncoder(network)
    else:
        target = way if platform.machine() == "x86_64" else ""
        encoder = compiled.CompiledEncoder(network, kernel_for(target))
    clip = noise(samples, samples)
    with torch.inference_mode():
        (encoded,) = encoder.encode_each([clip], samples)
        expected = network.encode(torch.from_numpy(clip)[None])
    assert (encoded - expected).abs().max() < 1e-5 * expected.abs().max()


def test_the_start_is_heard_unless_the_whole_clip_is_asked_for(network):
    start, end = noise(1, 4000), 5 * noise(2, 4000)
    both = np.concatenate([start, np.zeros(4000, np.float32), end])
    first, whole = (
        AasistDetector(LIGHT, network.state_dict(), "cpu", whole_clip, samples=4000)
        for whole_clip in (False, True)
    )
    apart = first.score([start, end])
    assert apart[0] != apart[1]
    assert first.score([both])[0] == apart[0]
    assert whole.score([both, end]) == pytest.approx([apart.mean(), apart[1]])
    assert (first.heard_seconds, whole.heard_seconds) == (0.25, None)
    with pytest.raises(InputError, match=r"silent.*whole-clip"):
        first.score([both[4000:]])


def test_the_batched_path_of_gpus_gives_the_same_scores(network):
    model = AasistDetector(LIGHT, network.state_dict(), "cpu", samples=4000)
    clips = [noise(1, 3000), 5 * noise(2, 6000), chirp()]
    expected = model.score(clips)
    model._encoder, model._batcher.size = None, 2
    assert model.score(clips) == pytest.approx(expected, abs=1e-4)


def test_nothing_stays_behind_on_the_cpu():
    # Like CUDA, the meta device refuses to work with a tensor from another.
    logits = Aasist(LIGHT).eval().to("meta")(torch.empty(2, 64_600, device="meta"))
    assert (logits.shape, logits.device.type) == ((2, 2), "meta")


@pytest.mark.parametrize(("name", "parameters"), [("aasist-l", 85_306), ("aasist", 297_866)])
def test_the_network_has_the_published_size_and_can_be_trained(name, parameters):
    network = Aasist(SIZES[name])
    assert sum(weight.numel() for weight in network.parameters()) == parameters
    batch = torch.from_numpy(np.stack([noise(1, 2400), noise(2, 2400)]))
    network(batch).sum().backward()
    assert all(each.grad is not None for each in network.parameters() if each.requires_grad)
