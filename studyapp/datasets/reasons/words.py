"""Text as the coder sees it: plain words, with a mark where punctuation ends a clause."""

import re
import unicodedata
from functools import cache

CLAUSE_END = "."
_CLAUSE_PUNCTUATION = ".,;:!?|()\n،؛؟۔。、।"
# An Arabic keyboard gives letters that look like Urdu's but are other code points.
_SAME_LETTER = str.maketrans("يىكهةۀۂۃأإ’‘`", "ییکہہہہہاا'''")
_CONTRACTION = re.compile(r"\b(ca|wo|do|does|did|is|was|were|are|could|would|has|have|had)n'?t\b")
# Roman Urdu writes one vowel as "a" or "aa", and anyone may write "sooo".
_DRAWN_OUT = re.compile(r"(a)a+|([a-z])\2{2,}")
_DASH = re.compile(r"\s-+\s|[–—]")


def split_words(text: str) -> list[str]:
    text = _plain(text).casefold().translate(_SAME_LETTER)
    text = _CONTRACTION.sub(r"\1 not", text)
    text = _DRAWN_OUT.sub(r"\1\2", text.replace("cannot", "can not"))
    return "".join(map(_spaced, text)).split()


def split_clauses(text: str) -> list[str]:
    """The stretches between punctuation marks, as they were written."""
    clauses = re.split(f"[{re.escape(_CLAUSE_PUNCTUATION)}]", _plain(text))
    return [clause.strip() for clause in clauses if any(map(str.isalpha, clause))]


def _plain(text: str) -> str:
    return _DASH.sub(CLAUSE_END, unicodedata.normalize("NFKC", text))


@cache
def _spaced(character: str) -> str:
    if character in _CLAUSE_PUNCTUATION:
        return f" {CLAUSE_END} "
    category = unicodedata.category(character)
    optional_arabic = "\u064b" <= character <= "\u065f" or character in "\u0640\u0670"
    if optional_arabic or category == "Cf" or character == "'":
        return ""
    # Chinese and Japanese have no spaces, so each character is a word and a word is a phrase.
    if "\u3040" <= character <= "\u9fff":
        return f" {character} "
    return character if category[0] in "LMN" else " "
