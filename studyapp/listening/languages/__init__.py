"""The participant's side in each language: one TOML file a language, laid out like en.toml.

A file in EARWITNESS_HOME/languages adds a language, or overrides parts of a shipped one.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from string import Formatter
from typing import Any

from django.conf import settings

from detector.errors import InputError
from studyapp.tables.toml_files import parse_toml

_SHIPPED = Path(__file__).parent
_TABLES = ("texts", "strings", "speakers")
# No longer shown, but a translation of an earlier release has them.
_RETIRED = {"age_disagrees"}


@dataclass(frozen=True)
class Language:
    code: str
    name: str
    direction: str
    # The Piper voice that speaks attention traps, if the language has one.
    trap_voice: str
    # Defaults for a study's own words.
    texts: Mapping[str, str]
    # Buttons, labels and errors.
    strings: Mapping[str, str]
    # Both kinds, for those who record sentences.
    speakers: Mapping[str, str]


def _folders() -> tuple[Path, Path]:
    return _SHIPPED, settings.EARWITNESS_HOME / "languages"


def available() -> dict[str, str]:
    """Each language's code, and its name for itself."""
    codes = sorted({file.stem for folder in _folders() for file in folder.glob("*.toml")})
    return {code: language(code).name for code in codes}


def language(code: str) -> Language:
    files = [file for folder in _folders() if (file := folder / f"{code}.toml").is_file()]
    if not files:
        raise InputError(f'There is no language "{code}". Add {_folders()[1] / code}.toml.')
    return _load(code, tuple((file, file.stat().st_mtime_ns) for file in files))


@lru_cache(maxsize=64)
def _load(code: str, versions: tuple[tuple[Path, int], ...]) -> Language:
    english = _read(_SHIPPED / "en.toml")
    merged = {"name": code, "direction": "ltr", "trap_voice": ""}
    tables = {table: dict(english[table]) for table in _TABLES}
    for file, _ in versions:
        content = _read(file)
        merged |= {key: str(content[key]) for key in merged if key in content}
        for table in _TABLES:
            _check(file, table, content.get(table, {}), english[table])
            tables[table] |= content.get(table, {})
    return Language(code, merged["name"], merged["direction"], merged["trap_voice"], **tables)


def _read(file: Path) -> dict[str, Any]:
    return parse_toml(file.read_bytes(), str(file))


def _check(file: Path, table: str, entries: Mapping[str, Any], english: Mapping[str, str]) -> None:
    for key, text in entries.items():
        if key in _RETIRED:
            continue
        if key not in english:
            raise InputError(f'{file}: [{table}] has no entry called "{key}"; see en.toml.')
        expected = _blanks(english[key])
        if not isinstance(text, str) or _blanks(text) != expected:
            names = ", ".join(f"{{{name}}}" for name in sorted(expected or ())) or "no {blanks}"
            raise InputError(f"{file}: [{table}] {key} must be text with {names} in it.")


def _blanks(text: str) -> set[str] | None:
    try:
        return {name for _, name, _, _ in Formatter().parse(text) if name is not None}
    except ValueError:
        return None
