"""Any text as LaTeX that pdfLaTeX and XeLaTeX both compile, with no package for it.

Latin letters and usual symbols become commands. Anything else goes through MACROS, which sets it
if the engine has a font for it, and otherwise names it in brackets, so that nothing just vanishes.
"""

import re
import unicodedata
from collections.abc import Iterator
from itertools import groupby

from studyapp.reports.documents.cells import one_line
from studyapp.reports.documents.fonts import is_invisible, noto_for, script_of

MACROS = r"""% XeLaTeX sets other scripts in the document's font, or else in the Noto font named.
% Without either, and in pdfLaTeX, a word in brackets stands in for them.
% Arguments: a font, a letter's code point, L or R for the direction, the text, the stand-in.
\ifdefined\XeTeXversion\TeXXeTstate=1 \fi
\protected\def\earwitnesstext#1#2#3#4#5{\leavevmode\begingroup
  \edef\earwitnesslatin{\the\font}%
  \ifdefined\XeTeXversion
    \iffontchar\font"#2 \else\suppressfontnotfounderror=1
      \font\earwitnessfont="#1" at \fontdimen6\font\relax
      \ifx\earwitnessfont\nullfont\else\earwitnessfont\fi\fi
    \iffontchar\font"#2 \if R#3\beginR#4\endR\else#4\fi\else[#5]\fi
  \else\ifdefined\directlua\iffontchar\font"#2 #4\else[#5]\fi
  \else[#5]\fi\fi\endgroup}"""

_MATHS = {
    "−": "-", "′": "'", "α": r"\alpha", "ρ": r"\rho", "×": r"\times", "±": r"\pm", "≤": r"\leq",
    "≥": r"\geq", "°": r"^\circ", "·": r"\cdot", "→": r"\rightarrow", "←": r"\leftarrow",
}  # fmt: skip
_COMMANDS = {
    "\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum", "<": "textless",
    ">": "textgreater", "|": "textbar", "…": "dots", "†": "dag", "£": "pounds", "€": "texteuro",
    "ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L",
    "ı": "i", "¿": "textquestiondown", "¡": "textexclamdown",
}  # fmt: skip
_ESCAPES = {
    **{letter: "\\" + letter for letter in "&%$#_{}"},
    # Braced, so that one at the start of a row is not read as an argument of \\.
    **{letter: f"{{{letter}}}" for letter in "[]*"},
    **{letter: f"${command}$" for letter, command in _MATHS.items()},
    **{letter: f"\\{command}{{}}" for letter, command in _COMMANDS.items()},
    "–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "„": ",,", '"': "''",
}  # fmt: skip
# Those that every font encoding has.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
# So that it can break within the narrowest wrapped column.
_LONGEST_WORD = 16


def escaped(text: str, *, macros: bool = True) -> str:
    """Without `macros`, stand-ins are used throughout, as in a list of tables."""
    text = " ".join(unicodedata.normalize("NFC", one_line(text)).split())
    text = re.sub(r'(?<![^\s(])"(?=\S)', "“", text)
    parts, word = [], 0
    for run in _runs(text):
        latin = _latin(run)
        if latin is None:
            parts.append(_other(run) if macros else f"{{[}}{_stand_in(run)}{{]}}")
        elif run == "-" and parts and parts[-1].endswith("-"):
            # Or LaTeX would join the hyphens of --study into a dash.
            parts.append("{}-")
        else:
            parts.append(latin)
        word = 0 if run == " " else word + 1
        if word > _LONGEST_WORD and word % 4 == 0:
            parts.append(r"\allowbreak{}")
    return "".join(parts)


def _runs(text: str) -> Iterator[str]:
    """Each stretch of one script other than Latin, with its spaces, and other letters singly."""
    at = 0
    while at < len(text):
        end = at + 1
        if _latin(text[at]) is None and (script := script_of(text[at])) not in ("", "Latin"):
            for ahead in range(end, len(text)):
                letter = text[ahead]
                if script_of(letter) == script or unicodedata.category(letter)[0] == "M":
                    end = ahead + 1
                elif script_of(letter) or unicodedata.category(letter)[0] == "S":
                    break
        yield text[at:end]
        at = end


def _latin(letter: str) -> str | None:
    """None unless it is one letter that any LaTeX can set."""
    if len(letter) > 1:
        return None
    if letter in _ESCAPES or letter.isascii():
        return _ESCAPES.get(letter, letter)
    if is_invisible(letter):
        return ""
    base, *accents = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    return None


def _other(run: str) -> str:
    direction = "R" if unicodedata.bidirectional(run[0]) in ("R", "AL") else "L"
    pieces = []
    # A font for another script may lack digits and punctuation.
    for is_latin, letters in groupby(run, lambda letter: bool((_latin(letter) or "").strip())):
        piece = "".join(letters)
        if is_latin:
            pieces.append(rf"{{\earwitnesslatin {escaped(piece)}}}")
        else:
            # Scripts written without spaces still need places to break a line.
            pieces.append(re.sub(rf"\S{{{_LONGEST_WORD}}}(?=\w)", r"\g<0>\\allowbreak{}", piece))
    text = "".join(pieces)
    arguments = noto_for(run[0]), f"{ord(run[0]):X}", direction, text, _stand_in(run)
    return r"\earwitnesstext" + "".join(f"{{{argument}}}" for argument in arguments)


def _stand_in(run: str) -> str:
    if len(run) > 1:
        return f"{script_of(run[0])} text"
    return unicodedata.name(run, f"U+{ord(run):04X}").lower()
