"""Where a network runs, how exactly it computes, and how much it is given at once."""

import gc
import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from typing import Any, TypeVar

import torch
from filelock import BaseFileLock, FileLock, Timeout
from torch import get_float32_matmul_precision, set_float32_matmul_precision

from detector.errors import DeviceFull, InputError, is_out_of_memory
from detector.home import home_folder

Item = TypeVar("Item")

logger = logging.getLogger(__name__)

_LARGEST_BATCH = 64


class _Cards:
    """The GPU that this process has taken. Lock files tell other processes to prefer another."""

    def __init__(self) -> None:
        self.taken: str | None = None
        self.lock: BaseFileLock | None = None
        # Why a card cannot be used, for those found so.
        self.faults: dict[str, str] = {}
        # Among equally busy cards, the search starts here. `torchrun` gives each process a rank.
        self.first = int(os.environ.get("LOCAL_RANK", "0"))

    def take(self, names: list[str]) -> str | None:
        """The working one of `names` that the fewest others use; None if none works."""
        if self.taken in names:
            return self.taken
        names = [names[(self.first + step) % len(names)] for step in range(len(names))]
        untried, full = [name for name in names if name not in self.faults], []
        while untried:
            name, lock = _least_used(untried)
            untried.remove(name)
            try:
                self._try(name)
            except DeviceFull:
                full.append(name)
            if name not in (*full, *self.faults):
                self.leave()
                self.taken, self.lock = name, lock
                return name
            if lock:
                lock.release()
        if full:
            raise DeviceFull(
                f"Other programs hold all the memory of {' and '.join(full)}. "
                "Free some, or set EARWITNESS_DEVICE=cpu."
            )
        return None

    def leave(self) -> None:
        if self.lock:
            self.lock.release()
        self.taken = self.lock = None

    def _try(self, name: str) -> None:
        try:
            _small_operation(name)
        except Exception as error:  # Torch raises three unrelated classes when CUDA cannot start.
            if is_out_of_memory(error):
                raise DeviceFull from error
            self.faults[name] = str(error).strip().partition("\n")[0] or type(error).__name__


_cards = _Cards()
_noted: set[str] = set()


def choose_device(name: str | None = None) -> torch.device:
    """The device to run a network on.

    Parameters
    ----------
    name : str or None
        "auto", "cpu", "cuda", "cuda:N" or "mps". None means `EARWITNESS_DEVICE`, or "auto" if that
        is unset. "auto" and "cuda" take the card that the fewest other Earwitness processes use.
        "auto" passes over a GPU that fails a small test, with a logged warning.

    Raises
    ------
    InputError
        The device that was named is absent, or fails the test.
    """
    name = name or os.environ.get("EARWITNESS_DEVICE") or "auto"
    wanted = name.strip().lower()
    if wanted == "cpu":
        return torch.device("cpu")
    gpus = [f"cuda:{index}" for index in range(torch.cuda.device_count())]
    gpus += ["mps"] * torch.backends.mps.is_available()
    matching = [gpu for gpu in gpus if wanted in ("auto", gpu, gpu.partition(":")[0])]
    if not matching and wanted != "auto":
        present = ", ".join([*gpus, "cpu"])
        raise InputError(f'There is no device "{name}" here. Choose from {present}.')
    taken = _cards.take(matching)
    faulty = {gpu: why for gpu, why in _cards.faults.items() if gpu in matching}
    faults = [f"{gpu} cannot be used ({why})" for gpu, why in faulty.items()]
    advice = "A newer driver, or a build of torch that supports the card, may mend that"
    if not taken and wanted != "auto":
        raise InputError(f"{'; '.join(faults)}. {advice}. Or choose the device cpu.")
    for fault in sorted(set(faults) - _noted):
        _noted.add(fault)
        logger.warning("%s, so %s is used instead. %s.", fault, taken or "the CPU", advice)
    return torch.device(taken or "cpu")


def release_device(*, crowded: bool = False) -> None:
    """Hand the GPU memory of models that were dropped back to the system, and leave the card.

    With `crowded`, the next choice starts from another card.
    """
    gc.collect()
    if _cards.taken:
        # After a fault on the card, even this raises.
        with suppress(RuntimeError):
            _empty_cache(torch.device(_cards.taken))
    _cards.leave()
    _cards.first += crowded


@contextmanager
def full_precision() -> Iterator[None]:
    """Make float32 mean float32. TF32, CUDA's default for convolutions, keeps three digits."""
    backends: Any = torch.backends
    cudnn = backends.cudnn
    # Torch 2.9 added these switches, and refuses to read the older two once a program uses them.
    newer: list[Any] = []
    if hasattr(cudnn, "conv"):
        newer = [cudnn.conv, cudnn.rnn, backends.cuda.matmul, backends.mkldnn.matmul]
    with ExitStack() as restore:
        for switch in newer:
            restore.callback(setattr, switch, "fp32_precision", switch.fp32_precision)
        with suppress(RuntimeError):
            restore.callback(setattr, cudnn, "allow_tf32", cudnn.allow_tf32)
        with suppress(RuntimeError):
            restore.callback(set_float32_matmul_precision, get_float32_matmul_precision())
        cudnn.allow_tf32 = False
        set_float32_matmul_precision("highest")
        for switch in newer:
            switch.fp32_precision = "ieee"
        yield


class Batcher:
    """Runs a function over items in batches, and halves the batch for good if memory runs out."""

    def __init__(self, device: torch.device, bytes_per_item: int) -> None:
        self.device = device
        self.size = 1 if device.type == "cpu" else _fitting(device, bytes_per_item)

    def map(
        self, function: Callable[[Sequence[Item]], torch.Tensor], items: Sequence[Item]
    ) -> torch.Tensor:
        """`function` gives a row for each item of a batch. The rows are joined on the CPU."""
        results, done = [], 0
        while done < len(items):
            batch = items[done : done + self.size]
            try:
                with full_precision():
                    results.append(function(batch).cpu())
                done += len(batch)
                continue
            except RuntimeError as error:
                if not is_out_of_memory(error):
                    raise
            # Outside the handler, where the traceback no longer holds the batch's tensors.
            self._shrink(len(batch))
        return torch.cat(results) if results else torch.empty(0)

    def _shrink(self, failed_size: int) -> None:
        if failed_size == 1:
            raise DeviceFull(
                f"One clip does not fit in the free memory of {self.device}. "
                "Free some, or set EARWITNESS_DEVICE=cpu."
            )
        self.size = failed_size // 2
        _empty_cache(self.device)


def _small_operation(name: str) -> None:
    """Torch's own kernels, cuDNN and cuBLAS each support a different range of cards."""
    ones = torch.ones(1, 1, 4, 4, device=name)
    (torch.nn.functional.conv2d(ones, ones) @ ones[..., :1, :]).sum().item()


def _least_used(names: list[str]) -> tuple[str, BaseFileLock | None]:
    """Each card has numbered places. The first free one is taken, lowest numbers first."""
    folder = home_folder() / "cache" / "devices"
    with suppress(OSError, NotImplementedError):  # A home that is read-only, or has no locks.
        folder.mkdir(parents=True, exist_ok=True)
        for place in count():
            for name in names:
                path = folder / f"{_identity(name)}-{place}.lock"
                lock = FileLock(path, blocking=False, thread_local=False)
                with suppress(Timeout):
                    lock.acquire()
                    return name, lock
    return names[0], None


def _identity(name: str) -> str:
    """The same in every process and container, whatever number the card has there."""
    with suppress(Exception):  # The small operation will say what is wrong.
        return str(torch.cuda.get_device_properties(name).uuid)
    return name.replace(":", "")


def _empty_cache(device: torch.device) -> None:
    if device.type == "cuda":
        torch.cuda.empty_cache()
    elif device.type == "mps":
        torch.mps.empty_cache()


def _fitting(device: torch.device, bytes_per_item: int) -> int:
    if device.type == "cuda":
        free = torch.cuda.mem_get_info(device)[0]
    else:
        free = torch.mps.recommended_max_memory() - torch.mps.driver_allocated_memory()
    # Half is left to convolution workspaces and other programs.
    return max(1, min(_LARGEST_BATCH, free // 2 // bytes_per_item))
