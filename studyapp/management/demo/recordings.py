"""A demo clip before it is stored."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Recording:
    condition: str
    sentence: str
    speaker: str
    text: str
    data: bytes
    # Made here from the real recording of the same sentence.
    derived: bool = False
