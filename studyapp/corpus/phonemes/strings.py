"""Files that are already phonemes, as in N-II-L-A-M, alone or in a column beside their words."""

import re
from collections.abc import Mapping

from detector.errors import InputError
from studyapp.corpus.phonemes.sentences import Sentence, split_phonemes

_LONGEST_SYMBOL = 8
# Hyphenated words have longer parts than this.
_LONGEST_MEAN = 3.2


def from_strings(lines: Mapping[int, str], name: str) -> list[Sentence] | None:
    """None if the lines are ordinary text."""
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
