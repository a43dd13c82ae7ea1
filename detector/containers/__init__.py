"""Tell the kinds of audio file apart, and notice those that a decoder would read only in part.

Decoders give what they can and say nothing, so each kind's structure is checked here first.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from detector.containers import compressed, mp3, uncompressed
from detector.containers.base import Contents, after_id3, truncated


@dataclass(frozen=True)
class Container:
    name: str
    # How the file begins, after any ID3 tag.
    signature: bytes
    # FFmpeg's name for it. FFmpeg is given no other kind, so no playlist can ever reach it.
    demuxer: str
    inspect: Callable[[bytes], Contents] = Contents


_MP3 = Container("MP3", rb"\xff[\xe2-\xe7\xf2-\xf7\xfa-\xff]", "mp3", mp3.inspect)
_CONTAINERS = (
    Container("WAV", rb"(RIFF|RF64)....WAVE", "wav", uncompressed.inspect_wav),
    Container("WAV", rb"RIFX....WAVE", "wav", uncompressed.inspect_rifx),
    Container("FLAC", rb"fLaC", "flac", compressed.inspect_flac),
    _MP3,
    Container("OGG", rb"OggS", "ogg", compressed.inspect_ogg),
    Container("AIFF", rb"FORM....AIF[FC]", "aiff", uncompressed.inspect_aiff),
    Container("MP4", rb"....ftyp", "mov", compressed.inspect_mp4),
    Container("WebM", rb"\x1aE\xdf\xa3", "matroska", compressed.inspect_matroska),
    Container("NIST", rb"NIST_1A", "nistsphere", uncompressed.inspect_sphere),
    Container("AU", rb"\.snd", "au", uncompressed.inspect_au),
    Container("CAF", rb"caff", "caf", uncompressed.inspect_caf),
    Container("W64", rb"riff\.\x91\xcf\x11", "w64", uncompressed.inspect_w64),
    Container("AAC", rb"\xff[\xf0\xf1\xf8\xf9]", "aac", compressed.inspect_adts),
    Container("AMR", rb"#!AMR", "amr", compressed.inspect_amr),
    Container("WMA", rb"0&\xb2u\x8ef\xcf\x11", "asf", compressed.inspect_asf),
)
_SIGNATURES = [(re.compile(kind.signature, re.DOTALL), kind) for kind in _CONTAINERS]
_NOT_PADDING = re.compile(rb"[^\0]")


def identify(data: bytes) -> tuple[Container | None, Contents]:
    """By the file's first bytes, since its name may say anything.

    Only an MP3 keeps its ID3 tag. Behind one, libsndfile drops as many bytes as the tag holds.
    """
    start = after_id3(data)
    if start > len(data):
        raise truncated("it ends inside its ID3 tag")
    # Padding may follow a tag.
    filled = _NOT_PADDING.search(data, start) if start else None
    for position in (start, filled.start()) if filled else (start,):
        for signature, kind in _SIGNATURES:
            if signature.match(data, position):
                return kind, kind.inspect(data if kind is _MP3 else data[position:])
    return (_MP3, _MP3.inspect(data)) if start else (None, Contents(data))


def why_unknown(data: bytes) -> str:
    if data.startswith(b"version https://git-lfs"):
        return "undecodable: it is a Git LFS pointer; run `git lfs pull` to get the audio"
    return (
        "undecodable: it is not audio of a known kind, such as WAV, FLAC or MP3, or it is damaged"
    )
