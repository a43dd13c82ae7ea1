"""Telephone lines and lossy codecs. Each takes and gives 16 kHz, at the same length."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import soundfile
from scipy.signal import butter, sosfiltfilt

from detector.attacks.extras import require
from detector.attacks.levels import at_length, without_clipping
from detector.audio import resample
from detector.base import SAMPLE_RATE, Waveform

_TELEPHONE_RATE = 8000
_TELEPHONE_BAND = butter(3, [300, 3400], "bandpass", fs=_TELEPHONE_RATE, output="sos")
# Samples by which G.722's two filter banks together delay the sound.
_G722_DELAY = 22
# The same for MP3, whose frames at 32 kbit/s have no room for the tag that would declare it.
_MP3_DELAY = 1105


def transmit(samples: Waveform, codec: str) -> Waveform:
    """What comes out of one of `CODECS`."""
    return without_clipping(at_length(CODECS[codec](without_clipping(samples)), len(samples)))


def decode_g722(data: bytes) -> Waveform:
    """Raw G.722 at 64 kbit/s, as telephone exchanges store it."""
    import av

    frames = _g722_coder("r").decode(av.Packet(data))
    return (np.concatenate([frame.to_ndarray()[0] for frame in frames]) / 32768).astype(np.float32)


def _g722(samples: Waveform) -> Waveform:
    require("G.722", "av")
    import av

    padded = np.pad(samples, (0, _G722_DELAY + len(samples) % 2))
    frame = av.AudioFrame.from_ndarray(
        np.rint(padded * 32767).astype(np.int16)[None], "s16", "mono"
    )
    frame.sample_rate = SAMPLE_RATE
    encoder = _g722_coder("w")
    packets = [*encoder.encode(frame), *encoder.encode(None)]
    return decode_g722(b"".join(map(bytes, packets)))[_G722_DELAY:]


def _g722_coder(mode: Any) -> Any:
    import av

    coder: Any = av.CodecContext.create("g722", mode)
    coder.sample_rate, coder.layout, coder.format = SAMPLE_RATE, "mono", "s16"
    return coder


def _telephone(samples: Waveform, subtype: str) -> Waveform:
    narrow = sosfiltfilt(_TELEPHONE_BAND, resample(samples, SAMPLE_RATE, _TELEPHONE_RATE), padlen=0)
    heard = _through_file(without_clipping(narrow), _TELEPHONE_RATE, format="WAV", subtype=subtype)
    return resample(heard, _TELEPHONE_RATE, SAMPLE_RATE)


def _through_file(samples: Waveform, rate: int, **encoding: Any) -> Waveform:
    file = io.BytesIO()
    with soundfile.SoundFile(file, "w", rate, 1, **encoding) as encoder:
        encoder.write(samples)
    file.seek(0)
    return soundfile.read(file, dtype="float32")[0]


# libsndfile takes a bit rate as a place in the codec's range, from 0 (the highest) to 1.
_OPUS_16_KBITS = {"format": "OGG", "subtype": "OPUS", "compression_level": (256 - 16) / (256 - 6)}
_MP3_32_KBITS = {"format": "MP3", "bitrate_mode": "CONSTANT", "compression_level": 0.84}

CODECS: dict[str, Callable[[Waveform], Waveform]] = {
    "alaw": partial(_telephone, subtype="ALAW"),
    "ulaw": partial(_telephone, subtype="ULAW"),
    "gsm": partial(_telephone, subtype="GSM610"),
    "g722": _g722,
    "opus": lambda samples: _through_file(samples, SAMPLE_RATE, **_OPUS_16_KBITS),
    "mp3": lambda samples: _through_file(samples, SAMPLE_RATE, **_MP3_32_KBITS)[_MP3_DELAY:],
}
