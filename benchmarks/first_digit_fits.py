"""The first-digit detector's 104 curve fits a clip: side by side, against a SciPy loop.

    python -m benchmarks.first_digit_fits FOLDER_OF_SPEECH

Fails unless the fits are the same and a batch comes ten times faster. Times are CPU time.
"""

import argparse
import sys
import time
import warnings

import numpy as np
from scipy.optimize import curve_fit

from detector import files
from detector.audio import read_waveform
from detector.features.first_digit import BASES, digit_shares, fit_benford

TARGET = 10
# No digit's fitted share may differ by more. One frame of a 5 s clip is worth 0.006.
SAME = 1e-4


def scipy_fit(observed: np.ndarray, base: int) -> np.ndarray:
    """NaN where SciPy gives up."""

    def law(digit: np.ndarray, beta: float, gamma: float, delta: float) -> np.ndarray:
        # With log(1 + x), rounding spoils SciPy's finite differences and it stops short.
        return beta * np.log1p(1 / (gamma + digit**delta)) / np.log(base - 1)

    digits = np.arange(1.0, base)
    try:
        found, _ = curve_fit(
            law, digits, observed[: base - 1], (1, 1, 1), bounds=(0, np.inf), max_nfev=1000
        )
    except RuntimeError:
        return np.full(len(observed), np.nan)
    return np.pad(law(digits, *found), (0, len(observed) - len(digits)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder")
    parser.add_argument("--clips", type=int, default=16, help="a worker's batch")
    parser.add_argument("--mode", choices=["whole", "silence", "speech"], default="whole")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    paths = files.expand([options.folder])
    paths = paths[:: max(1, len(paths) // options.clips)][: options.clips]
    shares = np.array([digit_shares(read_waveform(path), options.mode) for path in paths])
    bases = np.broadcast_to(np.array(BASES)[:, None], shares.shape[:-1]).reshape(len(paths), -1)
    clips = shares.reshape(*bases.shape, -1)
    observed = np.concatenate(clips)

    ways = {
        "SciPy loop": lambda: np.array(list(map(scipy_fit, observed, bases.ravel()))),
        "a clip at a time": lambda: np.concatenate(list(map(fit_benford, clips, bases))),
        f"{len(paths)} clips at a time": lambda: fit_benford(observed, bases.ravel()),
    }
    fits, seconds = [], []
    for name, way in ways.items():
        start = time.process_time()
        fits.append(way())
        seconds.append(time.process_time() - start)
        each = seconds[-1] / len(paths) * 1000
        print(f"{name:20} {each:7.1f} ms a clip {seconds[0] / seconds[-1]:6.1f}x")

    converged = np.isfinite(fits[0]).all(axis=1)
    gaps = np.abs(fits[0] - fits[-1]).max(axis=1)[converged]
    print(f"{len(observed)} fits; SciPy gave up on {(~converged).sum()}")
    print(f"within {SAME} of SciPy's curve: {(gaps < SAME).sum()} of {len(gaps)}")
    print(f"median gap {np.median(gaps):.1e}, largest {gaps.max():.1e}")
    if seconds[0] / seconds[-1] < TARGET or (gaps < SAME).mean() < 0.99:
        sys.exit("Target missed.")


if __name__ == "__main__":
    main()
