"""Notice audio files that were cut short. libsndfile decodes what is there and says nothing."""

import struct

from detector.errors import InputError

# FLAC counts samples in 36 bits; libsndfile reports more than that where the count was left open.
UNKNOWN_FLAC_LENGTH = 1 << 36

# What programs that write to a pipe put in place of a size: ffmpeg 0xFFFFFFFF, arecord 0x80000000,
# sox and espeak 0x7FFFF000 rounded down to whole frames, GStreamer 0x7FFF0000.
_LEAST_PLACEHOLDER = 0x7FFF0000
_OGG_LAST_PAGE = 4
_MP3_KBITS = {
    1: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    2: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
_MP3_RATES = (44_100, 48_000, 32_000)
_LOOKALIKES = (
    (4, b"ftyp", "an MP4 or M4A file; convert it to WAV or FLAC"),
    (0, b"\x1aE\xdf\xa3", "a WebM or Matroska file; convert it to WAV or FLAC"),
    (0, b"version https://git-lfs", "a Git LFS pointer; run `git lfs pull` to get the audio"),
)


def complete(data: bytes) -> bytes:
    """The file as libsndfile should read it, or an InputError if its end is missing."""
    if data[:4] in (b"RIFF", b"RF64") and data[8:12] == b"WAVE":
        return _complete_wav(data)
    if data[:4] == b"OggS":
        _check_ogg(data)
    elif data[:4] == b"FORM" and data[8:12] in (b"AIFF", b"AIFC"):
        _check_aiff(data)
    else:
        _check_mp3(data)
    return data


def why_undecodable(data: bytes) -> str:
    for offset, magic, advice in _LOOKALIKES:
        if data.startswith(magic, offset):
            return f"undecodable: it is {advice}"
    if data.startswith(b"fLaC", _after_id3(data)):
        return "truncated or damaged: its FLAC stream breaks off"
    return "undecodable: it is not WAV, FLAC, MP3 or Ogg audio, or it is damaged"


def _truncated(where: str) -> InputError:
    return InputError(f"truncated: {where}; copy or download it again")


def _complete_wav(data: bytes) -> bytes:
    start, size = _find_wav_samples(data)
    present = len(data) - start
    if data[:4] == b"RF64" and data[12:16] == b"ds64":
        size = int.from_bytes(data[28:36], "little")
    elif size >= _LEAST_PLACEHOLDER or (size == 0 and _riff_was_left_open(data, start)):
        return data[: start - 4] + struct.pack("<I", min(present, 0xFFFFFFFF)) + data[start:]
    # Some recorders write the whole file's length, with or without its first 8 bytes, as the size.
    if size > present + 1 and size not in (len(data), len(data) - 8):
        raise _truncated(f"it holds {present:,} of the {size:,} bytes that its header promises")
    return data


def _find_wav_samples(data: bytes) -> tuple[int, int]:
    position = 12
    while position + 8 <= len(data):
        name, size = struct.unpack_from("<4sI", data, position)
        position += 8
        if name == b"data":
            return position, size
        position += size
        # Chunks of odd size are padded with a zero, though not by every program.
        if size % 2 and data[position : position + 1] == b"\0":
            position += 1
    raise _truncated("it ends before its samples begin")


def _riff_was_left_open(data: bytes, start: int) -> bool:
    size = int.from_bytes(data[4:8], "little")
    return size <= start or size >= _LEAST_PLACEHOLDER


def _check_aiff(data: bytes) -> None:
    size = int.from_bytes(data[4:8], "big")
    if len(data) < size < 0x7F000000:
        raise _truncated(f"it holds {len(data):,} of the {size:,} bytes that its header promises")


def _check_ogg(data: bytes) -> None:
    position, flags = 0, 0
    while data.startswith(b"OggS", position):
        table = position + 27
        if table > len(data):
            raise _truncated("it ends inside an Ogg page")
        flags, segments = data[position + 5], data[table - 1]
        position = table + segments + sum(data[table : table + segments])
    if position > len(data):
        raise _truncated("it ends inside an Ogg page")
    if not flags & _OGG_LAST_PAGE:
        raise _truncated("its last Ogg page is missing")


def _after_id3(data: bytes) -> int:
    position = 0
    while data.startswith(b"ID3", position) and position + 10 <= len(data):
        size = 0
        for byte in data[position + 6 : position + 10]:
            size = size << 7 | byte & 0x7F
        position += 10 + size
    return position


def _check_mp3(data: bytes) -> None:
    """Walk the frames. A file with no frame count that is cut between two frames looks whole."""
    first = position = _after_id3(data)
    frames = 0
    while length := _mp3_frame_length(data[position : position + 4]):
        position += length
        frames += 1
    if position > len(data):
        raise _truncated("it ends inside an MP3 frame" if frames else "it ends inside its ID3 tag")
    # Padding or a tag may stop the walk early; the count is only known when it reached the end.
    if frames and len(data) - position < 4:
        promised = _promised_mp3_frames(data[first : first + 64])
        # Encoders differ on whether the first frame counts itself, so one may go unnoticed.
        if frames < promised:
            raise _truncated(f"it holds {frames:,} of its {promised:,} MP3 frames")


def _mp3_frame_length(header: bytes) -> int:
    """In bytes; 0 if this is no Layer III header."""
    if len(header) < 4 or header[0] != 0xFF or header[1] & 0xE6 != 0xE2:
        return 0
    version, bitrate, rate = header[1] >> 3 & 3, header[2] >> 4, header[2] >> 2 & 3
    if version == 1 or bitrate in (0, 15) or rate == 3:
        return 0
    hertz = _MP3_RATES[rate] // {3: 1, 2: 2, 0: 4}[version]
    samples, kbits = (1152, _MP3_KBITS[1]) if version == 3 else (576, _MP3_KBITS[2])
    return samples * kbits[bitrate] * 125 // hertz + (header[2] >> 1 & 1)


def _promised_mp3_frames(first_frame: bytes) -> int:
    tag = max(first_frame.find(b"Xing"), first_frame.find(b"Info"))
    has_count = tag >= 0 and int.from_bytes(first_frame[tag + 4 : tag + 8], "big") & 1
    return int.from_bytes(first_frame[tag + 8 : tag + 12], "big") if has_count else 0
