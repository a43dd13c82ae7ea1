"""Change a study's settings. The form and the TOML file both come through here."""

import copy
from collections.abc import Iterator

from django.db import transaction

from detector.errors import InputError
from detector.phrases import counted
from studyapp.listening.places import lock_study, places, release_idle
from studyapp.models.design import as_stored
from studyapp.models.problems import Notice, Problem, because, mention
from studyapp.models.study import Study
from studyapp.recruitment.panel_checks import difference_warnings, differences, differences_after
from studyapp.storage.holds import holding_audio
from studyapp.studies.advice import fix_advice
from studyapp.studies.blocks import conditions_needed
from studyapp.studies.changes import Changes, refuse
from studyapp.studies.checklist import blockers
from studyapp.studies.corpus_changes import SHAPING, follow_corpus, newer_clips, recipe_of
from studyapp.studies.freeze import design_keys, only_differences, refuse_if_frozen
from studyapp.studies.lifecycle import refuse_if_pilot, state_when_open
from studyapp.studies.parts import store_parts
from studyapp.studies.validation import problems_in


@holding_audio()
def edit_study(study: Study, changes: Changes) -> list[Notice]:
    """Apply all of `changes` or none, bring `study` up to date, and return warnings."""
    from studyapp.corpus.stimuli import build_stimuli, store_stimuli

    study.refresh_from_db()
    refuse_if_pilot(study)
    changes = only_differences(study, changes)
    refuse_if_frozen(study, changes)
    edited = with_values(study, changes)
    refuse(problems_in(edited, changes))

    # Audio is processed before the lock is taken, or listeners in every study would wait for it.
    prepared, recipe = None, recipe_of(study)
    if shapes_stimuli(study, changes):
        prepared = build_stimuli(edited, conditions_needed(edited))
    warnings: list[Notice] = list(prepared.warnings) if prepared else []
    if prepared and (newer := newer_clips(study)):
        warnings.append(f"{study} now also draws on its corpus's {counted(newer, 'newer clip')}.")

    with transaction.atomic():
        locked = lock_study(study.pk)
        refuse_if_frozen(locked, changes)
        if (prepared or changes.blocks) and recipe_of(locked) != recipe:
            raise InputError(f"Someone else changed {study} just now. Look at it, and try again.")
        edited = with_values(locked, changes)
        refuse(_cap_problems(edited, changes))
        edited.still_on_prolific = differences_after(locked, changes.values)
        # Nobody may start, and so freeze the study, until its traps are made and it is checked.
        paused = locked.state in Study.RUNNING and not locked.is_frozen
        if locked.state in Study.RUNNING:
            edited.state = Study.State.DRAFT if paused else state_when_open(edited)
        edited.save()
        warnings += store_parts(edited, changes)
        if prepared:
            store_stimuli(edited, prepared)

    if prepared or _shapes_traps(changes):
        warnings += make_traps(edited)
    if paused:
        warnings += _resume(edited)
    study.refresh_from_db()
    return [*warnings, *_left_behind(study, changes)]


def take_newer_clips(study: Study) -> list[Notice]:
    """Bring even an open study up to date with its corpus, unless someone has started."""
    with transaction.atomic():
        locked = lock_study(study.pk)
        if locked.is_frozen:
            raise InputError(f"Listeners have started {study}, so its clips are fixed. Clone it.")
        running = Study.objects.filter(pk=study.pk, state__in=Study.RUNNING)
        paused = running.update(state=Study.State.DRAFT)
    study.refresh_from_db()
    warnings: list[Notice] = [*follow_corpus(study), *(_resume(study) if paused else ())]
    study.refresh_from_db()
    return warnings


def with_values(study: Study, changes: Changes) -> Study:
    edited = copy.copy(study)
    for name, value in changes.values.items():
        setattr(edited, name, value)
    if changes.arms is not None:
        edited.arms = list(changes.arms)
    if changes.blocks is not None:
        edited.blocks = as_stored(changes.blocks)
    return edited


def shapes_stimuli(study: Study, changes: Changes) -> bool:
    """Whether the stimuli must be prepared again. `changes` have been checked."""
    if SHAPING & changes.values.keys():
        return True
    if not changes.blocks:
        return False
    edited = with_values(study, changes)
    return not edited.names_blocks or {*conditions_needed(edited)} != {*conditions_needed(study)}


def make_traps(study: Study) -> list[str]:
    """A failure is a warning: the checklist keeps the study shut until it has its traps."""
    from studyapp.listening.traps import prepare_traps

    try:
        prepare_traps(study)
    except InputError as error:
        return [f"The attention traps could not be made. {error}"]
    return []


def _shapes_traps(changes: Changes) -> bool:
    return changes.recordings is not None or bool(
        {"attention_traps", "languages"} & changes.values.keys()
    )


def _cap_problems(study: Study, changes: Changes) -> Iterator[Problem]:
    if changed := sorted({"max_paid_sessions", "target_sessions"} & changes.values.keys()):
        release_idle(study)
        taken = places(study)
        if study.paid_cap < (promised := taken.paid + taken.active):
            cap = mention("max_paid_sessions")
            yield Problem(
                changed[0],
                f"that makes the cap {study.paid_cap}, but {promised} sessions are paid or under "
                "way.",
                ["Set ", cap, f" to at least {promised}, or close the study."],
            )


@transaction.atomic
def _resume(study: Study) -> list[Problem]:
    study = lock_study(study.pk)
    if found := blockers(study):
        return [because(f"{study} is a draft again, until this is put right:", found)]
    fix_advice(study)
    draft = Study.objects.filter(pk=study.pk, state=Study.State.DRAFT)
    draft.update(state=Study.State.OPEN, corpus_news="")
    return []


def _left_behind(study: Study, changes: Changes) -> Iterator[Notice]:
    """What was made from the earlier design and has not followed the change."""
    if differences(study).keys() & changes.values.keys():
        yield from difference_warnings(study)
    twin = study.copies.filter(kind=Study.Kind.SIMULATION).first()
    if twin and any(design_keys(study, changes)):
        yield f"{twin} still has the earlier design."
    renamed = [
        code for code, words in changes.texts.items() if {"real_answer", "fake_answer"} & {*words}
    ]
    if changes.recordings is None and study.trap_recordings.filter(language__in=renamed).exists():
        yield "The answers have new names: check that the attention traps still say them."
