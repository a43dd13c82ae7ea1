"""Audio files in, waveforms out, and back again."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.typing import ArrayLike, NDArray

from detector import containers
from detector.base import SAMPLE_RATE, Waveform
from detector.errors import InputError

# Two steps of 16-bit audio (-84 dBFS): editors dither the silence they save by one step.
SILENCE = 2 / 32768
# Float files may overshoot 1 a little, but not by 40 dB.
LOUDEST = 100.0
_LOWEST_RATE = 1000
_BLOCK_FRAMES = 1 << 18


@dataclass(frozen=True)
class Audio:
    samples: NDArray[np.float32]  # frames × channels
    sample_rate: int
    format: str  # WAV, FLAC, MP3, OGG, …
    encoding: str = ""  # PCM_16, FLOAT, VORBIS, …

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.sample_rate

    def mono(self) -> Waveform:
        return self.samples.mean(axis=1, dtype=np.float32)


def decode(data: bytes, max_seconds: float | None = None) -> Audio:
    """Decode a whole file. An error starts with its cause, and the caller adds the file's name.

    The causes are empty, truncated, undecodable, too long, NaN, out of range and silent.
    """
    with _opened(data) as file:
        samples = np.concatenate(list(_blocks(file, max_seconds)))
        audio = Audio(samples, file.samplerate, _format_of(file), file.subtype)
    _check_samples(samples)
    if file.channels > 1 and is_silent(audio.mono()):
        raise InputError("silent once mixed to mono: its channels cancel each other out")
    return audio


def waveform_from_bytes(data: bytes) -> Waveform:
    """Mono at 16 kHz, and otherwise as it is."""
    # Block by block: ten minutes of studio stereo would take twelve times the room of the result.
    parts, extremes = [], []
    with _opened(data) as file:
        resampler = soxr.ResampleStream(file.samplerate, SAMPLE_RATE, 1, quality="HQ")
        for block in _blocks(file):
            mono = block.mean(axis=1, dtype=np.float32)
            extremes += [mono.min(), mono.max()] if len(mono) else []
            if file.samplerate != SAMPLE_RATE:
                mono = resampler.resample_chunk(mono, last=len(block) < _BLOCK_FRAMES)
            parts.append(mono)
    _check_samples(np.array(extremes))
    return check_waveform(np.concatenate(parts))


def read_waveform(path: str | Path) -> Waveform:
    """Like `waveform_from_bytes`, with the file's name in any error."""
    try:
        return waveform_from_bytes(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def resample(samples: NDArray[np.float32], from_rate: int, to_rate: int) -> NDArray[np.float32]:
    """Time runs along the first axis."""
    samples = np.asarray(samples, dtype=np.float32)
    if from_rate == to_rate:
        return samples
    return soxr.resample(samples, from_rate, to_rate, quality="HQ")


def encode_wav(samples: ArrayLike, rate: int) -> bytes:
    """PCM16 behind a bare 44-byte header, which says nothing of where the sound came from."""
    scaled = np.rint(np.asarray(samples, dtype=np.float64) * 32768)
    if not np.isfinite(scaled).all():
        raise InputError("NaN or infinite samples cannot be saved")
    channels = scaled.shape[1] if scaled.ndim == 2 else 1
    pcm = scaled.clip(-32768, 32767).astype("<i2").tobytes()
    layout = struct.pack("<HHIIHH", 1, channels, rate, rate * channels * 2, channels * 2, 16)
    body = b"WAVEfmt " + struct.pack("<I", 16) + layout + b"data" + struct.pack("<I", len(pcm))
    return b"RIFF" + struct.pack("<I", len(body) + len(pcm)) + body + pcm


def check_waveform(waveform: ArrayLike) -> Waveform:
    """Refuse what no detector can score; AASIST, for one, calls digital silence genuine."""
    samples = np.asarray(waveform)
    if samples.ndim != 1:
        raise InputError(
            f"not a mono waveform: its shape is {samples.shape}. "
            "Pass a list of one-dimensional arrays."
        )
    if samples.size and samples.dtype.kind != "f":
        raise InputError(f"samples are {samples.dtype}: pass floats between -1 and 1")
    samples = np.ascontiguousarray(samples, dtype=np.float32)
    _check_samples(samples)
    return samples


def _check_samples(samples: NDArray[np.float32]) -> None:
    if samples.size == 0:
        raise InputError("empty: it holds no samples")
    peak = np.maximum(samples.max(), -samples.min())
    if not np.isfinite(peak):
        raise InputError("NaN or infinite values among its samples")
    if peak > LOUDEST:
        raise InputError(f"out of range: samples reach {peak:.0f}; scale them to between -1 and 1")
    if is_silent(samples):
        raise InputError("silent: it holds no sound")


def is_silent(samples: NDArray[np.float32]) -> bool:
    # By swing, not by peak: a constant offset makes no sound either.
    return bool(np.ptp(samples, axis=0).max() <= 2 * SILENCE)


@contextmanager
def _opened(data: bytes) -> Iterator[soundfile.SoundFile]:
    if not data:
        raise InputError("empty: the file has no bytes")
    data = containers.complete(data)
    try:
        with soundfile.SoundFile(io.BytesIO(data)) as file:
            if file.samplerate < _LOWEST_RATE:
                raise InputError(f"undecodable: its sample rate is given as {file.samplerate} Hz")
            yield file
    except soundfile.LibsndfileError as error:
        raise InputError(containers.why_undecodable(data)) from error


def _blocks(
    file: soundfile.SoundFile, max_seconds: float | None = None
) -> Iterator[NDArray[np.float32]]:
    """Read to the end. The header's length may be unknown or wrong, so it sizes nothing."""
    # After each read soundfile seeks to where it already is, which fails at the end of a streamed
    # FLAC and makes the MP3 decoder start afresh.
    file.seekable = lambda: False
    frames = 0
    while True:
        block = file.read(_BLOCK_FRAMES, dtype="float32", always_2d=True)
        frames += len(block)
        if max_seconds is not None and frames > max_seconds * file.samplerate:
            raise InputError(f"too long: it lasts more than {max_seconds:g} s")
        yield block
        if len(block) < _BLOCK_FRAMES:
            break
    if file.format == "FLAC" and frames < file.frames < containers.UNKNOWN_FLAC_LENGTH:
        raise InputError(f"truncated: it holds {frames:,} of its {file.frames:,} samples")


def _format_of(file: soundfile.SoundFile) -> str:
    return "WAV" if file.format in ("WAVEX", "RF64") else file.format
