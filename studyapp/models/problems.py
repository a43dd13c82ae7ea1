"""What a check finds, as data: which setting, what is wrong, and the remedy.

The terminal names a setting by its key. The admin names it by its label, and links to it. So a
sentence is kept in phrases, and neither has to look for anything in the other's words.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from detector.errors import InputError
from studyapp.models.setting import Key
from studyapp.models.study_settings import PARTS, SETTINGS

# Where things are put right that are not settings.
CORPUS, AUDIT, SCORES, LINKS, CLONE, ADDRESS = "corpus", "audit", "scores", "links", "clone", "url"
NEWER_CLIPS = "newer clips"
# Each of these is followed by a name.
BLOCK, QUESTION = "block", "question"


class Phrase(NamedTuple):
    in_terminal: str
    in_admin: str
    # What it leads to: a setting's key, or one of the places above.
    place: Key = ()


# Text, a phrase, or a list of Words. Text is never searched, so it can hold any name.
Words = str | Phrase | Sequence[Any]


@dataclass(init=False, unsafe_hash=True)
class Problem:
    setting: Key
    wrong: tuple[Phrase, ...]
    remedy: tuple[Phrase, ...]

    def __init__(self, setting: str | Key, wrong: Words = "", remedy: Words = "") -> None:
        """`setting` is a name or a key. Unless `wrong` ends a sentence, a colon follows it."""
        self.setting = _key(setting) if isinstance(setting, str) else setting
        self.wrong, self.remedy = tuple(_phrases(wrong)), tuple(_phrases(remedy))

    def __str__(self) -> str:
        return in_terminal(self.phrases)

    @property
    def phrases(self) -> list[Phrase]:
        between = " " if in_terminal(self.wrong).endswith(".") else ": "
        return list(_phrases([self.wrong, between * bool(self.wrong and self.remedy), self.remedy]))

    def under(self, *table: str | int) -> "Problem":
        return Problem((*table, *self.setting), self.wrong, self.remedy)

    def as_json(self) -> list[Any]:
        return [self.setting, self.wrong, self.remedy]

    @classmethod
    def from_json(cls, stored: Sequence[Any]) -> "Problem":
        setting, *parts = stored
        words = ([Phrase(one, other, tuple(place)) for one, other, place in p] for p in parts)
        return cls(tuple(setting), *words)


# A warning that names no setting is plain text.
Notice = Problem | str


class ProblemError(InputError):
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        super().__init__(str(problem))


def in_terminal(words: Words) -> str:
    return "".join(phrase.in_terminal for phrase in _phrases(words))


def in_admin(notice: Notice) -> str:
    return "".join(phrase.in_admin for phrase in phrases_of(notice))


def phrases_of(notice: Notice) -> list[Phrase]:
    return notice.phrases if isinstance(notice, Problem) else [Phrase(notice, notice)]


def as_written(key: Key) -> str:
    """As in pay.reward or blocks[2].name."""
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key)[1:]


def mention(name: str, *, short: bool = False) -> Phrase:
    """A setting. If `short`, the terminal leaves out its section."""
    setting = SETTINGS.get(name) or PARTS[name]
    return Phrase(name if short else as_written(setting.path), f"“{setting.label}”", setting.path)


def link(words: str, place: str, *name: str) -> Phrase:
    """Words that lead to a setting or a place without naming it."""
    return Phrase(words, words, (*_key(place), *name))


def set_to(name: str, value: bool | int) -> Words:
    if value is True:
        return [Phrase("", "tick "), mention(name), Phrase(" = true", "")]
    return [Phrase("", "set "), mention(name), Phrase(f" = {value}", f" to {value}")]


def joined(between: str, items: Iterable[Words]) -> Words:
    return [[between * bool(number), item] for number, item in enumerate(items)]


def because(opening: str, problems: Sequence[Problem]) -> Problem:
    """Several as one, under the setting of the first."""
    return Problem(problems[0].setting, [opening, [[" ", each.phrases] for each in problems]])


def _key(name: str) -> Key:
    return SETTINGS[name].path if name in SETTINGS else (name,)


def _phrases(words: Words) -> Iterator[Phrase]:
    if isinstance(words, Phrase):
        yield words
    elif isinstance(words, str):
        yield from [Phrase(words, words)] * bool(words)
    else:
        for part in words:
            yield from _phrases(part)
