"""How intelligible and how clean speech is, against its clean original at 16 kHz."""

import warnings
from importlib.util import find_spec

import pystoi
from joblib.externals.loky import get_reusable_executor

from detector.base import SAMPLE_RATE, Waveform

# pystoi's answer, with a warning, when there is too little speech.
_NO_STOI = 1e-5
_SHORTEST_SECONDS = 0.4
# PESQ's reference code writes past its tables at over 50 stretches of speech.
_LONGEST_FOR_PESQ_SECONDS = 30

warnings.filterwarnings("ignore", "Not enough STFT frames", module="pystoi")


def stoi(clean: Waveform, heard: Waveform) -> float | None:
    """Short-time objective intelligibility, 0 to 1. None with under 0.4 s of speech."""
    if len(clean) < _SHORTEST_SECONDS * SAMPLE_RATE:
        return None
    value = float(pystoi.stoi(clean, heard, SAMPLE_RATE))
    return None if value == _NO_STOI else value


def has_pesq() -> bool:
    return find_spec("pesq") is not None


def pesq(clean: Waveform, heard: Waveform) -> float | None:
    """Wide-band PESQ, 1 to 4.6. None without the `pesq` package, or where it finds no speech."""
    if not has_pesq() or len(clean) > _LONGEST_FOR_PESQ_SECONDS * SAMPLE_RATE:
        return None
    import pesq as reference

    # In other processes, because it holds the interpreter's lock and is most of the work.
    measuring = get_reusable_executor().submit(
        reference.pesq, SAMPLE_RATE, clean, heard, "wb", reference.PesqError.RETURN_VALUES
    )
    # Its error codes are negative.
    return value if (value := float(measuring.result())) > 0 else None
