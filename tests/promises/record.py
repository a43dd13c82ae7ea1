"""What people did and were told, written down apart from the site. It is plain data."""

from dataclasses import dataclass, field
from decimal import Decimal


@dataclass
class Person:
    study: str
    participant: str
    secret: str
    promised: Decimal
    # The state that their pay should be in, or "" while they have earned none.
    pay: str = ""
    times_paid: int = 0
    has_withdrawn: bool = False
    # Text that only they gave, which a withdrawal erases.
    words: set[str] = field(default_factory=set)
    # The same, for a purge.
    identifiers: set[str] = field(default_factory=set)


@dataclass
class Listener(Person):
    # By trial, each acknowledged answer and its reason.
    answers: dict[str, tuple[str, str]] = field(default_factory=dict)
    has_finished: bool = False


@dataclass
class Speaker(Person):
    name: str = ""
    # By sentence, the hash of the take that they kept.
    kept: dict[int, str] = field(default_factory=dict)
    is_accepted: bool = False


@dataclass
class Voice:
    """A speaker's audio, whether it was imported or recorded."""

    # The speaker's name on their clips, which a correction changes.
    called: str
    clips: set[int] = field(default_factory=set)
    has_real_clips: bool = False
    # Every file that ever held it: takes, clips and stimuli.
    files: set[str] = field(default_factory=set)
    words: set[str] = field(default_factory=set)


@dataclass
class Record:
    listeners: list[Listener] = field(default_factory=list)
    speakers: list[Speaker] = field(default_factory=list)
    # By the name that each had first. An erased one is taken out.
    voices: dict[str, Voice] = field(default_factory=dict)
    # By study or project.
    rewards: dict[str, Decimal] = field(default_factory=dict)
    erased_words: set[str] = field(default_factory=set)
    erased_files: set[str] = field(default_factory=set)

    @property
    def people(self):
        return [*self.listeners, *self.speakers]
