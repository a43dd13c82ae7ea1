"""Read a file whole or not at all: with libsndfile if it can, and otherwise with FFmpeg."""

import io
import itertools
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import soundfile
from numpy.typing import NDArray

from detector import ffmpeg
from detector.containers import Container, identify, why_unknown
from detector.containers.base import Contents, truncated
from detector.errors import InputError

Block = NDArray[np.float32]
"""Frames × channels."""
Result = TypeVar("Result")

_LOWEST_RATE, _HIGHEST_RATE = 1000, 10_000_000
_BLOCK_FRAMES = 1 << 18


@dataclass(frozen=True)
class Stream:
    sample_rate: int
    channels: int
    format: str
    encoding: str
    blocks: Iterator[Block]


class _EndedEarly(Exception):
    """Its message says how much of the declared length was there."""


def read(data: bytes, consume: Callable[[Stream], Result]) -> Result:
    """What `consume` makes of the file. It starts again if libsndfile gives up on the way."""
    if not data:
        raise InputError("empty: the file has no bytes")
    container, contents = identify(data)
    encoding = shortfall = ""
    try:
        with (
            suppress(soundfile.LibsndfileError),
            soundfile.SoundFile(io.BytesIO(contents.data)) as file,
        ):
            encoding = file.subtype
            if not contents.needs_ffmpeg:
                name = "WAV" if file.format in ("WAVEX", "RF64") else file.format
                rate = _usable(file.samplerate)
                blocks = _whole(contents, rate, _libsndfile_blocks(file))
                return consume(Stream(rate, file.channels, name, encoding, blocks))
    except _EndedEarly as early:
        shortfall = str(early)
    if container is None:
        raise InputError(why_unknown(data))
    # libsndfile opens only uncompressed SPHERE, in which FFmpeg would find no more.
    if shortfall and container.name == "NIST":
        raise truncated(shortfall)
    if not ffmpeg.is_installed():
        raise InputError(_without_ffmpeg(container))
    return _read_by_ffmpeg(container, contents, encoding, consume)


def _read_by_ffmpeg(
    container: Container, contents: Contents, encoding: str, consume: Callable[[Stream], Result]
) -> Result:
    try:
        with closing(
            ffmpeg.decode(contents.for_ffmpeg or contents.data, container.demuxer)
        ) as all_:
            if (first := next(all_, None)) is None:
                raise ffmpeg.DecodingFailed
            rate, channels = _usable(first[0]), first[1].shape[1]
            blocks = _whole(contents, rate, _alike(itertools.chain([first], all_), rate, channels))
            return consume(Stream(rate, channels, container.name, encoding, blocks))
    except _EndedEarly as early:
        raise truncated(str(early)) from None
    except ffmpeg.DecodingFailed as error:
        raise InputError(f"truncated or damaged: its {container.name} stream breaks off") from error


def _without_ffmpeg(container: Container) -> str:
    if container.name == "FLAC":
        return (
            "truncated or damaged, or one of the whole FLAC files that only FFmpeg can read; "
            f"to find out, {ffmpeg.CURE}"
        )
    return f"undecodable: it takes FFmpeg to read this {container.name} file whole; {ffmpeg.CURE}"


def _usable(rate: int) -> int:
    if not _LOWEST_RATE <= rate <= _HIGHEST_RATE:
        raise InputError(f"undecodable: its sample rate is given as {rate} Hz")
    return rate


def _libsndfile_blocks(file: soundfile.SoundFile) -> Iterator[Block]:
    """Read to the end. The header's length may be unknown or wrong, so it sizes nothing."""
    # After each read soundfile seeks to where it already is, which fails at the end of a streamed
    # FLAC and makes the MP3 decoder start afresh.
    file.seekable = lambda: False
    while True:
        yield (block := file.read(_BLOCK_FRAMES, dtype="float32", always_2d=True))
        if len(block) < _BLOCK_FRAMES:
            return


def _alike(pieces: Iterator[tuple[int, Block]], rate: int, channels: int) -> Iterator[Block]:
    for own_rate, block in pieces:
        if (own_rate, block.shape[1]) != (rate, channels):
            raise InputError("undecodable: its sample rate or its channels change midway")
        yield block


def _whole(contents: Contents, rate: int, blocks: Iterator[Block]) -> Iterator[Block]:
    frames = 0
    for block in blocks:
        frames += len(block)
        yield block
    if shortfall := contents.shortfall(frames, rate):
        raise _EndedEarly(shortfall)
