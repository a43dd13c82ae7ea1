"""AASIST-L on a CPU, against the same network run layer by layer in eager torch.

    python -m benchmarks.aasist_speed FOLDER_OF_SPEECH [--threads 2]

Each way has a process of its own, for its peak memory. They take turns, and each keeps its best
round, so that a busy moment costs them alike. Fails unless the default way is three times as fast
as eager torch, within 1e-4 of its logits, and under 500 MB.

The compiled kernel uses Winograd's F(3, 3) and the filters' symmetry to do less arithmetic. Its
rate is set against the GEMM peak, which is the processor's top speed at multiplying matrices.
"""

import argparse
import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache

import numpy as np

import detector
from detector import catalog, files
from detector.audio import read_waveform
from detector.windows import repeat_to

EAGER, DEFAULT, NO_COMPILER = WAYS = ("eager torch", "default", "with no C compiler")
SPEED_UP, SAME, MEGABYTES = 3, 1e-4, 500
SAMPLES = 64_600
GEMM_SIZE = 2048


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


@cache
def logits_by(way: str) -> Callable[[list[np.ndarray]], np.ndarray]:
    if way == NO_COMPILER:
        os.environ["CC"] = "false"
    if way != EAGER:
        return detector.load("aasist-l", device="cpu").logits
    import torch

    from detector.models.aasist import SIZES, Aasist, published_state

    network = Aasist(SIZES["aasist-l"]).eval()
    network.load_state_dict(published_state(catalog.describe("aasist-l")))

    # One clip at a time is its fastest: larger batches only fall out of the cache.
    @torch.inference_mode()
    def logits(clips: list[np.ndarray]) -> np.ndarray:
        batches = (torch.tensor(repeat_to(clip, SAMPLES))[None] for clip in clips)
        return torch.cat([network(batch) for batch in batches]).numpy()

    return logits


@dataclass(frozen=True)
class Round:
    clips_a_second: float
    # Well under the number of threads, it shows that other work was in the way.
    cores_used: float
    peak_megabytes: float
    logits: np.ndarray


def one_round(way: str, paths: list[str]) -> Round:
    run, clips = logits_by(way), [read_waveform(path) for path in paths]
    start, cpu_start = time.perf_counter(), time.process_time()
    logits = run(clips)
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
    return Round(len(clips) / seconds, cpu_seconds / seconds, peak_megabytes(), logits)


def gemm_gflops(clock: Callable[[], float] = time.perf_counter) -> float:
    """The better of torch's and numpy's BLAS: each is tuned for other processors."""
    import torch

    matrix = np.random.default_rng(0).random((GEMM_SIZE, GEMM_SIZE), dtype=np.float32)
    times = []
    for each in [matrix] * 8 + [torch.from_numpy(matrix)] * 8:
        start = clock()
        each @ each
        times.append(clock() - start)
    return 2 * GEMM_SIZE**3 / min(times) / 1e9


def gflop_a_clip() -> tuple[float, float]:
    """In the encoder's convolutions: as the network is written, and as the kernel does them."""
    import torch
    from torch.utils.flop_counter import FlopCounterMode

    from detector.models.aasist.network import FILTERS, LIGHT, TAPS, Aasist

    with FlopCounterMode(display=False) as counter:
        Aasist(LIGHT).to("meta").encode(torch.empty(1, SAMPLES, device="meta"))
    written = counter.get_total_flops() / 1e9
    filterbank = 2 * FILTERS * TAPS * (SAMPLES - TAPS + 1) / 1e9
    # Symmetric filters halve the first; Winograd's F(3, 3) takes five products for nine.
    return written, filterbank / 2 + (written - filterbank) * 5 / 9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder")
    parser.add_argument("--threads", default="2")
    parser.add_argument("--clips", type=int, default=8)
    parser.add_argument("--rounds", type=int, default=4)
    options = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = options.threads
    paths = files.expand([options.folder])[: options.clips]
    rounds: dict[str, list[Round]] = {way: [] for way in WAYS}
    peaks = []
    with ExitStack() as stack:
        spawn = multiprocessing.get_context("spawn")
        *workers, spare = (stack.enter_context(ProcessPoolExecutor(1, spawn)) for _ in range(4))
        for _ in range(options.rounds):
            peaks.append(spare.submit(gemm_gflops).result())
            for way, worker in zip(WAYS, workers, strict=True):
                rounds[way].append(worker.submit(one_round, way, paths).result())
        written, done = spare.submit(gflop_a_clip).result()

    best = {way: max(rounds[way], key=lambda each: each.clips_a_second) for way in WAYS}
    speed = {way: best[way].clips_a_second for way in WAYS}
    error = {way: np.abs(best[way].logits - best[EAGER].logits).max() for way in WAYS}
    memory = {way: rounds[way][-1].peak_megabytes for way in WAYS}
    print("| way | clips/s | times eager | largest logit error | peak MB | cores used |")
    print("|---|---|---|---|---|---|")
    for way in WAYS:
        print(
            f"| {way} | {speed[way]:.1f} | {speed[way] / speed[EAGER]:.1f} "
            f"| {error[way]:.0e} | {memory[way]:.0f} | {best[way].cores_used:.1f} |"
        )
    print(f"\nfloat32 GEMM peak: {max(peaks):.0f} GFLOP/s")
    for title, gflop in (("as written", written), ("as the kernel does them", done)):
        share = gflop * speed[DEFAULT] / max(peaks)
        print(f"convolutions {title}: {gflop:.1f} GFLOP a clip, {share:.0%} of the peak")
    is_fast = speed[DEFAULT] >= SPEED_UP * speed[EAGER]
    if not (is_fast and error[DEFAULT] < SAME and memory[DEFAULT] < MEGABYTES):
        sys.exit("Target missed.")


if __name__ == "__main__":
    main()
