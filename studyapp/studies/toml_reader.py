"""Read a study's TOML file, and name every key that is unknown or of the wrong kind."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from detector.errors import InputError
from studyapp.models.design import (
    BLOCK_SETTINGS,
    EVERY_CONDITION,
    QUESTION_SETTINGS,
    Block,
    OwnQuestion,
)
from studyapp.models.problems import Problem
from studyapp.models.setting import Key, Setting, Type
from studyapp.models.study import TEXTS
from studyapp.models.study_settings import PARTS, SETTINGS, in_section
from studyapp.studies import toml_values as read
from studyapp.studies.block_problems import NAME_RULE
from studyapp.studies.changes import (
    Changes,
    Members,
    Recording,
    SettingsError,
    closest,
    refuse,
)

Table = Mapping[str, Any]

_SECTIONS = list(dict.fromkeys(setting.section for setting in SETTINGS.values()))
_TOP = (*in_section(""), *filter(None, _SECTIONS), *PARTS)


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put the file's name before each problem that is found in it."""
    try:
        yield
    except SettingsError as error:
        raise SettingsError(error.problems, source) from None


def changes_from(config: Mapping[str, Any], folder: Path | None, language: str = "en") -> Changes:
    """Paths are relative to `folder`; an uploaded file has none, and may name no path.

    `language` is that of untranslated questions, unless the file has its own `languages`.
    """
    reader = _Reader(config, folder, language)
    values = reader.values()
    reader.language = next(iter(values.get("languages", ())), language)
    changes = Changes(
        values,
        reader.part("conditions", reader.counts),
        reader.part("texts", reader.texts) or {},
        reader.part("questions", reader.questions),
        reader.part("trap_recordings", reader.recordings),
        reader.part("stations", reader.stations) or {},
        reader.part("members", reader.members),
        reader.part("arms", lambda key, names: read.texts(names)),
        reader.part("blocks", reader.blocks),
    )
    refuse(reader.problems)
    return changes


class _Reader:
    def __init__(self, config: Mapping[str, Any], folder: Path | None, language: str) -> None:
        self.config, self.folder, self.language = config, folder, language
        self.problems: list[Problem] = []

    @contextmanager
    def at(self, *key: str | int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems.append(Problem(key, str(error)))

    def part(self, name: str, reading: Callable[[Key, Any], Any]) -> Any:
        with self.at(name):
            return reading((name,), self.config[name]) if name in self.config else None

    def known(self, place: Key, table: Any, names: Collection[str]) -> dict[str, Any]:
        """The entries of `table` that are among `names`. The others are reported."""
        entries = {}
        with self.at(*place):
            for name, value in read.table(table).items():
                if name in names:
                    entries[name] = value
                else:
                    self.problems.append(Problem((*place, name), _unknown(name, names)))
        return entries

    def entries(self, key: Key, listed: Any, names: Collection[str]) -> list[tuple[Key, Table]]:
        numbered = enumerate(read.tables(listed), 1)
        return [((*key, n), self.known((*key, n), table, names)) for n, table in numbered]

    def settings(self, place: Key, given: Table, settings: Iterable[Setting]) -> dict[str, Any]:
        values = {}
        for setting in (setting for setting in settings if setting.key in given):
            key = (*place, setting.key)
            with self.at(*key):
                values[setting.name] = self.value(setting, key, given[setting.key])
        return values

    def value(self, setting: Setting, key: Key, value: Any) -> Any:
        # TOML has no null, so false stands for it.
        is_off = value is False or (setting.name in SETTINGS and value in (None, "off"))
        if setting.optional and is_off:
            return "" if setting.default == "" else None
        translations = value if isinstance(value, Mapping) else {self.language: value}
        match setting.type:
            case Type.WORDS:
                return {code: read.text(words) for code, words in translations.items()}
            case Type.OPTIONS:
                return {code: tuple(read.texts(words)) for code, words in translations.items()}
            case Type.COUNTS if not isinstance(value, Mapping):
                return {EVERY_CONDITION: read.whole_number(value)}
            case Type.COUNTS if not value:
                raise InputError("give a number of clips for at least one condition.")
            case Type.COUNTS:
                return self.counts(key, value)
            case Type.QUESTIONS:
                return tuple(self.questions(key, value))
            case Type.DETECTORS:
                return [_detector(name, self.folder) for name in read.texts(value)]
            case Type.DETECTOR:
                return _adviser(read.text(value), self.folder)
        return read.READERS[setting.type](value)

    def records(self, key: Key, listed: Any, settings: Collection[Setting]) -> Iterator[Table]:
        """Each table that has all that it must, as the fields of a dataclass."""
        required = [setting for setting in settings if setting.required]
        for place, given in self.entries(key, listed, [setting.key for setting in settings]):
            with self.at(*place):
                _require(given, *(setting.key for setting in required))
            fields = self.settings(place, given, settings)
            # The block of a plain study is called "", and is written as [conditions].
            if fields.get("name") == "":
                self.problems.append(Problem((*place, "name"), f'"" {NAME_RULE}'))
            if all(setting.name in fields for setting in required):
                yield fields

    def values(self) -> dict[str, Any]:
        top = self.known((), self.config, _TOP)
        values: dict[str, Any] = {}
        for section in _SECTIONS:
            names, place = in_section(section), (section,) if section else ()
            given = self.known(place, top.get(section, {}), names) if section else top
            values |= self.settings(place, given, (SETTINGS[name] for name in names))
        return values

    def counts(self, key: Key, table: Any) -> dict[str, int]:
        counts = {}
        for name, count in read.table(table).items():
            with self.at(*key, name):
                counts[name] = read.whole_number(count)
        return counts

    def blocks(self, key: Key, listed: Any) -> list[Block]:
        return [_tidied(Block(**one)) for one in self.records(key, listed, BLOCK_SETTINGS.values())]

    def questions(self, key: Key, listed: Any) -> list[OwnQuestion]:
        return [OwnQuestion(**one) for one in self.records(key, listed, QUESTION_SETTINGS.values())]

    def texts(self, key: Key, tables: Any) -> dict[str, dict[str, str]]:
        texts = {}
        for code, table in read.table(tables).items():
            if code in TEXTS:
                raise InputError(f"put {code} under a language, as in [texts.en].")
            place = (*key, code)
            if words := self.settings(place, self.known(place, table, TEXTS), TEXTS.values()):
                texts[code] = words
        return texts

    def recordings(self, key: Key, listed: Any) -> list[Recording]:
        recordings = []
        for place, given in self.entries(key, listed, ("language", "answer", "file", "sha256")):
            with self.at(*place):
                _require(given, "answer", "sha256" if "sha256" in given else "file")
                entry = {name: read.text(value) for name, value in given.items()}
                recordings.append(
                    Recording(
                        entry.get("language", self.language),
                        entry["answer"].lower(),
                        self._audio(entry["file"]) if "file" in entry else None,
                        entry.get("sha256", ""),
                        entry.get("file", ""),
                    )
                )
        return recordings

    def _audio(self, name: str) -> bytes:
        if self.folder is None:
            raise InputError(
                "an uploaded file cannot name others. Upload it under Attention traps."
            )
        path = self.folder / name.replace("\\", "/")
        if not path.is_file():
            raise InputError(f"there is no file {path}.")
        return path.read_bytes()

    def members(self, key: Key, given: Any) -> Members:
        if isinstance(given, Mapping):
            return {name: read.text(role) for name, role in given.items()}
        return read.texts(given)

    def stations(self, key: Key, listed: Any) -> dict[str, str]:
        stations: dict[str, str] = {}
        for place, given in self.entries(key, listed, ("name", "headphones")):
            with self.at(*place):
                _require(given, "name")
                if (name := read.text(given["name"])) in stations:
                    raise InputError(f'two stations are called "{name}".')
                stations[name] = read.text(given.get("headphones", ""))
        return stations


def _unknown(name: str, expected: Collection[str]) -> str:
    if name not in SETTINGS and (near := closest(name, expected)):
        return f"no such setting. Did you mean {near}?"
    if near := closest(name, SETTINGS):
        section = SETTINGS[near].section
        where = f"under [{section}]" if section else "at the top, before the first [section]"
        return f"{near} belongs {where}."
    return f"no such setting. Those that fit here are {', '.join(expected)}."


def _require(given: Table, *names: str) -> None:
    if missing := [name for name in names if name not in given]:
        raise InputError(f"{' and '.join(missing)} must be given.")


def _tidied(block: Block) -> Block:
    """Empty words stand for the built-in ones."""
    instructions, question = (
        {code: text for code, text in words.items() if text}
        for words in (block.instructions, block.question)
    )
    return replace(block, arms=tuple(block.arms), instructions=instructions, question=question)


def _adviser(name: str, folder: Path | None) -> str:
    """A name that is no detector's may be that of attached scores: the checklist sees to it."""
    try:
        return _detector(name, folder)
    except InputError:
        return name


def _detector(name: str, folder: Path | None) -> str:
    """Its one spelling. A model's folder or file may be named relative to the file."""
    from detector.catalog import CARD, describe

    if folder is not None and (folder / name / CARD).is_file():
        return describe(folder / name).name
    if folder is not None and (model := re.search(r"[:,]model=([^,]+)", name)):
        beside = folder / model[1]
        name = name.replace(model[0], f"{model[0][0]}model={beside}") if beside.exists() else name
    return describe(name).name
