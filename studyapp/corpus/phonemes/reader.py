"""A file's sentences in phonemes, by whichever means it calls for."""

from pathlib import Path

from detector.errors import InputError
from studyapp.corpus.phonemes import espeak
from studyapp.corpus.phonemes.lexicon import Lexicon
from studyapp.corpus.phonemes.sentences import Sentence, read_lines
from studyapp.corpus.phonemes.strings import from_strings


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
        sentences = from_strings(lines, path.name) or self._pronounce(list(lines.values()), path)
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
