"""One run on several devices: a process each, started by `accelerate launch` or `torchrun`."""

from typing import TypeVar

import torch
from torch import nn

from detector.training.run import process_count

Item = TypeVar("Item")


class Alone:
    rank = 0
    count = 1

    def __init__(self, device: torch.device) -> None:
        self.device = device

    def wrap(self, network: nn.Module) -> nn.Module:
        """The module to run backward through, so that all processes take the same step."""
        return network

    def mean(self, value: torch.Tensor) -> torch.Tensor:
        return value

    def gather(self, items: list[Item]) -> list[Item]:
        return items

    def share_buffers(self, network: nn.Module) -> None:
        """Give every process the batch-norm statistics of the first, whose weights are saved."""


class Together(Alone):
    def __init__(self, device: torch.device) -> None:
        from accelerate import Accelerator

        # Precision belongs to the recipe, and the loop applies it.
        self._accelerator = Accelerator(cpu=device.type == "cpu", mixed_precision="no")
        self.device = device if device.type == "cpu" else self._accelerator.device
        self.rank = self._accelerator.process_index
        self.count = self._accelerator.num_processes

    def wrap(self, network: nn.Module) -> nn.Module:
        return self._accelerator.prepare_model(network, device_placement=False)

    def mean(self, value: torch.Tensor) -> torch.Tensor:
        return self._accelerator.reduce(value, "sum") / self.count

    def gather(self, items: list[Item]) -> list[Item]:
        from accelerate.utils import gather_object

        return gather_object(items)

    def share_buffers(self, network: nn.Module) -> None:
        from accelerate.utils import broadcast

        broadcast(list(network.buffers()))


def join_processes(device: torch.device) -> Alone:
    return Together(device) if process_count() > 1 else Alone(device)
