"""Pronunciation lexicons: a word and its phonemes to a line, in CMU's style or PronouncUR's."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

from detector.errors import InputError
from detector.phrases import counted, first_few, printable
from studyapp.corpus.phonemes.sentences import Sentence, read_lines, split_phonemes

# An Arabic keyboard's yeh and kaf for Urdu's, a typographic apostrophe, and the stretching stroke.
_SAME_LETTERS = str.maketrans({"ي": "ی", "ى": "ی", "ك": "ک", "’": "'", "ـ": ""})
_ARABIC_VOWEL_MARKS = re.compile("[\u0610-\u061a\u064b-\u0652\u0670]")
_VARIANT_NUMBER = re.compile(r"\(\d+\)$")
_HEADING = re.compile(r"words?\W.*(phon|pronunc|transcri)", re.IGNORECASE)
# Kaldi and the Montreal Forced Aligner put these between a word and its phonemes.
_PROBABILITIES = re.compile(r"[ \t]+\d\.\d+(?=\s)")
_PRIVATE_CHARACTERS = 0xF0000
# They shape pauses and pitch. Urdu's and Hindi's are given as the ones that base models know.
_MARKS = dict(zip(".,?!;:۔،؟؛।", ".,?!;:.,?;.", strict=True))


class Lexicon:
    """Of a word's pronunciations, the first is used."""

    def __init__(self, path: Path) -> None:
        self._entries: dict[str, tuple[str, ...]] = {}
        rows = _rows(path)
        column = _phoneme_column(rows.values())
        for number, (word, *rest) in rows.items():
            cells = rest if column is None else rest[column : column + 1] or rest
            if not (phonemes := split_phonemes(" ".join(cells))):
                raise InputError(
                    f"{path.name} line {number} has a word and no phonemes. "
                    "Each line needs the word, a tab or spaces, and its phonemes."
                )
            self._entries.setdefault(_plain(_VARIANT_NUMBER.sub("", word.strip())), phonemes)
        # Urdu is mostly written without its short vowels, and a lexicon may have them.
        self._unmarked = {
            _ARABIC_VOWEL_MARKS.sub("", word): phonemes
            for word, phonemes in reversed(self._entries.items())
        }

    def entries(self) -> list[Sentence]:
        """Each word once: the lexicon as a reference in its own right."""
        return [Sentence(word, (phonemes,)) for word, phonemes in self._entries.items()]

    def pronounce(self, text: str) -> Sentence:
        runs: list[tuple[str, ...]] = [()]
        unknown = []
        for word in self._words(text):
            if phonemes := self._look_up(word):
                runs[-1] += phonemes
            else:
                unknown.append(word)
                runs.append(())
        return Sentence(text, tuple(filter(None, runs)), tuple(unknown))

    def _words(self, text: str) -> list[str]:
        """A hyphenated word that the lexicon lacks is looked up in its parts."""
        kept = (
            c if unicodedata.category(c)[0] in "LMN" or c in "'-" else " " for c in _plain(text)
        )
        words = []
        for token in "".join(kept).split():
            words += [token] if self._look_up(token) else [w.strip("'") for w in token.split("-")]
        return [word for word in words if word]

    def _look_up(self, word: str) -> tuple[str, ...] | None:
        return self._entries.get(word) or self._unmarked.get(_ARABIC_VOWEL_MARKS.sub("", word))


def spell(lexicon: Lexicon, texts: Iterable[str]) -> dict[str, str]:
    """Texts as a synthesiser is to read them: the lexicon's phonemes, one character each.

    Raises InputError if a word is missing, since a fake that skipped it would stand out.
    """
    phonemes = sorted({phoneme for entry in lexicon.entries() for phoneme in entry.phonemes()})
    letters = {
        p: p if len(p) == 1 else chr(_PRIVATE_CHARACTERS + n) for n, p in enumerate(phonemes)
    }
    unknown: dict[str, None] = {}

    def spelt(word: str) -> str:
        said = lexicon.pronounce(word)
        unknown.update(dict.fromkeys(said.unknown_words))
        mark = _MARKS.get(word.rstrip("\"'”’»)]")[-1:], "")
        return "".join(letters[phoneme] for phoneme in said.phonemes()) + mark

    result = {text: " ".join(filter(None, map(spelt, text.split()))) for text in texts}
    if unknown:
        raise InputError(
            f"The lexicon lacks {counted(len(unknown), 'word')}. Add them to it: "
            f"{printable(first_few(list(unknown), 200))}."
        )
    return result


def _rows(path: Path) -> dict[int, list[str]]:
    """By line number, the word and the cells that follow it."""
    lines = {
        number: _PROBABILITIES.sub("", line.partition(" #")[0])
        for number, line in read_lines(path).items()
        if not (line.startswith((";;;", "# ")) or line == "#")
    }
    if lines and _HEADING.match(lines[min(lines)].lstrip('"')):
        del lines[min(lines)]
    rows = {n: [cell for cell in row if cell.strip()] for n, row in _split(lines).items()}
    return {number: row for number, row in rows.items() if row}


def _split(lines: Mapping[int, str]) -> dict[int, list[str]]:
    # A spreadsheet's CSV. Most lines must show it, as CMU's words include ",COMMA".
    for mark in ",;\t":
        start = re.compile(rf'"[^"]+"{mark}' + (rf"|[^\s{mark}]+{mark}" if mark != "\t" else ""))
        if 2 * sum(bool(start.match(line)) for line in lines.values()) > len(lines):
            return {
                number: next(csv.reader([line[:10_000]], delimiter=mark, skipinitialspace=True))
                for number, line in lines.items()
            }
    return {
        n: line.split("\t") if "\t" in line else line.split(None, 1) for n, line in lines.items()
    }


def _phoneme_column(rows: Iterable[list[str]]) -> int | None:
    """Which cell after the word most often holds several phonemes. None if each has its own."""
    counts = Counter(
        place for row in rows for place, cell in enumerate(row[1:]) if len(split_phonemes(cell)) > 1
    )
    return max(sorted(counts), key=counts.__getitem__, default=None)


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold().translate(_SAME_LETTERS)
    return text if text.isascii() else "".join(c for c in text if unicodedata.category(c) != "Cf")
