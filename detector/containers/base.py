"""What a file's own structure says about the sound in it."""

from dataclasses import dataclass
from typing import Literal

from detector.errors import InputError


@dataclass(frozen=True)
class Contents:
    """`data` is the file as a decoder should read it, and must give at least `frames` frames."""

    data: bytes
    frames: int = 0
    # libsndfile would stop early, and say nothing.
    needs_ffmpeg: bool = False
    # What to give FFmpeg, where that differs.
    for_ffmpeg: bytes | None = None
    # The length that the header gives, where it gives a time and no exact count.
    seconds: float = 0

    def shortfall(self, frames: int, rate: int) -> str:
        """What to say if so many decoded frames are fewer than the header declares; or ""."""
        if frames < self.frames:
            return f"it holds {frames:,} of its {self.frames:,} samples"
        # Such a time may include the encoder's delay, or come from a recorder's clock.
        if frames / rate < 0.95 * self.seconds - 0.25:
            return f"it holds {frames / rate:.2f} of its {self.seconds:.2f} seconds"
        return ""


def number_at(data: bytes, start: int, length: int, order: Literal["big", "little"]) -> int:
    return int.from_bytes(data[start : start + length], order)


def truncated(where: str) -> InputError:
    return InputError(f"truncated: {where}; copy or download it again")


def short_of(present: int, promised: int) -> InputError:
    return truncated(f"it holds {present:,} of the {promised:,} bytes that its header promises")


def joined(kind: str) -> InputError:
    return InputError(
        f"undecodable: it is several {kind} files joined end to end, of which only the first "
        "would be heard; join them in an audio editor instead"
    )


def after_id3(data: bytes, position: int = 0) -> int:
    while data.startswith(b"ID3", position) and position + 10 <= len(data):
        size = 0
        for byte in data[position + 6 : position + 10]:
            size = size << 7 | byte & 0x7F
        has_footer = data[position + 3] == 4 and data[position + 5] & 0x10
        position += size + (20 if has_footer else 10)
    return position
