"""Once a real listener has started, a study's design and stimuli cannot change."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from studyapp.models.design import blocks_of
from studyapp.models.problems import Problem
from studyapp.models.setting import Key
from studyapp.models.study import TEXTS, Study
from studyapp.models.study_settings import PARTS, SETTINGS
from studyapp.studies.blocks import completed
from studyapp.studies.changes import Changes, refuse
from studyapp.studies.parts import recordings_of, texts_of
from studyapp.studies.questions import questions_of


def only_differences(study: Study, changes: Changes) -> Changes:
    """`changes` less all that the study has already, so that restating a setting is no change."""
    changes = completed(study, changes)
    stored = texts_of(study)
    texts = {
        code: {
            name: text for name, text in new.items() if text != stored.get(code, {}).get(name, "")
        }
        for code, new in changes.texts.items()
    }
    return replace(
        changes,
        values={name: new for name, new in changes.values.items() if not _holds(study, name, new)},
        texts={code: words for code, words in texts.items() if words},
        questions=None if changes.questions == questions_of(study) else changes.questions,
        recordings=None if changes.recordings == recordings_of(study) else changes.recordings,
        arms=_unless_held(changes.arms, study.arms),
        blocks=_unless_held(changes.blocks, blocks_of(study)),
    )


def _unless_held(given: Sequence[Any] | None, held: list[Any]) -> Sequence[Any] | None:
    return None if given is None or list(given) == held else given


def _holds(study: Study, name: str, value: Any) -> bool:
    held = getattr(study, name)
    if name == "languages":
        return held[:1] == value[:1] and sorted(held) == sorted(value)
    return bool(_unordered(held) == _unordered(value))


def _unordered(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _unordered(item) for key, item in value.items()}
    return sorted(value) if isinstance(value, list) else value


def design_keys(study: Study, changes: Changes) -> Iterator[Key]:
    """The keys in `changes` that the first listener fixes."""
    yield from (SETTINGS[name].path for name in changes.values if SETTINGS[name].freezes)
    given = vars(changes) | {"trap_recordings": changes.recordings, "texts": None}
    if changes.blocks and not changes.blocks[0].name:
        given |= {"conditions": changes.blocks[0].conditions, "blocks": study.names_blocks or None}
    yield from (one.path for key, one in PARTS.items() if one.freezes and given[key] is not None)
    for code, words in changes.texts.items():
        yield from (("texts", code, name) for name in words if TEXTS[name].freezes)


def refuse_if_frozen(study: Study, changes: Changes) -> None:
    if study.is_frozen:
        why = "listeners have started, so this is fixed.", "Clone the study to change it."
        refuse(Problem(key, *why) for key in design_keys(study, changes))
