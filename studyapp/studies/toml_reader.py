"""Read a study's TOML file, and name every key that is unknown or of the wrong kind."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from detector.errors import InputError
from studyapp.models.design import EVERY_CONDITION, SLIDER_STEPS, Block, OwnQuestion
from studyapp.studies import toml_values as read
from studyapp.studies.changes import (
    Changes,
    Problem,
    Recording,
    SettingsError,
    closest,
    refuse,
)
from studyapp.studies.fields import SECTION_OF, SECTIONS, TEXTS

_LISTS = (
    "conditions", "arms", "blocks", "texts", "questions", "trap_recordings", "stations", "members",
)  # fmt: skip
_TOP = (*SECTIONS[""], *filter(None, SECTIONS), *_LISTS)
_QUESTION = ("key", "kind", "prompt", "options", "minimum", "maximum")
_BLOCK = (
    "name", "task", "arms", "conditions", "feedback", "scale", "advice", "threshold", "max_plays",
    "repeats", "headline", "instructions", "question", "questions",
)  # fmt: skip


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
    reader = _Reader(config, folder)
    values = reader.values()
    language = next(iter(values.get("languages", ())), language)
    changes = Changes(
        values,
        reader.conditions(),
        reader.texts(),
        reader.questions(language),
        reader.recordings(language),
        reader.stations(),
        reader.names("members"),
        reader.names("arms"),
        reader.blocks(language),
    )
    refuse(reader.problems)
    return changes


class _Reader:
    def __init__(self, config: Mapping[str, Any], folder: Path | None) -> None:
        self.config = config
        self.folder = folder
        self.problems: list[Problem] = []

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems.append(Problem(key, str(error)))

    def known(self, table: Any, names: Collection[str], place: str) -> dict[str, Any]:
        """The entries of `table` that are among `names`. The others are reported."""
        entries = {}
        with self.at(place):
            for name, value in read.table(table).items():
                if name in names:
                    entries[name] = value
                else:
                    self.problems.append(Problem(_join(place, name), _unknown(name, names)))
        return entries

    def items(self, name: str, keys: Collection[str]) -> list[tuple[str, dict[str, Any]]]:
        return self._entries(name, self.config.get(name, []), keys)

    def _entries(
        self, name: str, listed: Any, keys: Collection[str]
    ) -> list[tuple[str, dict[str, Any]]]:
        with self.at(name):
            tables = read.tables(listed)
            places = [f"{name}[{number}]" for number in range(1, len(tables) + 1)]
            return [(p, self.known(t, keys, p)) for p, t in zip(places, tables, strict=True)]
        return []

    def values(self) -> dict[str, Any]:
        top = self.known(self.config, _TOP, "")
        values = {}
        for section, names in SECTIONS.items():
            given = self.known(top.get(section, {}), names, section) if section else top
            for name in (name for name in names if name in given):
                with self.at(_join(section, name)):
                    values[name] = read.setting(name, given[name])
        if "detectors" in values:
            with self.at("detectors"):
                values["detectors"] = [_detector(name, self.folder) for name in values["detectors"]]
        return values

    def conditions(self) -> dict[str, int] | None:
        if "conditions" not in self.config:
            return None
        return self._counts("conditions", self.config["conditions"])

    def _counts(self, place: str, table: Any) -> dict[str, int]:
        counts = {}
        with self.at(place):
            for name, count in read.table(table).items():
                with self.at(f"{place}.{name}"):
                    counts[name] = read.whole_number(count)
        return counts

    def blocks(self, language: str) -> list[Block] | None:
        blocks = []
        for place, given in self.items("blocks", _BLOCK):
            fields: dict[str, Any] = {}
            with self.at(place):
                _require(given, "name")
            for name, value in given.items():
                with self.at(where := f"{place}.{name}"):
                    field = "scale_steps" if name == "scale" else name
                    fields[field] = self._block_field(where, name, value, language)
            if "name" in fields:
                blocks.append(Block(**fields))
        return blocks if "blocks" in self.config else None

    def _block_field(self, place: str, name: str, value: Any, language: str) -> Any:
        match name:
            case "conditions" if isinstance(value, Mapping):
                if not value:
                    raise InputError("give a number of clips for at least one condition.")
                return self._counts(place, value)
            case "conditions":
                return {EVERY_CONDITION: read.whole_number(value)}
            case "name" if not read.text(value):
                # That is the block of a plain study.
                raise InputError(
                    '"" must be up to 50 letters, digits, spaces, hyphens and underscores.'
                )
            case "questions":
                return tuple(self._questions(place, value, language))
            case "instructions" | "question":
                return {code: t for code, t in _translated(value, language).items() if t}
            case "arms":
                return tuple(read.texts(value))
            case "feedback" | "headline":
                return read.switch(value)
            case "scale" | "max_plays" | "threshold" | "advice" if value is False:
                return "" if name == "advice" else None
            case "scale":
                return _scale_steps(value)
            case "max_plays":
                return read.whole_number(value)
            case "threshold":
                return _threshold(value)
            case "advice":
                return _adviser(read.text(value), self.folder)
            case "task":
                return read.text(value).lower().replace("-", "_").replace(" ", "_")
        return read.text(value)

    def texts(self) -> dict[str, dict[str, str]]:
        texts: dict[str, dict[str, str]] = {}
        with self.at("texts"):
            for code, table in read.table(self.config.get("texts", {})).items():
                if code in TEXTS:
                    raise InputError(f"put {code} under a language, as in [texts.en].")
                for name, value in self.known(table, TEXTS, f"texts.{code}").items():
                    with self.at(f"texts.{code}.{name}"):
                        texts.setdefault(code, {})[name] = read.text(value)
        return texts

    def questions(self, language: str) -> list[OwnQuestion] | None:
        if "questions" not in self.config:
            return None
        return self._questions("questions", self.config["questions"], language)

    def _questions(self, key: str, listed: Any, language: str) -> list[OwnQuestion]:
        questions = []
        for place, given in self._entries(key, listed, _QUESTION):
            fields: dict[str, Any] = {}
            with self.at(place):
                _require(given, "key", "kind", "prompt")
            for name, value in given.items():
                with self.at(f"{place}.{name}"):
                    fields[name] = _question_field(name, value, language)
            if {"key", "kind", "prompt"} <= fields.keys():
                questions.append(OwnQuestion(prompts=fields.pop("prompt"), **fields))
        return questions

    def recordings(self, language: str) -> list[Recording] | None:
        recordings = []
        for place, given in self.items("trap_recordings", ("language", "answer", "file", "sha256")):
            with self.at(place):
                _require(given, "answer", "sha256" if "sha256" in given else "file")
                entry = {name: read.text(value) for name, value in given.items()}
                recordings.append(
                    Recording(
                        entry.get("language", language),
                        entry["answer"].lower(),
                        self._audio(entry["file"]) if "file" in entry else None,
                        entry.get("sha256", ""),
                        entry.get("file", ""),
                    )
                )
        return recordings if "trap_recordings" in self.config else None

    def _audio(self, name: str) -> bytes:
        if self.folder is None:
            raise InputError(
                "an uploaded file cannot name others. Upload it under Attention traps."
            )
        path = self.folder / name.replace("\\", "/")
        if not path.is_file():
            raise InputError(f"there is no file {path}.")
        return path.read_bytes()

    def stations(self) -> dict[str, str]:
        stations: dict[str, str] = {}
        for place, given in self.items("stations", ("name", "headphones")):
            with self.at(place):
                _require(given, "name")
                if (name := read.text(given["name"])) in stations:
                    raise InputError(f'two stations are called "{name}".')
                stations[name] = read.text(given.get("headphones", ""))
        return stations

    def names(self, key: str) -> list[str] | None:
        with self.at(key):
            return read.texts(self.config[key]) if key in self.config else None
        return None


def _join(place: str, name: str) -> str:
    return f"{place}.{name}" if place else name


def _unknown(name: str, expected: Collection[str]) -> str:
    if name not in SECTION_OF and (near := closest(name, expected)):
        return f"no such setting. Did you mean {near}?"
    if near := closest(name, SECTION_OF):
        section = SECTION_OF[near]
        where = f"under [{section}]" if section else "at the top, before the first [section]"
        return f"{near} belongs {where}."
    return f"no such setting. Those that fit here are {', '.join(expected)}."


def _require(given: Mapping[str, Any], *names: str) -> None:
    if missing := [name for name in names if name not in given]:
        raise InputError(f"{' and '.join(missing)} must be given.")


def _question_field(name: str, value: Any, language: str) -> Any:
    if name in ("minimum", "maximum"):
        return read.whole_number(value)
    if name in ("key", "kind"):
        return read.text(value)
    if name == "prompt":
        return _translated(value, language)
    translations = value if isinstance(value, Mapping) else {language: value}
    return {code: tuple(read.texts(words)) for code, words in translations.items()}


def _translated(value: Any, language: str) -> dict[str, str]:
    translations = value if isinstance(value, Mapping) else {language: value}
    return {code: read.text(words) for code, words in translations.items()}


def _scale_steps(value: Any) -> int:
    if isinstance(value, Mapping):
        if list(value) != ["steps"]:
            raise InputError("a scale has only its steps, as in { steps = 7 }.")
        value = value["steps"]
    return SLIDER_STEPS if value == "slider" else read.whole_number(value)


def _threshold(value: Any) -> float | str:
    try:
        return read.number(value)
    except InputError:
        return read.text(value).lower().replace("_", "-").replace(" ", "-")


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
