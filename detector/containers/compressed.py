"""Files made of pages, boxes or frames: FLAC, Ogg, MP4, WebM, AAC, AMR and WMA."""

import re
import struct
from collections.abc import Iterator

import numpy as np

from detector.containers.base import Contents, joined, number_at, short_of, truncated

_FLAC_START = re.compile(rb"fLaC[\0\x80]\0\0\x22")
_OGG_FIRST_PAGE, _OGG_LAST_PAGE = 2, 4
_MP4_BOXES = (b"moov", b"mdat", b"moof")
# The bytes in a frame of each mode, narrowband and wideband.
_AMR_FRAMES = {
    b"#!AMR\n": (13, 14, 16, 18, 20, 21, 27, 32, 6, 1, 1, 1, 1, 1, 1, 1),
    b"#!AMR-WB\n": (18, 24, 33, 37, 41, 47, 51, 59, 61, 6, 1, 1, 1, 1, 1, 1),
}
_ASF_FILE_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
_ASF_VIDEO = bytes.fromhex("c0ef19bc4d5bcf11a8fd00805f5c442b")
_MATROSKA_CLUSTER = b"\x1fC\xb6u"


def inspect_flac(data: bytes) -> Contents:
    if _holds(data, 4, b"fLaC") and _FLAC_START.search(data, 4):
        raise joined("FLAC")
    # The count takes 36 bits, and is 0 where it was left open.
    return Contents(data, int.from_bytes(data[21:26], "big") & (1 << 36) - 1)


def _holds(data: bytes, start: int, mark: bytes) -> bool:
    """Whether these four bytes occur. An ordinary search takes a tenth as long as decoding does."""
    word = np.frombuffer(mark, np.uint32)[0]
    return any(
        (np.frombuffer(data, np.uint32, (len(data) - offset) // 4, offset) == word).any()
        for offset in range(start, min(start + 4, len(data)))
    )


def inspect_ogg(data: bytes) -> Contents:
    position, flags, is_chained = 0, 0, False
    pages = []
    while data.startswith(b"OggS", position):
        table = position + 27
        if table > len(data):
            raise truncated("it ends inside an Ogg page")
        is_chained |= bool(flags & _OGG_LAST_PAGE and data[position + 5] & _OGG_FIRST_PAGE)
        pages.append(position)
        flags, segments = data[position + 5], data[table - 1]
        position = table + segments + sum(data[table : table + segments])
    if position > len(data):
        raise truncated("it ends inside an Ogg page")
    if not flags & _OGG_LAST_PAGE:
        raise truncated("its last Ogg page is missing")
    seconds = 0 if is_chained else _ogg_seconds(data, pages)
    return Contents(data, needs_ffmpeg=is_chained, seconds=seconds)


def _ogg_seconds(data: bytes, pages: list[int]) -> float:
    """From the end of the first page of sound, since a stream need not start at zero."""
    head = data[27 + data[26] :][:16]
    rate = number_at(head, 12, 4, "little") if head.startswith(b"\1vorbis") else 0
    rate = 48_000 if head.startswith(b"OpusHead") else rate
    stamps = [struct.unpack_from("<qI", data, page + 6) for page in pages]
    ends = [end for end, stream in stamps if end > 0 and stream == stamps[0][1]]
    return (ends[-1] - ends[0]) / rate if rate and ends else 0


def inspect_mp4(data: bytes) -> Contents:
    position, names = 0, []
    while position + 8 <= len(data):
        size = int.from_bytes(data[position : position + 4], "big")
        names.append(data[position + 4 : position + 8])
        if size == 1:
            size = int.from_bytes(data[position + 8 : position + 16], "big")
        if size < 8:  # 0 stands for "to the end of the file".
            break
        position += size
    # Some phones append notes of their own, which are no box.
    if position > len(data) and names[-1] in _MP4_BOXES:
        raise short_of(len(data), position)
    if b"moov" not in names or names[-1] == b"moof":
        raise truncated("its MP4 index or the sound that it lists is missing")
    return Contents(data, seconds=_mp4_seconds(data))


def _mp4_seconds(data: bytes) -> float:
    """The length of the sound track's samples, or less if the track was edited."""
    movie = next(_boxes(data, b"moov"), b"")
    for track in _boxes(movie, b"trak"):
        media = next(_boxes(track, b"mdia"), b"")
        if next(_boxes(media, b"hdlr"), b"")[8:12] == b"soun":
            # The 32-bit form of these headers; the 64-bit one declares nothing here.
            mvhd, tkhd, mdhd = (
                next((box for box in _boxes(outer, name) if box.startswith(b"\0")), b"")
                for outer, name in ((movie, b"mvhd"), (track, b"tkhd"), (media, b"mdhd"))
            )
            times = [
                (number_at(tkhd, 20, 4, "big"), number_at(mvhd, 12, 4, "big")),
                (number_at(mdhd, 16, 4, "big"), number_at(mdhd, 12, 4, "big")),
            ]
            return min(ticks / rate if rate and ticks < 0xFFFFFFFF else 0 for ticks, rate in times)
    return 0


def _boxes(data: bytes, name: bytes) -> Iterator[bytes]:
    """The contents of each box of that name."""
    position = 0
    while size := number_at(data, position, 4, "big"):
        size = number_at(data, position + 8, 8, "big") if size == 1 else size
        if data[position + 4 : position + 8] == name:
            yield data[position + 8 : position + size]
        position += max(size, 8)


def inspect_matroska(data: bytes) -> Contents:
    """A browser leaves the sizes of the outer elements open, so those are walked into."""
    position = 0
    while position < len(data):
        name_length = 9 - data[position].bit_length()
        if name_length > 4:  # Padding, or damage that the decoder will report.
            break
        position += name_length
        length = 9 - data[position].bit_length() if position < len(data) else 1
        left_open = (1 << 7 * length) - 1
        size = int.from_bytes(data[position : position + length], "big") & left_open
        position += length + (0 if size == left_open else size)
    if position > len(data):
        raise short_of(len(data), position)
    return Contents(data, seconds=_matroska_seconds(data[:8192].partition(_MATROSKA_CLUSTER)[0]))


def _matroska_seconds(head: bytes) -> float:
    """The duration is that of the longest track, so beside pictures it says nothing of sound."""
    tick = re.search(rb"\x2a\xd7\xb1([\x81-\x88])", head)
    ticks = re.search(rb"\x44\x89(?:\x84(.{4})|\x88(.{8}))", head, re.DOTALL)
    if not (tick and ticks) or re.search(rb"\x86.[VS]_", head, re.DOTALL):
        return 0
    [count] = struct.unpack(">f" if ticks[1] else ">d", ticks[1] or ticks[2])
    return float(count) * number_at(head, tick.end(), tick[1][0] & 15, "big") / 1e9


def inspect_adts(data: bytes) -> Contents:
    position = 0
    while data.startswith(b"\xff", position):
        length = int.from_bytes(data[position + 3 : position + 6], "big") >> 5 & 0x1FFF
        position += max(length, 7)
    if position > len(data):
        raise truncated("it ends inside an AAC frame")
    return Contents(data)


def inspect_amr(data: bytes) -> Contents:
    for signature, sizes in _AMR_FRAMES.items():
        if data.startswith(signature):
            position = len(signature)
            while position < len(data):
                position += sizes[data[position] >> 3 & 15]
            if position > len(data):
                raise truncated("it ends inside an AMR frame")
    return Contents(data)


def inspect_asf(data: bytes) -> Contents:
    if (properties := data.find(_ASF_FILE_PROPERTIES)) >= 0:
        size = int.from_bytes(data[properties + 40 : properties + 48], "little")
        is_broadcast = int.from_bytes(data[properties + 88 : properties + 89], "little") & 1
        if len(data) < size and not is_broadcast:
            raise short_of(len(data), size)
        if not is_broadcast and _ASF_VIDEO not in data:
            playing, preroll = (number_at(data, properties + at, 8, "little") for at in (64, 80))
            return Contents(data, seconds=playing / 1e7 - preroll / 1e3)
    return Contents(data)
