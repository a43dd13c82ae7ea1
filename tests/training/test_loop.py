import os
import socket
import subprocess
import sys
import weakref
from dataclasses import replace

import numpy as np
import pytest
import torch

from detector.errors import InputError
from detector.recipes import AasistRecipe, LcnnRecipe, Recipe
from detector.training import checkpoints
from detector.training.loop import Loop, choose_precision, learning_rate, weighted_loss
from detector.training.run import Run
from tests.conftest import ROOT
from tests.training.clips import clips
from tests.training.linear import SHARED_RECIPE, fit, weights


def test_a_seed_fixes_the_result_and_leaves_the_callers_generator_alone():
    before = torch.get_rng_state()
    first, again, other = (
        weights(fit(run=Run(seed), dropout=0.3, schedule="augment-mixup")) for seed in (1, 1, 2)
    )
    assert torch.equal(first, again)
    assert not torch.equal(first, other)
    assert torch.equal(torch.get_rng_state(), before)


# Three steps an epoch: within the first, at an epoch's end, between the stages, and in the second.
@pytest.mark.parametrize("steps_done", [2, 3, 9, 10])
def test_a_resumed_run_ends_exactly_as_an_unbroken_one(tmp_path, monkeypatch, steps_done):
    recipe = {"dropout": 0.3, "schedule": "cascade", "decay": "cosine"}
    unbroken = fit(**recipe)
    monkeypatch.setattr(checkpoints, "SECONDS_BETWEEN", 0)
    step, steps = Loop._step, []

    def step_or_stop(*arguments):
        steps.append(1)
        if len(steps) == steps_done + 1:
            raise KeyboardInterrupt
        return step(*arguments)

    monkeypatch.setattr(Loop, "_step", step_or_stop)
    with pytest.raises(KeyboardInterrupt):
        fit(run=Run(workspace=tmp_path), **recipe)
    resumed = fit(run=Run(workspace=tmp_path), **recipe)
    assert torch.equal(weights(resumed), weights(unbroken))
    assert resumed.history == unbroken.history
    assert len(steps) == 4 * 3 + 1


@pytest.mark.parametrize("change", [{"epochs": 4}, {"train": clips(12)}])
def test_another_runs_checkpoint_is_not_resumed(tmp_path, change):
    fit(run=Run(workspace=tmp_path))
    with pytest.raises(InputError, match="other clips, options or seed"):
        fit(run=Run(workspace=tmp_path), **change)


def test_a_damaged_checkpoint_is_named(tmp_path):
    (tmp_path / "checkpoint.pt").write_bytes(b"PK\x03\x04")
    with pytest.raises(InputError, match=r"checkpoint\.pt is damaged"):
        fit(run=Run(workspace=tmp_path))


def test_it_stops_early_and_keeps_the_best_epoch():
    # With its labels reversed, the development set only gets worse.
    reversed_labels = [replace(clip, is_fake=not clip.is_fake) for clip in clips(6, first=100)]
    stopped = fit(development=reversed_labels, epochs=50, patience=2)
    assert [epoch["best_so_far"] for epoch in stopped.history] == [True, False, False]
    assert torch.equal(weights(stopped), weights(fit(development=[], epochs=1)))


def test_the_cascade_ends_on_a_mixup_epoch():
    cascade = fit(schedule="cascade")
    assert [epoch["stage"] for epoch in cascade.history] == [1, 1, 1, 2]
    assert not torch.equal(weights(cascade), weights(fit(schedule="augment")))


def test_only_a_few_batches_of_audio_are_in_memory():
    alive, most = weakref.WeakValueDictionary(), []

    def watched(clip):
        def load():
            alive[object()] = waveform = clip.load()
            most.append(len(alive))
            return waveform

        return replace(clip, load=load)

    fit([watched(clip) for clip in clips(200)], epochs=1)
    assert len(most) == 400
    assert max(most) <= 20


def test_a_bad_clip_is_named_before_training_starts():
    silent = replace(clips(1, first=50)[0], load=lambda: np.zeros(4000, np.float32))
    with pytest.raises(InputError, match=r"clip-50: .*silent"):
        fit([*clips(8), silent])


def test_divergence_is_reported():
    with pytest.raises(InputError, match="diverged"):
        fit(learning_rate=1e38)


@pytest.mark.parametrize("precision", ["bf16", "fp16"])
def test_mixed_precision_learns_nearly_the_same_weights(precision):
    mixed, full = weights(fit(precision=precision)), weights(fit())
    assert mixed.dtype == torch.float32
    assert not torch.equal(mixed, full)
    assert torch.cosine_similarity(mixed, full) > 0.9


@pytest.mark.parametrize(("has_bf16", "dtype"), [(True, torch.bfloat16), (False, torch.half)])
def test_precision_is_mixed_by_default_on_cuda_only(monkeypatch, has_bf16, dtype):
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda *_: has_bf16)
    assert choose_precision(Recipe(), torch.device("cuda")) == dtype
    assert choose_precision(Recipe(), torch.device("cpu")) is None


def test_the_loss_is_aasists_weighted_cross_entropy():
    logits, is_real = torch.randn(7, 2), torch.tensor([0, 1, 1, 0, 0, 0, 1])
    expected = torch.nn.functional.cross_entropy(logits, is_real, torch.tensor([0.1, 0.9]))
    total, weight = weighted_loss(logits[:, 0] - logits[:, 1], 1.0 - is_real, real_weight=0.9)
    assert (total / weight).item() == pytest.approx(expected.item(), rel=1e-5)


def test_learning_rates_follow_the_papers():
    cosine = [learning_rate(AasistRecipe(), done, 100) for done in (0, 50, 100)]
    assert cosine == pytest.approx([1e-4, 5.25e-5, 5e-6])
    halving = [learning_rate(LcnnRecipe(), done, 100) for done in (9.9, 10, 25)]
    assert halving == pytest.approx([3e-4, 1.5e-4, 7.5e-5])


def test_two_processes_train_the_model_that_one_would(tmp_path):
    loopback = next(name for _, name in socket.if_nameindex() if name.startswith("lo"))
    both = {"WORLD_SIZE": "2", "LOCAL_WORLD_SIZE": "2", "MASTER_ADDR": "127.0.0.1"}
    both |= {"GLOO_SOCKET_IFNAME": loopback, "OMP_NUM_THREADS": "1"}
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "tests.training.linear", tmp_path],
            cwd=ROOT,
            env=os.environ | both | {"RANK": rank, "LOCAL_RANK": rank},
        )
        for rank in "01"
    ]
    try:
        assert [process.wait(300) for process in processes] == [0, 0]
    finally:
        for process in processes:
            process.kill()
    alone = fit(**SHARED_RECIPE)
    for rank in "01":
        together, history = torch.load(tmp_path / f"{rank}.pt")
        assert torch.allclose(together, weights(alone), atol=1e-4)
        assert history == [pytest.approx(epoch, abs=1e-4) for epoch in alone.history]


def test_running_out_of_memory_on_mps_is_explained(monkeypatch):
    def full(*arguments):
        raise RuntimeError("MPS backend out of memory (MPS allocated: 8.8 GB)")

    monkeypatch.setattr("tests.training.linear.Bands.forward", full)
    with pytest.raises(InputError, match="Lower batch_size"):
        fit()


def test_progress_is_the_share_of_all_stages_steps():
    shares = []
    fit(run=Run(on_progress=shares.append), schedule="cascade")
    # Three epochs and one more, of three steps each.
    assert shares == pytest.approx([step / 12 for step in range(1, 13)])
