"""Finding installed fonts that have a text's letters, in whatever script."""

import unicodedata
from contextlib import suppress
from functools import cache
from pathlib import Path

from detector.phrases import listed

# It comes with matplotlib.
USUAL = "DejaVu Sans"
_EAST_ASIAN = ("Han", "Hiragana", "Katakana", "Hangul", "Bopomofo")


def covering(text: str) -> tuple[list[str], str]:
    """The families that `text` needs besides USUAL, and the letters that no installed font has."""
    from matplotlib.font_manager import findfont, fontManager

    wanted = {one for one in text if not one.isascii() and not is_invisible(one)}
    if wanted:
        wanted -= _letters_in(findfont(USUAL), wanted)
    if not wanted:
        return [], ""
    has = {path: found for path in _installed() if (found := _letters_in(path, wanted))}
    families = []
    while has and wanted & has[best := max(has, key=lambda path: len(has[path] & wanted))]:
        # matplotlib's own list lacks any font installed since it first ran.
        if not any(font.fname == best for font in fontManager.ttflist):
            fontManager.addfont(best)
        families.append(next(font.name for font in fontManager.ttflist if font.fname == best))
        wanted -= has.pop(best)
    return families, "".join(sorted(wanted))


def advice(letters: str) -> str:
    """Free fonts that have these letters, as in "Noto Sans Bengali and Noto Sans Thai"."""
    return listed(sorted({noto_for(letter) for letter in letters}))


def noto_for(letter: str) -> str:
    script = script_of(letter)
    if script in _EAST_ASIAN:
        return "Noto Sans CJK SC"
    if script:
        return "Noto Sans" if script in ("Latin", "Greek", "Cyrillic") else f"Noto Sans {script}"
    return "Noto Emoji" if unicodedata.category(letter) == "So" else "Noto Sans"


def script_of(letter: str) -> str:
    """As in "Thai". Empty for symbols and punctuation, which belong to none."""
    from fontTools.unicodedata import script, script_name

    name = str(script_name(script(letter)))
    return "" if name in ("Common", "Inherited", "Unknown") else name


def is_invisible(letter: str) -> bool:
    """Joiners, direction marks and the like, which need no shape of their own."""
    return unicodedata.category(letter) == "Cf" or "\ufe00" <= letter <= "\ufe0f"


@cache
def _installed() -> list[str]:
    """Upright sans-serif ones first, since of two equals the first is taken."""
    from matplotlib.font_manager import findSystemFonts

    def unlikeness(path: str) -> tuple[bool, bool, str]:
        name = Path(path).stem.lower()
        styled = any(word in name for word in ("bold", "italic", "oblique", "light", "mono"))
        return styled, "sans" not in name, name

    # A last-resort font claims every letter, and draws a box for each.
    return sorted((p for p in findSystemFonts() if "lastresort" not in p.lower()), key=unlikeness)


def _letters_in(path: str, letters: set[str]) -> set[str]:
    from matplotlib.ft2font import FaceFlags, FT2Font

    # A damaged font has no letters, and matplotlib cannot put a coloured one in a PDF.
    with suppress(OSError, RuntimeError):
        font = FT2Font(path)
        if font.scalable and FaceFlags.COLOR not in font.face_flags:
            return {letter for letter in letters if font.get_char_index(ord(letter))}
    return set()
