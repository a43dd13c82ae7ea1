"""What a TOML file or a form asks of a study, and how it is refused."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from detector.errors import InputError
from detector.phrases import printable
from studyapp.models.design import Block, OwnQuestion
from studyapp.models.problems import Problem, as_written

# Roles by user name. With names alone, members keep their roles and newcomers are owners.
Members = Mapping[str, str] | Sequence[str]


@dataclass(frozen=True)
class Recording:
    """An attention trap's voice: new audio, or the hash of one that is stored already."""

    language: str
    answer: str
    data: bytes | None = None
    sha256: str = ""
    name: str = ""


@dataclass(frozen=True)
class Changes:
    """What is left out stays as it is. A list that is given replaces the study's."""

    # Fields of Study.
    values: Mapping[str, Any] = field(default_factory=dict)
    # The short way to write one block: its trials by condition.
    conditions: Mapping[str, int] | None = None
    # Language, then a field of StudyText.
    texts: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    questions: Sequence[OwnQuestion] | None = None
    recordings: Sequence[Recording] | None = None
    # Name to headphones. None is ever removed, because its link may be in use.
    stations: Mapping[str, str] = field(default_factory=dict)
    members: Members | None = None
    arms: Sequence[str] | None = None
    # An empty list makes the study plain again.
    blocks: Sequence[Block] | None = None


class SettingsError(InputError):
    """Everything that is wrong, each under its key in the TOML file."""

    def __init__(self, problems: Sequence[Problem], source: str = "") -> None:
        self.problems = problems
        prefix = f"{source}: " if source else ""
        # Keys and values come from the user's file, and go to a terminal.
        lines = (printable(f"{as_written(each.setting)}: {each}") for each in problems)
        super().__init__("\n".join(prefix + line for line in lines))


def refuse(problems: Iterable[Problem]) -> None:
    if found := list(problems):
        raise SettingsError(found)


def closest(word: str, known: Iterable[str]) -> str | None:
    folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=0.7)
    return folded[matches[0]] if matches else None


def not_one_of(word: str, known: Iterable[str]) -> str:
    names = list(known)
    listed = ", ".join(names[:40]) + (", …" if len(names) > 40 else "")
    guess = f' Did you mean "{near}"?' if (near := closest(word, names)) else ""
    return f'"{word}" is not one of {listed}.{guess}'


def tidy(text: str) -> str:
    """The same words, whether they came from a browser, Windows or a TOML block."""
    return text.replace("\r\n", "\n").strip()
