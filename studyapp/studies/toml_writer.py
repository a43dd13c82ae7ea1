"""A study's settings as a TOML file that makes the same study again."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import tomlkit

from studyapp.models.design import (
    BLOCK_SETTINGS,
    QUESTION_SETTINGS,
    Block,
    OwnQuestion,
    conditions_of,
    named_blocks,
)
from studyapp.models.setting import Setting, Type
from studyapp.models.study import Study
from studyapp.models.study_settings import PARTS, SETTINGS
from studyapp.studies.parts import texts_of
from studyapp.studies.questions import questions_of


def study_toml(study: Study, *, for_publication: bool = False) -> str:
    """Leaves out secrets, stations' links and members; for publication, all panel settings too."""
    sections: dict[str, dict[str, Any]] = defaultdict(dict)
    for name, setting in SETTINGS.items():
        if not setting.secret:
            sections[setting.section][setting.key] = _value(setting, getattr(study, name))
    document = sections.pop("")
    if study.arms:
        document["arms"] = study.arms
    if not study.names_blocks:
        document["conditions"] = conditions_of(study)
    document |= sections
    if for_publication:
        document["recruitment"] = {"source": document["recruitment"]["source"]}
    lists = {
        "blocks": [_table(block, BLOCK_SETTINGS) for block in named_blocks(study)],
        "texts": {
            code: {name: _words(words) for name, words in texts.items() if words}
            for code, texts in texts_of(study).items()
            if code in study.languages and any(texts.values())
        },
        "questions": _value(PARTS["questions"], questions_of(study)),
        "trap_recordings": list(
            study.trap_recordings.order_by("pk").values("language", "answer", "sha256")
        ),
        "stations": list(study.stations.order_by("pk").values("name", "headphones")),
    }
    document |= {name: entries for name, entries in lists.items() if entries}
    heading = "# earwitness create_study SLUG --corpus NAME --config THIS_FILE\n\n"
    return heading + tomlkit.dumps(document)


def _table(record: Block | OwnQuestion, settings: Mapping[str, Setting]) -> dict[str, Any]:
    """Only what differs from the default."""
    return {
        setting.key: _value(setting, value)
        for name, setting in settings.items()
        if (value := getattr(record, name)) != setting.default
    }


def _value(setting: Setting, value: Any) -> Any:
    match setting.type:
        case _ if value is None:
            return False
        case Type.AMOUNT:
            return tomlkit.value(f"{value:.2f}")
        case Type.TEXT:
            return _words(value)
        case Type.WORDS:
            return {code: _words(words) for code, words in value.items()}
        case Type.COUNTS:
            return _inline(value)
        case Type.SCALE:
            return _inline({"steps": value})
        case Type.QUESTIONS:
            return [_table(question, QUESTION_SETTINGS) for question in value]
    return value


def _words(words: str) -> Any:
    plain = "\n" in words and "'''" not in words and words.replace("\n", "").isprintable()
    if plain:
        return tomlkit.string(f"\n{words}\n", literal=True, multiline=True)
    return tomlkit.string(words)


def _inline(entries: Mapping[str, int]) -> Any:
    table = tomlkit.inline_table()
    table.update(entries)
    return table
