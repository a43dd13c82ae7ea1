"""Codes a reason by the codebook's words, and tells "no breathing" from "I heard breathing"."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

from studyapp.datasets.reasons.codebook import ABSENT, Codebook, PhrasesByLanguage
from studyapp.datasets.reasons.words import CLAUSE_END, split_words

# People repeat themselves; but an export must not keep every wording of a million.
_REMEMBERED = 20_000


class _Role(Enum):
    NEGATES_NEXT = auto()
    NEGATES_LAST = auto()
    VERDICT = auto()
    BREAK = auto()
    JOIN = auto()
    IDIOM = auto()
    DENIAL = auto()
    EVERYDAY = auto()


# What a word or phrase stands for: codes, parts in negation, or nothing.
_Meanings = frozenset[str | _Role]


@dataclass(frozen=True)
class _Phrase:
    words: tuple[str, ...]
    any_ending: bool
    meaning: str | _Role

    def fits(self, words: list[str], start: int) -> bool:
        found = tuple(words[start : start + len(self.words)])
        if not self.any_ending or len(found) < len(self.words):
            return found == self.words
        return found[:-1] == self.words[:-1] and found[-1].startswith(self.words[-1])


class Coder:
    def __init__(self, codebook: Codebook) -> None:
        self.codebook = codebook
        # By first letter.
        self._phrases = {CLAUSE_END: [_Phrase((CLAUSE_END,), False, _Role.BREAK)]}
        self.code = lru_cache(_REMEMBERED)(self._code)
        self._candidates = lru_cache(_REMEMBERED)(self._starting_with)
        for key, theme in codebook.themes.items():
            self._learn(theme.words, key)
            self._learn(theme.absent_words, key + ABSENT)
        self._learn(codebook.negation.before, _Role.NEGATES_NEXT)
        self._learn(codebook.negation.after, _Role.NEGATES_LAST)
        self._learn(codebook.negation.verdicts, _Role.VERDICT)
        self._learn(codebook.negation.breaks, _Role.BREAK)
        self._learn(codebook.negation.joins, _Role.JOIN)
        self._learn(codebook.not_cues.phrases, _Role.IDIOM)
        self._learn(codebook.not_cues.denials, _Role.DENIAL)
        self._learn(codebook.not_cues.everyday, _Role.EVERYDAY)

    def has_denial(self, text: str) -> bool:
        """Whether the text says what the listener did not notice, as in "I never knew that…"."""
        return any(_Role.DENIAL in meanings for meanings in self._read(split_words(text)))

    def _code(self, reason: str) -> str:
        """The reason's codes, separated by spaces."""
        words = split_words(reason)
        parts = list(_undenied(self._read(words)))
        if len(words) - words.count(CLAUSE_END) > self.codebook.not_cues.long_reason:
            parts = [frozenset() if _Role.EVERYDAY in part else part for part in parts]
        codes = []
        for place, meanings in enumerate(parts):
            for code in (meaning for meaning in meanings if isinstance(meaning, str)):
                key = code.removesuffix(ABSENT)
                if self.codebook.themes[key].absent_label and self._is_negated(parts, place):
                    code = key + ABSENT if code == key else key
                codes.append(code)
        return self.codebook.join(codes)

    def _learn(self, by_language: PhrasesByLanguage, meaning: str | _Role) -> None:
        for text in (text for phrases in by_language.values() for text in phrases):
            phrase = _Phrase(tuple(split_words(text)), text.endswith("*"), meaning)
            self._phrases.setdefault(phrase.words[0][0], []).append(phrase)

    def _read(self, words: list[str]) -> Iterator[_Meanings]:
        """What each word means, taking the longest phrase that fits as one word."""
        start = 0
        while start < len(words):
            fitting = [p for p in self._candidates(words[start]) if p.fits(words, start)]
            if not fitting:
                yield frozenset()
                start += 1
                continue
            longest = max(map(_length, fitting))
            yield frozenset(phrase.meaning for phrase in fitting if _length(phrase) == longest)
            start += longest[0]

    def _starting_with(self, word: str) -> list[_Phrase]:
        return [p for p in self._phrases.get(word[0], ()) if word.startswith(p.words[0])]

    def _is_negated(self, parts: list[_Meanings], place: int) -> bool:
        reach = self.codebook.negation.reach + 1
        earlier = parts[max(place - reach, 0) : place][::-1]
        later = parts[place + 1 : place + 1 + reach]
        # In "no natural pauses" the verdict describes the pauses, and lets the negation through.
        if earlier and _Role.VERDICT in earlier[0]:
            earlier = earlier[1:]
        return _reaches(_Role.NEGATES_NEXT, earlier) or _reaches(_Role.NEGATES_LAST, later)


def _undenied(parts: Iterable[_Meanings]) -> Iterator[_Meanings]:
    denied = False
    for meanings in parts:
        denied = _Role.DENIAL in meanings or (denied and _Role.BREAK not in meanings)
        if not denied:
            yield meanings


def _length(phrase: _Phrase) -> tuple[int, int]:
    # Letters count too, so that "emotionless" beats "emotion*".
    return len(phrase.words), len(phrase.words[-1])


def _reaches(negator: _Role, outwards: Iterable[_Meanings]) -> bool:
    joined = True
    for meanings in outwards:
        if negator in meanings:
            return True
        is_theme = any(isinstance(meaning, str) for meaning in meanings)
        # A nearer theme uses the negation up, unless the two are a list: "no pauses or emotion".
        if _Role.BREAK in meanings or _Role.VERDICT in meanings or (is_theme and not joined):
            break
        joined = is_theme or _Role.JOIN in meanings
    return False
