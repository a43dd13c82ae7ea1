"""Files whose header gives the size of their samples: WAV, AIFF, SPHERE, AU, CAF and Wave64."""

import re
import struct

from detector.containers.base import Contents, joined, number_at, short_of, truncated

# What programs that write to a pipe put in place of a size: ffmpeg 0xFFFFFFFF, arecord 0x80000000,
# sox and espeak 0x7FFFF000 rounded down to whole frames, GStreamer 0x7FFF0000.
_LEAST_PLACEHOLDER = 0x7FFF0000
_LEAST_64_BIT_PLACEHOLDER = 1 << 62
# Fewer bytes than this after the samples are taken for an editor's leftovers.
_MOST_STRAY_BYTES = 4096
_TAG_OR_PADDING = re.compile(rb"\0?(ID3|TAG|APETAGEX)|\0*\Z")
_CHUNK = re.compile(rb"\0{0,8}([ -~]{4})(....)", re.DOTALL)
# Integers, floats, A-law, mu-law and "extensible": those in which every frame has one size.
_PLAIN_WAV_CODES = (1, 3, 6, 7, 0xFFFE)
_AU_SAMPLE_BYTES = {1: 1, 2: 1, 3: 2, 4: 3, 5: 4, 6: 4, 7: 8, 27: 1}


def inspect_wav(data: bytes) -> Contents:
    start, size, layout = _find_wav_samples(data)
    present = len(data) - start
    if data[:4] == b"RF64" and data[12:16] == b"ds64":
        size = int.from_bytes(data[28:36], "little")
    elif (
        size >= _LEAST_PLACEHOLDER
        or (size == 0 and _riff_was_left_open(data, start))
        or _samples_go_on(data, start + size)
    ):
        true_size = struct.pack("<I", min(present, 0xFFFFFFFF))
        return Contents(data[: start - 4] + true_size + data[start:], _wav_frames(layout, present))
    # Some recorders write the whole file's length, with or without its first 8 bytes, as the size.
    if size > present + 1 and size not in (len(data), len(data) - 8):
        raise short_of(present, size)
    return Contents(data, _wav_frames(layout, min(size, present)))


def _wav_frames(layout: bytes, size: int) -> int:
    """The frames in `size` bytes, by the `fmt ` chunk; 0 if they are compressed."""
    code, channels, frame_bytes, bits = struct.unpack("<HH8xHH", layout.ljust(16, b"\0"))
    frame_bytes = max(frame_bytes, channels * ((bits + 7) // 8))
    return size // frame_bytes if frame_bytes and code in _PLAIN_WAV_CODES else 0


def _find_wav_samples(data: bytes) -> tuple[int, int, bytes]:
    """Where they start, their size, and the start of the `fmt ` chunk."""
    position, layout = 12, b""
    while position + 8 <= len(data):
        name, size = struct.unpack_from("<4sI", data, position)
        position += 8
        if name == b"data":
            return position, size, layout
        if name == b"fmt ":
            layout = data[position : position + 16]
        position += size
        # Chunks of odd size are padded with a zero, though not by every program.
        if size % 2 and data[position : position + 1] == b"\0":
            position += 1
    raise truncated("it ends before its samples begin")


def _riff_was_left_open(data: bytes, start: int) -> bool:
    size = int.from_bytes(data[4:8], "little")
    return size <= start or size >= _LEAST_PLACEHOLDER


def _samples_go_on(data: bytes, end: int) -> bool:
    """A recorder that was stopped abruptly leaves the size that it last had time to write."""
    if len(data) - end <= _MOST_STRAY_BYTES:
        return False
    if re.search(rb"RIFF....WAVEfmt ", data[end:], re.DOTALL):
        raise joined("WAV")
    chunk = _CHUNK.match(data, end)
    is_chunk = chunk and int.from_bytes(chunk[2], "little") <= len(data) - end
    return not (is_chunk or _TAG_OR_PADDING.match(data, end))


def inspect_rifx(data: bytes) -> Contents:
    _check_outer_size(data)
    return Contents(data)


def inspect_aiff(data: bytes) -> Contents:
    position, end = 12, _check_outer_size(data)
    while position < end and not data.startswith(b"COMM", position):
        position += 8 + (number_at(data, position + 4, 4, "big") + 1 & ~1)
    return Contents(data, number_at(data, position + 10, 4, "big") if position < end else 0)


def _check_outer_size(data: bytes) -> int:
    """Returns the size that a big-endian file gives itself, or 0 if that was left open."""
    size = number_at(data, 4, 4, "big")
    if len(data) < size < 0x7F000000:
        raise short_of(len(data), size)
    return size if size <= len(data) else 0


def inspect_sphere(data: bytes) -> Contents:
    # It may be compressed, so only the number of samples can be checked.
    count = re.search(rb"\nsample_count -i (\d{1,12})", data[:1024])
    return Contents(data, int(count[1]) if count else 0)


def inspect_au(data: bytes) -> Contents:
    start, size, code, channels = (number_at(data, at, 4, "big") for at in (4, 8, 12, 20))
    if len(data) - start < size < _LEAST_PLACEHOLDER:
        raise short_of(len(data), start + size)
    frame_bytes = _AU_SAMPLE_BYTES.get(code, 0) * channels
    return Contents(data, min(size, len(data) - start) // frame_bytes if frame_bytes else 0)


def inspect_caf(data: bytes) -> Contents:
    position, frames = 8, 0
    packet_bytes, packet_frames = (number_at(data, at, 4, "big") for at in (36, 40))
    while position + 12 <= len(data):
        size = int.from_bytes(data[position + 4 : position + 12], "big")
        if size >= _LEAST_64_BIT_PLACEHOLDER:
            break
        if data.startswith(b"data", position) and packet_bytes and packet_frames == 1:
            frames = (size - 4) // packet_bytes
        position += 12 + size
    if position > len(data):
        raise short_of(len(data), position)
    return Contents(data, frames)


def inspect_w64(data: bytes) -> Contents:
    size = int.from_bytes(data[16:24], "little")
    if len(data) < size < _LEAST_64_BIT_PLACEHOLDER:
        raise short_of(len(data), size)
    position, layout = 40, b""
    while 24 <= (size := number_at(data, position + 16, 8, "little")) <= len(data) - position:
        if data.startswith(b"data", position):
            return Contents(data, _wav_frames(layout, size - 24))
        if data.startswith(b"fmt ", position):
            layout = data[position + 24 : position + 40]
        position += size + 7 & ~7
    return Contents(data)
