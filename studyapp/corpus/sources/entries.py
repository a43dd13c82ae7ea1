"""What a source offers, before any audio is opened."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True, slots=True)
class Entry:
    name: str
    path: Path
    label: str
    condition: str
    speaker: str = ""
    text: str = ""
    sentence: str = ""
    attributes: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, order=True)
class Problem:
    name: str
    cause: str

    def __str__(self) -> str:
        return f"{printable(self.name)}: {printable(self.cause)}"


@dataclass
class Listing:
    entries: list[Entry] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def extend(self, other: "Listing") -> None:
        self.entries += other.entries
        self.problems += other.problems
        self.notes += other.notes


@dataclass(frozen=True)
class Choices:
    """What the user has said about a source."""

    # A folder's name or path, to "real", "fake" or "skip".
    labels: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    audio_folder: Path | None = None
    sentence_from_name: bool = False


def printable(text: str) -> str:
    """Users' text with control characters spelt out, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() or c == "\u200c" else ascii(c)[1:-1] for c in text)
