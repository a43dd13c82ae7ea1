"""No GPU is at hand, so these stand in for one with the errors that torch is known to raise."""

from functools import partial
from types import SimpleNamespace

import pytest
import torch

from detector import devices
from detector.devices import Batcher, choose_device, release_device
from detector.errors import DeviceFull, InputError

pytestmark = pytest.mark.model

OLD_DRIVER = RuntimeError("The NVIDIA driver on your system is too old (found version 11040).")
OLD_CARD = torch.AcceleratorError(
    "CUDA error: no kernel image is available for execution on the device\nFor debugging consider"
)
CARD_FULL = torch.AcceleratorError("CUDA error: out of memory")


@pytest.fixture(autouse=True)
def new_process(monkeypatch, tmp_path):
    """Forgets what this process has chosen. Those that came before keep their cards."""
    monkeypatch.setenv("EARWITNESS_HOME", str(tmp_path))
    started = []

    def start():
        started.append(devices._Cards())
        monkeypatch.setattr(devices, "_cards", started[-1])
        monkeypatch.setattr(devices, "_noted", set())
        return started[-1]

    start()
    return start


def pretend(monkeypatch, gpus=0, mps=False, faults=None):
    ones = torch.ones

    def ones_on(*shape, device=None):
        if device in (faults or {}):
            raise faults[device]
        return ones(*shape)

    monkeypatch.setattr(torch, "ones", ones_on)
    monkeypatch.setattr(
        torch.cuda, "get_device_properties", lambda name: SimpleNamespace(uuid=f"GPU-{name[-1]}")
    )
    monkeypatch.delenv("EARWITNESS_DEVICE", raising=False)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: gpus)
    monkeypatch.setattr(torch.cuda, "mem_get_info", lambda device: (3200, 8000))
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: mps)


@pytest.mark.parametrize(
    ("gpus", "mps", "chosen"), [(2, True, "cuda:0"), (0, True, "mps"), (0, False, "cpu")]
)
def test_the_best_device_present_is_chosen(monkeypatch, gpus, mps, chosen):
    pretend(monkeypatch, gpus, mps)
    assert choose_device() == torch.device(chosen)


def test_a_device_can_be_asked_for_but_must_exist(monkeypatch):
    pretend(monkeypatch, gpus=2)
    monkeypatch.setenv("EARWITNESS_DEVICE", "cuda:1")
    assert (str(choose_device()), str(choose_device("cpu"))) == ("cuda:1", "cpu")
    with pytest.raises(InputError, match="Choose from cuda:0, cuda:1, cpu"):
        choose_device("mps")


@pytest.mark.parametrize("fault", [OLD_DRIVER, OLD_CARD])
def test_a_card_that_cannot_be_used_is_passed_over_with_one_note(monkeypatch, caplog, fault):
    pretend(monkeypatch, gpus=1, faults={"cuda:0": fault})
    assert [str(choose_device()) for _ in range(2)] == ["cpu", "cpu"]
    [note] = caplog.messages
    assert str(fault).splitlines()[0] in note and "the CPU is used instead" in note
    with pytest.raises(InputError, match="cuda:0 cannot be used"):
        choose_device("cuda")


def test_a_working_card_is_preferred_to_a_broken_or_full_one(monkeypatch):
    pretend(monkeypatch, gpus=3, faults={"cuda:0": OLD_CARD, "cuda:1": CARD_FULL})
    assert str(choose_device()) == "cuda:2"


def test_a_full_card_is_not_given_up_for_good(monkeypatch):
    faults = {"cuda:0": CARD_FULL}
    pretend(monkeypatch, gpus=1, faults=faults)
    with pytest.raises(DeviceFull):
        choose_device()
    faults.clear()
    assert str(choose_device()) == "cuda:0"


def test_processes_spread_over_the_cards_and_leave_them_when_idle(monkeypatch, new_process):
    pretend(monkeypatch, gpus=2)
    emptied = []
    monkeypatch.setattr(torch.cuda, "empty_cache", lambda: emptied.append(True))
    chosen = []
    for _ in range(4):
        new_process()
        chosen.append(choose_device().index)
        assert choose_device().index == chosen[-1]
    assert chosen == [0, 1, 0, 1]
    release_device()
    assert emptied
    new_process()
    assert choose_device().index == 1


def test_after_a_crowded_card_another_is_tried(monkeypatch):
    pretend(monkeypatch, gpus=2)
    assert choose_device().index == 0
    release_device(crowded=True)
    assert choose_device().index == 1


def test_every_batch_is_scored_without_tf32():
    def flags(batch):
        return torch.tensor(
            [torch.backends.cudnn.allow_tf32, torch.backends.cuda.matmul.allow_tf32]
        )

    torch.set_float32_matmul_precision("high")
    try:
        assert Batcher(torch.device("cpu"), 1).map(flags, [1]).tolist() == [False, False]
        assert flags([]).tolist() == [True, True]
    finally:
        torch.set_float32_matmul_precision("highest")


def test_a_program_may_have_chosen_tf32_with_torchs_newer_switch(request):
    matmul = torch.backends.cuda.matmul
    request.addfinalizer(partial(setattr, matmul, "fp32_precision", matmul.fp32_precision))
    matmul.fp32_precision = "tf32"
    with devices.full_precision():
        assert (matmul.fp32_precision, torch.backends.cudnn.conv.fp32_precision) == ("ieee", "ieee")
    assert matmul.fp32_precision == "tf32"


@pytest.mark.parametrize(
    "error",
    [
        torch.OutOfMemoryError("CUDA out of memory"),
        RuntimeError("MPS backend out of memory"),
        RuntimeError("CUDA error: CUBLAS_STATUS_ALLOC_FAILED when calling `cublasCreate(handle)`"),
    ],
)
def test_a_batch_fits_the_memory_and_is_halved_when_it_does_not(monkeypatch, error):
    pretend(monkeypatch, gpus=1)
    sizes, room = [], 5

    def double(batch):
        sizes.append(len(batch))
        if len(batch) > room:
            raise error
        return torch.tensor(batch) * 2

    batcher = Batcher(torch.device("cuda"), bytes_per_item=100)
    assert batcher.map(double, list(range(18))).tolist() == list(range(0, 36, 2))
    assert sizes == [16, 8, 4, 4, 4, 4, 2]
    room = 0
    with pytest.raises(DeviceFull, match="One clip does not fit"):
        batcher.map(double, [1, 2, 3])


def test_other_failures_are_not_taken_for_lack_of_memory():
    with pytest.raises(RuntimeError, match="size"):
        Batcher(torch.device("cpu"), 1).map(lambda batch: torch.ones(2) @ torch.ones(3), [1])
