"""A study's settings as a TOML file that makes the same study again."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import tomlkit

from studyapp.models.design import Block, OwnQuestion, conditions_of, named_blocks
from studyapp.models.study import Study
from studyapp.studies.current_parts import texts_of
from studyapp.studies.fields import SECRETS, SECTIONS
from studyapp.studies.questions import questions_of


def study_toml(study: Study, *, for_publication: bool = False) -> str:
    """Leaves out secrets, stations' links and members; for publication, all panel settings too."""
    document: dict[str, Any] = _section(study, "")
    if study.arms:
        document["arms"] = study.arms
    if not named_blocks(study):
        document["conditions"] = conditions_of(study)
    document |= {section: _section(study, section) for section in SECTIONS if section}
    if for_publication:
        document["recruitment"] = {"source": document["recruitment"]["source"]}
    lists = {
        "blocks": [_block(block) for block in named_blocks(study)],
        "texts": {
            code: {name: _words(words) for name, words in texts.items() if words}
            for code, texts in texts_of(study).items()
            if code in study.languages and any(texts.values())
        },
        "questions": [_question(question) for question in questions_of(study)],
        "trap_recordings": list(
            study.trap_recordings.order_by("pk").values("language", "answer", "sha256")
        ),
        "stations": list(study.stations.order_by("pk").values("name", "headphones")),
    }
    document |= {name: entries for name, entries in lists.items() if entries}
    heading = "# earwitness create_study SLUG --corpus NAME --config THIS_FILE\n\n"
    return heading + tomlkit.dumps(document)


def _section(study: Study, section: str) -> dict[str, Any]:
    return {name: _value(getattr(study, name)) for name in SECTIONS[section] if name not in SECRETS}


def _value(value: Any) -> Any:
    if isinstance(value, Decimal):
        return tomlkit.value(f"{value:.2f}")
    if isinstance(value, str):
        return _words(value)
    return False if value is None else value


def _words(words: str) -> Any:
    plain = "\n" in words and "'''" not in words and words.replace("\n", "").isprintable()
    if plain:
        return tomlkit.string(f"\n{words}\n", literal=True, multiline=True)
    return tomlkit.string(words)


def _question(question: OwnQuestion) -> dict[str, Any]:
    entry: dict[str, Any] = {"key": question.key, "kind": question.kind}
    bounds = {"minimum": question.minimum, "maximum": question.maximum}
    entry |= {name: bound for name, bound in bounds.items() if bound is not None}
    entry["prompt"] = dict(question.prompts)
    if question.options:
        entry["options"] = {code: list(options) for code, options in question.options.items()}
    return entry


def _block(block: Block) -> dict[str, Any]:
    """Only what differs from a block that has just been named."""
    plain = vars(Block(""))
    entry = {name: value for name, value in vars(block).items() if value != plain[name]}
    written: dict[str, Any] = {
        "conditions": _inline(block.conditions),
        "arms": list(block.arms),
        "scale_steps": _inline({"steps": block.scale_steps or 0}),
        "instructions": {code: _words(words) for code, words in block.instructions.items()},
        "questions": [_question(question) for question in block.questions],
    }
    return {
        "scale" if name == "scale_steps" else name: written.get(name, value)
        for name, value in entry.items()
    }


def _inline(entries: Mapping[str, int]) -> Any:
    table = tomlkit.inline_table()
    table.update(entries)
    return table
