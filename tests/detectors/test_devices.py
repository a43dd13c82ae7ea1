import pytest
import torch

from detector.devices import Batcher, choose_device
from detector.errors import InputError


def pretend(monkeypatch, gpus=0, mps=False):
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


@pytest.mark.parametrize(
    "error",
    [torch.OutOfMemoryError("CUDA out of memory"), RuntimeError("MPS backend out of memory")],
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
    with pytest.raises(InputError, match="One clip does not fit"):
        batcher.map(double, [1, 2, 3])


def test_other_failures_are_not_taken_for_lack_of_memory():
    with pytest.raises(RuntimeError, match="size"):
        Batcher(torch.device("cpu"), 1).map(lambda batch: torch.ones(2) @ torch.ones(3), [1])
