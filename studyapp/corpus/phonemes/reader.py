"""A file's sentences in phonemes, by whichever means it calls for."""

import re
from collections.abc import Mapping
from pathlib import Path

from detector.errors import InputError
from studyapp.corpus.phonemes import espeak
from studyapp.corpus.phonemes.lexicon import Lexicon
from studyapp.corpus.phonemes.sentences import Sentence, read_lines, split_phonemes

_LONGEST_SYMBOL = 8
# Hyphenated words have longer parts than this.
_LONGEST_MEAN = 3.2


class Reader:
    """Ordinary text needs a lexicon or a language; phoneme strings need neither."""

    def __init__(self, lexicon: Path | None = None, language: str | None = None) -> None:
        self._lexicon_path = lexicon
        self._lexicon = Lexicon(lexicon) if lexicon else None
        self._language = language

    def read(self, path: Path) -> list[Sentence]:
        if self._lexicon and self._lexicon_path and path.resolve() == self._lexicon_path.resolve():
            return self._lexicon.entries()
        lines = read_lines(path)
        sentences = _from_strings(lines, path.name) or self._pronounce(list(lines.values()), path)
        if not any(sentence.runs for sentence in sentences):
            which = "in the lexicon" if self._lexicon else f'read as "{self._language}"'
            raise InputError(f"No word of {path.name} is {which}. Are they in the same language?")
        return [sentence for sentence in sentences if sentence.runs or sentence.unknown_words]

    def _pronounce(self, texts: list[str], path: Path) -> list[Sentence]:
        if self._lexicon:
            return [self._lexicon.pronounce(text) for text in texts]
        if self._language:
            return espeak.pronounce_all(texts, self._language)
        raise InputError(
            f"{path.name} is not hyphen-separated phonemes. To have its words pronounced, "
            "give --lexicon FILE, or --language CODE (such as ur or en-us) for espeak-ng."
        )


def _from_strings(lines: Mapping[int, str], name: str) -> list[Sentence] | None:
    """Lines that are already phonemes, as in N-II-L-A-M, alone or in a column beside their words.

    None if the lines are ordinary text.
    """
    found = {number: _phonemes_in(line) for number, line in lines.items()}
    if 2 * sum(map(bool, found.values())) < len(lines):
        return None
    sentences = []
    for position, (number, line) in enumerate(lines.items()):
        is_heading = position == 0 and re.search("phon|transcri|pronunc", line, re.IGNORECASE)
        is_one_phoneme = len(line) <= 3 and line.isalnum()
        if phonemes := found[number] or (split_phonemes(line) if is_one_phoneme else ()):
            sentences.append(Sentence(line, (phonemes,)))
        elif not is_heading and any(character.isalnum() for character in line):
            raise InputError(
                f"{name} line {number} has no hyphen-separated phonemes, though most lines do. "
                "Give it some, or remove it."
            )
    return sentences


def _phonemes_in(line: str) -> tuple[str, ...]:
    candidates = [()] + [
        symbols
        for cell in re.split(r"[\t,;|]", line)
        if _are_phonemes(symbols := split_phonemes(cell.strip(' "')), len(cell.split()))
    ]
    return max(candidates, key=len)


def _are_phonemes(symbols: tuple[str, ...], words: int) -> bool:
    lengths = [len(symbol) for symbol in symbols]
    return (
        len(symbols) >= 1.5 * words > 0
        and max(lengths) <= _LONGEST_SYMBOL
        and sum(lengths) <= _LONGEST_MEAN * len(symbols)
        and not all(symbol.isdigit() for symbol in symbols)  # A date, or an id.
    )
