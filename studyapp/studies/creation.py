"""Make a study from a corpus, whole or not at all."""

from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from django.db import transaction

from detector.errors import InputError
from studyapp.models.corpus import Corpus
from studyapp.models.design import Block, as_stored
from studyapp.models.study import Stimulus, Study
from studyapp.storage.holds import holding_audio
from studyapp.studies.blocks import DEFAULT_CLIPS, completed, condition_labels, conditions_needed
from studyapp.studies.changes import Changes, refuse
from studyapp.studies.checklist import checklist
from studyapp.studies.corpus_changes import follow_corpus
from studyapp.studies.edits import edit_study, make_traps, take_newer_clips, with_values
from studyapp.studies.lifecycle import open_study
from studyapp.studies.names import check_slug, save_new
from studyapp.studies.parts import store_parts
from studyapp.studies.toml_reader import changes_from, naming
from studyapp.studies.validation import problems_in
from studyapp.tables.toml_files import parse_toml

_LARGEST_FILE_MB = 5
Config = Path | Mapping[str, Any] | None


def create_study(
    slug: str, corpus: Corpus, config: Config = None, *, draft: bool = False
) -> tuple[Study, list[str]]:
    """The study, open unless `draft` or its checklist forbids, and what to warn its author of.

    `config` is a TOML file, or a mapping of the same shape.
    """
    with naming(str(config) if isinstance(config, Path) else ""):
        study, warnings = create_draft(slug, corpus, _read(config, "en"))
    return study, [*map(str, warnings), *_check_and_open(study, draft)]


def update_study(
    study: Study, config: Config, *, draft: bool = False, newer_clips: bool = False
) -> list[str]:
    """Apply `config` to a study that exists, and open it if it was a draft and may be opened."""
    with naming(str(config) if isinstance(config, Path) else ""):
        warnings = edit_study(study, _read(config, study.languages[0]))
    warnings += take_newer_clips(study) if newer_clips else follow_corpus(study)
    return list(dict.fromkeys([*map(str, warnings), *_check_and_open(study, draft)]))


@holding_audio()
def create_draft(slug: str, corpus: Corpus, changes: Changes) -> tuple[Study, list[str]]:
    from studyapp.corpus.stimuli import build_stimuli, store_stimuli

    check_slug(slug)
    if not corpus.clips.exists():
        raise InputError(f'The corpus "{corpus}" has no clips. Add some with import_clips.')
    study, changes = checked_draft(slug, corpus, changes)
    conditions = conditions_needed(study) if changes.blocks else list(condition_labels(corpus))

    prepared = build_stimuli(study, conditions)
    warnings = list(prepared.warnings)
    if not changes.blocks:
        counts, shortfalls = _default_counts(conditions, prepared.stimuli)
        study.blocks = as_stored([Block("", counts)])
        warnings += shortfalls

    with transaction.atomic():
        save_new(study)
        warnings += store_parts(study, changes)
        store_stimuli(study, prepared)
    return study, [*warnings, *make_traps(study)]


def checked_draft(slug: str, corpus: Corpus, changes: Changes) -> tuple[Study, Changes]:
    """The unsaved study, and `changes` completed. Raises if they cannot be stored."""
    blank = Study(slug=slug, corpus=corpus)
    changes = completed(blank, changes)
    study = with_values(blank, changes)
    refuse(problems_in(study, changes))
    return study, changes


def _read(config: Config, language: str) -> Changes:
    if not isinstance(config, Path):
        return changes_from(config or {}, Path.cwd(), language)
    if config.stat().st_size > _LARGEST_FILE_MB * 10**6:
        raise InputError(f"{config} is over {_LARGEST_FILE_MB} MB, the limit for a study file.")
    return changes_from(parse_toml(config.read_bytes(), str(config)), config.parent, language)


def _default_counts(
    conditions: list[str], stimuli: Iterable[Stimulus]
) -> tuple[dict[str, int], list[str]]:
    pools = Counter(each.condition for each in stimuli if each.role == Stimulus.Role.TEST)
    warnings = [
        f'A session holds {pools[name]} of "{name}", not {DEFAULT_CLIPS}: it has no more clips.'
        for name in conditions
        if 0 < pools[name] < DEFAULT_CLIPS
    ]
    # An emptied condition stays, so that a mistyped filter stops the study from opening.
    return {name: min(pools[name], DEFAULT_CLIPS) or DEFAULT_CLIPS for name in conditions}, warnings


def _check_and_open(study: Study, draft: bool) -> list[str]:
    found = checklist(study)
    if study.state == Study.State.DRAFT and not draft and not found.blockers:
        open_study(study)
    prefix = "Cannot open: " if study.state == Study.State.DRAFT else ""
    return [*map(str, found.warnings), *(f"{prefix}{blocker}" for blocker in found.blockers)]
