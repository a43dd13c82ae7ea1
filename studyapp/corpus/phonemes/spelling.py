"""Texts as a synthesiser is to read them: a lexicon's phonemes, one character each."""

from collections.abc import Iterable

from detector.errors import InputError
from detector.phrases import counted, first_few, printable
from studyapp.corpus.phonemes.lexicon import Lexicon

_PRIVATE_CHARACTERS = 0xF0000
# They shape pauses and pitch. Urdu's and Hindi's are given as the ones that base models know.
_MARKS = dict(zip(".,?!;:۔،؟؛।", ".,?!;:.,?;.", strict=True))


def spell(lexicon: Lexicon, texts: Iterable[str]) -> dict[str, str]:
    """Raises InputError if a word is missing, since a fake that skipped it would stand out."""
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
