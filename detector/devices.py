"""Where a network runs, and how much it is given at once."""

import os
from collections.abc import Callable, Sequence
from typing import TypeVar

import torch

from detector.errors import InputError

Item = TypeVar("Item")

_LARGEST_BATCH = 64


def choose_device(name: str | None = None) -> torch.device:
    """`name`, else `EARWITNESS_DEVICE`, else CUDA or MPS where present, else the CPU."""
    name = name or os.environ.get("EARWITNESS_DEVICE") or "auto"
    present = [f"cuda:{index}" for index in range(torch.cuda.device_count())]
    present += ["mps"] * torch.backends.mps.is_available() + ["cpu"]
    wanted = {"auto": present[0], "cuda": "cuda:0"}.get(name.lower(), name.lower())
    if wanted not in present:
        raise InputError(f'There is no device "{name}" here. Choose from {", ".join(present)}.')
    return torch.device(wanted)


class Batcher:
    """Runs a function over items in batches, and halves the batch for good if memory runs out."""

    def __init__(self, device: torch.device, bytes_per_item: int, cpu_batch: int = 1) -> None:
        self.device = device
        self.size = cpu_batch if device.type == "cpu" else _fitting(device, bytes_per_item)

    def map(
        self, function: Callable[[Sequence[Item]], torch.Tensor], items: Sequence[Item]
    ) -> torch.Tensor:
        """`function` gives a row for each item of a batch. The rows are joined on the CPU."""
        results, done = [], 0
        while done < len(items):
            batch = items[done : done + self.size]
            try:
                results.append(function(batch).cpu())
                done += len(batch)
                continue
            except RuntimeError as error:
                # CUDA raises its own subclass; MPS only says so.
                if "out of memory" not in str(error).lower():
                    raise
            # Outside the handler, where the traceback no longer holds the batch's tensors.
            self._shrink(len(batch))
        return torch.cat(results) if results else torch.empty(0)

    def _shrink(self, failed_size: int) -> None:
        if failed_size == 1:
            raise InputError(
                f"One clip does not fit in the free memory of {self.device}. "
                "Free some, or set EARWITNESS_DEVICE=cpu."
            )
        self.size = failed_size // 2
        if self.device.type == "cuda":
            torch.cuda.empty_cache()
        elif self.device.type == "mps":
            torch.mps.empty_cache()


def _fitting(device: torch.device, bytes_per_item: int) -> int:
    if device.type == "cuda":
        free = torch.cuda.mem_get_info(device)[0]
    else:
        free = torch.mps.recommended_max_memory() - torch.mps.driver_allocated_memory()
    # Half is left to convolution workspaces and other programs.
    return max(1, min(_LARGEST_BATCH, free // 2 // bytes_per_item))
