"""What a source offers, before any audio is opened."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from detector.phrases import printable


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
    # Whether file names gave any clip its label or condition.
    by_file_names: bool = False
    # False if the audio is still on the hub, so that the entries' files cannot be opened.
    has_audio: bool = True

    def extend(self, other: "Listing") -> None:
        self.entries += other.entries
        self.problems += other.problems
        self.notes += [note for note in other.notes if note not in self.notes]
        self.by_file_names |= other.by_file_names


@dataclass(frozen=True)
class Choices:
    """What the user has said about a source."""

    # A folder's name or path, a word in file names or a pattern, to "real", "fake" or "skip".
    labels: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    audio_folder: Path | None = None
    # None leaves it to the names: see `name_details`.
    sentence_from_name: bool | None = None
    # A template of file names, such as "{speaker}_{sentence}_{condition}".
    names: str = ""
    # What a manifest's own labels mean, such as "0" or "elevenlabs": "real", "fake" or "skip".
    values: Mapping[str, str] = field(default_factory=dict)
    zip_encoding: str | None = None
    # False for an upload, whose messages must name no flag of a command.
    has_flags: bool = True

    @property
    def overrides(self) -> Mapping[str, str] | None:
        return self.columns if self.has_flags else None
