"""A layer on `kernel.c`, which explains the layouts. It is built for this CPU on first use."""

import ctypes
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from detector.models.kernels import NATIVE, compile_kernel

# Fixed, so that gradients are summed in the same order on any number of threads.
_CLIPS_A_GROUP = 4


@cache
def build(target: str = NATIVE) -> ctypes.CDLL | None:
    """None where there is no working C compiler."""
    if kernel := compile_kernel(Path(__file__).with_name("kernel.c"), target):
        pointer, count = ctypes.c_void_p, ctypes.c_long
        kernel.forward.argtypes = [pointer, count, *[pointer] * 4]
        kernel.backward.argtypes = [pointer, count, *[pointer] * 7]
    return kernel


class Layer(torch.autograd.Function):
    """Convolution, max-feature-map, and pooling by `pool` (1 or 2), in float32."""

    @staticmethod
    def forward(
        context: Any, maps: Tensor, weight: Tensor, bias: Tensor, pool: int, kernel: ctypes.CDLL
    ) -> Tensor:
        maps = maps.permute(0, 2, 3, 1).contiguous()
        clips, rows, columns, inputs = maps.shape
        outputs, size = len(weight) // 2, weight.shape[2]
        shape = (ctypes.c_long * 6)(rows, columns, inputs, outputs, size, pool)
        taps = torch.cat([bias[:, None], weight.permute(0, 2, 3, 1).flatten(1)], 1)
        packed = taps.view(2, -1, _lanes(kernel), taps.shape[1]).permute(1, 3, 0, 2).contiguous()
        out = _new_maps(clips, rows // pool, columns // pool, outputs)
        winners = torch.empty(out.shape, dtype=torch.uint8)
        _call(kernel.forward, shape, clips, lambda at, _: (maps[at], packed, out[at], winners[at]))
        context.save_for_backward(maps, weight, winners)
        context.shape, context.kernel = shape, kernel
        return out.permute(0, 3, 1, 2)

    @staticmethod
    def backward(context: Any, *given: Tensor) -> tuple[Tensor | None, ...]:
        maps, weight, winners = context.saved_tensors
        slopes = given[0].permute(0, 2, 3, 1).contiguous()
        rows = weight.permute(0, 2, 3, 1).flatten(2)
        padded = functional.pad(rows, (0, -rows.shape[2] % _lanes(context.kernel))).contiguous()
        groups = -(-len(maps) // _CLIPS_A_GROUP)
        of_weight, of_bias = torch.zeros(groups, *padded.shape), torch.zeros(groups, len(weight))
        of_maps = _new_maps(*maps.shape) if context.needs_input_grad[0] else None

        def arguments(at: slice, group: int) -> tuple[Tensor | None, ...]:
            results = of_weight[group], of_bias[group], None if of_maps is None else of_maps[at]
            return maps[at], padded, slopes[at], winners[at], *results

        _call(context.kernel.backward, context.shape, len(maps), arguments)
        summed = of_weight.sum(0)[..., : rows.shape[2]].unflatten(2, (weight.shape[3], -1))
        return (
            None if of_maps is None else of_maps.permute(0, 3, 1, 2),
            summed.permute(0, 3, 1, 2).contiguous(),
            of_bias.sum(0),
            None,
            None,
        )


def _call(
    function: Any,
    shape: object,
    clips: int,
    arguments: Callable[[slice, int], tuple[Tensor | None, ...]],
) -> None:
    """Run a C function on a few clips at a time, on as many threads as torch is allowed."""
    calls = []
    for group, start in enumerate(range(0, clips, _CLIPS_A_GROUP)):
        count = min(_CLIPS_A_GROUP, clips - start)
        tensors = arguments(slice(start, start + count), group)
        calls.append((shape, count, *(one if one is None else one.data_ptr() for one in tensors)))
    threads = min(len(calls), torch.get_num_threads())
    with ThreadPoolExecutor(threads) as pool:
        each = pool.map if threads > 1 else map
        if not all(list(each(lambda call: function(*call), calls))):
            raise MemoryError


def _new_maps(*shape: int) -> Tensor:
    # Numpy, unlike torch, asks for huge pages, which spares most of the page faults.
    return torch.from_numpy(np.empty(shape, np.float32))


def _lanes(kernel: ctypes.CDLL) -> int:
    return ctypes.c_int.in_dll(kernel, "lanes").value
