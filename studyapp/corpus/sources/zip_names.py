"""Names in a zip that are not marked as UTF-8. Windows writes them in its own code page."""

import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Sequence

from detector.errors import InputError
from detector.phrases import printable

_UTF8_FLAG = 0x800
_ACCENTED = "[À-ÖØ-öø-ÿ]"
_WORD = re.compile(r"(?:[^\x00-\x7f]|[A-Za-z])+")
# Every common Korean syllable is also a common Chinese character, but not the other way round.
_FEWEST_KOREAN_SYLLABLES = 8


def _coded_between(encoding: str, *ranges: tuple[int, int]) -> Callable[[str], bool]:
    def is_common(letter: str) -> bool:
        code = int.from_bytes(letter.encode(encoding, "ignore"))
        return any(first <= code <= last for first, last in ranges)

    return is_common


def _among(letters: str) -> Callable[[str], bool]:
    return lambda letter: bool(re.fullmatch(letters, letter))


# A test for each code page's everyday letters, which the East Asian standards put in a block of
# their own. Of two that fit equally well, the earlier is taken.
_CODE_PAGES = {
    "gbk": _coded_between("gb2312", (0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9)),
    "cp932": _coded_between("cp932", (0x8140, 0x8396), (0x889F, 0x9872)),
    "cp950": _coded_between("cp950", (0xA140, 0xA17E), (0xA440, 0xC67E)),
    "cp949": _coded_between("euc_kr", (0xB0A1, 0xC8FE)),
    "cp720": _among("[\u0621-\u063a\u0641-\u064a]"),
    "cp866": _among("[А-яЁё]"),
    "cp1256": _among("[\u0621-\u063a\u0641-\u064a\u0679-\u06d2]"),
    "cp437": lambda _: False,
}


def names_of(
    members: Sequence[zipfile.ZipInfo], archive: str, encoding: str | None, has_flags: bool
) -> tuple[list[str], list[str]]:
    """Each member's name, and a note if their code page had to be guessed."""
    unmarked = {n: raw for n, member in enumerate(members) if (raw := _unmarked_name(member))}
    stated = {n: name for n, raw in unmarked.items() if (name := _second_name(members[n], raw))}
    unmarked = {n: raw for n, raw in unmarked.items() if n not in stated}
    # macOS and Info-ZIP write UTF-8 without saying so. A few other names are valid by chance.
    as_utf8 = {n: text for n, raw in unmarked.items() if (text := _as_utf8(raw))}
    names = as_utf8 if not encoding and 2 * len(as_utf8) > len(unmarked) else {}
    legacy = {n: raw for n, raw in unmarked.items() if n not in names}
    code_page = encoding or _likeliest(list(legacy.values()))
    try:
        names |= {n: raw.decode(code_page) for n, raw in legacy.items()}
    except (UnicodeError, LookupError):
        raise InputError(
            f"The names in {archive} cannot be read as {printable(code_page)}. "
            f"Give --zip-encoding a code page such as {', '.join(_CODE_PAGES)}."
        ) from None
    notes = []
    if legacy and not encoding:
        flag = "name the code page with --zip-encoding, or " * has_flags
        notes.append(
            f"{archive} does not say how its names are written. They were read as {code_page}, "
            f'which gives "{printable(names[next(iter(legacy))])}". If that is wrong, '
            f"{flag}zip the files again with UTF-8 names."
        )
    names |= stated
    return [names.get(n, member.filename) for n, member in enumerate(members)], notes


def _unmarked_name(member: zipfile.ZipInfo) -> bytes | None:
    # From Python 3.12, zipfile puts the second name in `filename` itself.
    is_known = member.flag_bits & _UTF8_FLAG or member.filename != member.orig_filename
    return None if is_known or member.filename.isascii() else member.filename.encode("cp437")


def _second_name(member: zipfile.ZipInfo, first: bytes) -> str | None:
    """WinRAR and Info-ZIP add the name in UTF-8, after a checksum of the first."""
    mark = b"\1" + struct.pack("<I", zlib.crc32(first))
    found = re.search(b"up(..)" + re.escape(mark), member.extra, re.DOTALL)
    if not found:
        return None
    size = int.from_bytes(found[1], "little") - len(mark)
    return _decoded(member.extra[found.end() : found.end() + size], "utf-8")


def _decoded(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeError:
        return None


def _as_utf8(raw: bytes) -> str | None:
    """A Chinese character can be valid UTF-8 by chance, and then gives a lone rare letter."""
    text = _decoded(raw, "utf-8")
    return None if text and re.search(r"(^|/)[\u0100-\u02ff]+[/.]", text) else text


def _likeliest(names: Sequence[bytes]) -> str:
    """General detectors need a paragraph, and a zip may hold only a word or two."""
    steps = b"/".join({step for name in names for step in name.split(b"/") if not step.isascii()})
    for western in ("cp437", "cp850"):
        if all(map(_is_western, _WORD.findall(steps.decode(western)))):
            return western
    letters = {
        code_page: {letter for letter in text if not letter.isascii()}
        for code_page in _CODE_PAGES
        if (text := _decoded(steps, code_page))
    }
    fit = {
        code_page: sum(map(_CODE_PAGES[code_page], found)) / len(found)
        for code_page, found in letters.items()
    }
    if fit.get("cp949") == 1 and len(letters["cp949"]) >= _FEWEST_KOREAN_SYLLABLES:
        return "cp949"
    best = max(fit, key=fit.__getitem__)
    return best if fit[best] >= 0.5 else "cp437"


def _is_western(word: str) -> bool:
    """Mostly plain letters, with an accent here and there."""
    plain = sum(letter.isascii() for letter in word)
    is_latin = re.fullmatch(f"(?:[A-Za-z]|{_ACCENTED}{{1,2}}(?!{_ACCENTED}))+", word)
    return bool(is_latin) and 2 * plain > len(word)
