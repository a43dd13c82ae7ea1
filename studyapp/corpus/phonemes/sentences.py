"""Lines of text, and the phonemes of each."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from detector.errors import InputError
from studyapp.tables.files import read_bytes
from studyapp.tables.files.encodings import to_utf8
from studyapp.tables.files.workbooks import is_workbook

# What a word processor saves in place of text: RTF, a web page or XML.
_MARKUP = re.compile(r"\s*(\{\\rtf|<!doctype html|<html|<\?xml)", re.IGNORECASE)
_STRESSED_VOWEL = re.compile(r"(A[AEHOWY]|E[HRY]|I[HY]|O[WY]|U[HW])[012]")


@dataclass(frozen=True)
class Sentence:
    text: str
    # Unbroken runs of phonemes: an unknown word ends one, so that no triphone spans it.
    runs: tuple[tuple[str, ...], ...]
    unknown_words: tuple[str, ...] = ()

    def phonemes(self) -> list[str]:
        return [phoneme for run in self.runs for phoneme in run]

    def triphones(self) -> list[tuple[str, ...]]:
        return [run[start : start + 3] for run in self.runs for start in range(len(run) - 2)]


def read_lines(path: Path) -> dict[int, str]:
    """The lines that are not blank, by number."""
    data = read_bytes(path)
    not_plain = f"{path.name} is not plain text. Save it as plain text, a sentence to a line."
    if is_workbook(data) or data.startswith(b"%PDF-"):
        raise InputError(not_plain)
    text = unicodedata.normalize("NFC", to_utf8(data, path.name).decode())
    if _MARKUP.match(text):
        raise InputError(not_plain)
    lines = {number: line.strip() for number, line in enumerate(text.split("\n"), 1)}
    if not any(lines.values()):
        raise InputError(f"{path.name} is empty.")
    return {number: line for number, line in lines.items() if line}


def split_phonemes(text: str) -> tuple[str, ...]:
    """Parted by hyphens or spaces. The stress digits of CMU's vowels are dropped."""
    symbols = re.findall(r"[^\s\-\u2010-\u2015\u200e\u200f]+", text)
    return tuple(symbol[:2] if _STRESSED_VOWEL.fullmatch(symbol) else symbol for symbol in symbols)
