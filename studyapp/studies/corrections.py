"""Save corrections to a corpus, and bring the studies that use its clips into line."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from django.db import transaction

from detector.errors import InputError
from detector.phrases import counted, listed, printable
from studyapp.corpus.corrections import FIELDS, Correction, plan_details
from studyapp.corpus.namesakes import namesakes
from studyapp.listening.places import lock_study
from studyapp.models.background import BackgroundJob
from studyapp.models.corpus import Clip, Corpus
from studyapp.models.design import as_stored, blocks_of
from studyapp.models.problems import CORPUS, Notice, Problem, because
from studyapp.models.recording import Speaker
from studyapp.models.scoring import DetectorJob
from studyapp.models.study import Stimulus, Study
from studyapp.scoring.pools import pool_digest, pool_of
from studyapp.scoring.queue import queue_scoring
from studyapp.studies.advice import fix_advice
from studyapp.studies.blocks import conditions_needed
from studyapp.studies.checklist import blockers
from studyapp.studies.corpus_changes import is_outdated, tell
from studyapp.tables.vocabulary import column_name

if TYPE_CHECKING:
    from studyapp.corpus.importer import ImportResult

# A design or a filter can name these.
_NAMED = ("condition", "speaker", "sentence")


def studies_using(corpus: Corpus, corrections: Sequence[Correction]) -> list[Study]:
    """Refuses if people have answered in one, since its published results would change."""
    ids = {each.after.pk for each in corrections}
    studies = [
        study
        for study in corpus.studies.order_by("pk")
        if not ids.isdisjoint(study.stimuli.values_list("clip", flat=True))
    ]
    if started := [study.slug for study in studies if study.is_frozen and not study.is_copy]:
        raise InputError(
            f"Listeners have started {listed(started)}, so these clips can no longer be corrected. "
            "Import them into a new corpus, and make the next study from that."
        )
    return studies


@transaction.atomic
def correct(corpus: Corpus, corrections: Sequence[Correction]) -> list[Notice]:
    """Save all of them or none, and return what became of the studies."""
    # So that no first listener can start between the check and the change.
    for pk in corpus.studies.order_by("pk").values_list("pk", flat=True):
        lock_study(pk)
    studies = studies_using(corpus, corrections)
    names = {field: _new_names(corpus, corrections, field) for field in _NAMED}
    clips = [each.after for each in corrections]
    # Locked, or this could give a clip that is being erased its name and words back.
    present = (
        corpus.clips.select_for_update(no_key=True).order_by("pk").values_list("pk", flat=True)
    )
    if not {clip.pk for clip in clips} <= set(present):
        raise InputError("A speaker has just been erased, so nothing was corrected. Try again.")
    fields = [*FIELDS, "former_speaker"]
    Clip.objects.bulk_create(
        clips, 1000, update_conflicts=True, update_fields=fields, unique_fields=["pk"]
    )
    if corrections:
        BackgroundJob.objects.filter(corpus=corpus, kind="audit").delete()
    # Cross-fitted detectors have learnt from the old labels, in folds made from the old speakers.
    pools = {study.pk: pool_digest(study) for study in studies}
    jobs = DetectorJob.objects.filter(pool__in=pools.values())
    scored = set(jobs.values_list("pool", flat=True))
    jobs.delete()
    moved = {each.after.pk: each for each in corrections if each.moves_clip}
    warnings: list[Notice] = []
    for study in corpus.studies.order_by("pk") if corrections else ():
        if study.is_copy and study in studies:
            _rename(study, names)
            warnings += _mark_copy(study, moved)
        elif not study.is_frozen:
            tell(study, renamings := _rename(study, names))
            warnings += renamings
            # A clip that it did not have may now be one that it asks for.
            if study in studies or is_outdated(study):
                warnings += _follow(study, moved, names["condition"])
    for study in studies:
        if pools[study.pk] in scored and not study.is_copy and pool_of(study).exists():
            queue_scoring(study)
    return [*_mergers(corpus, corrections), *warnings]


def add_details(result: "ImportResult") -> list[Notice]:
    """Give clips that were imported again the details that they lacked. Returns what to say."""
    if not (result.corpus and result.details):
        return []
    try:
        warnings = correct(result.corpus, plan_details(result.corpus, result.details))
    except InputError as error:
        return [f"The clips that were already there keep their old details. {error}"]
    fields = [name for name in FIELDS if any(name in new for new in result.details.values())]
    clips = counted(len(result.details), "clip")
    return [f"Set the {listed(fields)} of {clips} that the corpus already had.", *warnings]


def _mergers(corpus: Corpus, corrections: Sequence[Correction]) -> Iterator[str]:
    """What one name means for people who recorded here, and can withdraw by themselves."""
    given = {
        each.after.speaker for each in corrections if each.after.speaker != each.before.speaker
    }
    if not Speaker.objects.filter(project__study__corpus=corpus).exists():
        return
    for group in (namesakes(corpus.pk, name) for name in sorted(given - {""})):
        if len(group.recorded) > 1:
            names = listed([speaker.name for speaker in group.recorded])
            yield (
                f"{names} now count as one person: if one withdraws, all their takes are erased. "
                "If that is a mistake, give them different names again."
                if group.recorded_as_one
                else f"{names} now have one name, but a project invited them as different people. "
                "If one withdraws, only that one is erased."
            )


def _new_names(corpus: Corpus, corrections: Sequence[Correction], field: str) -> dict[str, str]:
    """The values of a field that all their clips give up for one other. Call it before saving."""
    sizes = Counter(corpus.clips.values_list(field, flat=True))
    moves = Counter(
        (old, new)
        for each in corrections
        for name, old, new in each.changes
        # Clips that change label and join another condition are not that condition renamed.
        if name == field and (each.before.label == each.after.label or new not in sizes)
    )
    return {old: new for (old, new), count in moves.items() if old and count == sizes[old]}


def _rename(study: Study, names: Mapping[str, Mapping[str, str]]) -> list[str]:
    """Put the new names in its design and its filter. Two conditions that merge add up."""
    blocks, renamed = blocks_of(study), names["condition"]
    used = dict.fromkeys(name for block in blocks for name in block.conditions if name in renamed)
    for place, block in enumerate(blocks):
        counts = Counter[str]()
        for name, count in block.conditions.items():
            counts[renamed.get(name, name)] += count
        blocks[place] = replace(block, conditions=dict(counts))
    study.blocks = as_stored(blocks)
    for attribute, values in study.clip_filter.items():
        new = {old.casefold(): to for old, to in names.get(column_name(attribute), {}).items()}
        values[:] = dict.fromkeys(new.get(str(value).casefold(), value) for value in values)
    study.save(update_fields=["blocks", "clip_filter"])
    return [printable(f'"{old}" is now "{renamed[old]}" in the design of {study}.') for old in used]


def _mark_copy(study: Study, moved: Mapping[int, Correction]) -> Iterator[str]:
    affected = [each for each in study.stimuli.order_by("pk") if each.clip_id in moved]
    for stimulus in affected:
        stimulus.condition = moved[stimulus.clip_id].after.condition
    Stimulus.objects.bulk_update(affected, ["condition"], 500)
    # The pilot link then leads to a new copy, so that later answers are not mixed with these.
    Study.objects.filter(pk=study.pk, kind=Study.Kind.PILOT).update(state=Study.State.CLOSED)
    if study.sessions.exists():
        kind = "pilot" if study.is_pilot else "simulated"
        yield f"The {kind} answers of {study} are from before this correction."


def _follow(
    study: Study, moved: Mapping[int, Correction], renamed: Mapping[str, str]
) -> list[Problem]:
    """All that needs no audio. A draft gets the clips that it now lacks from `follow_corpus`."""
    from studyapp.corpus.stimuli import PreparedStimuli, store_stimuli

    stimuli, conditions = list(study.stimuli.order_by("pk")), conditions_needed(study)
    affected = [
        moved[each.clip_id] for each in stimuli if each.clip_id in moved and not each.trap_id
    ]
    changed = [
        each
        for each in affected
        if each.before.label != each.after.label or each.before.condition not in renamed
    ]
    # Stored afresh, because whatever was worked out from stimuli is kept under their ids.
    for stimulus in stimuli:
        stimulus.pk = None
        if stimulus.clip_id in moved:
            stimulus.condition = moved[stimulus.clip_id].after.condition
    kept = [each for each in stimuli if each.clip_id not in moved or each.condition in conditions]
    store_stimuli(study, PreparedStimuli(kept, [], study.newest_clip, study.clips_stamp))
    news = []
    if changed:
        clips = counted(len(changed), "clip")
        news.append(f"A correction changed the label or condition of {clips} of {study}.")
    if unused := sorted({each.after.condition for each in affected} - set(conditions)):
        names = listed([f'"{printable(name)}"' for name in unused])
        news.append(f"The design of {study} does not ask for {names}, so it lost those clips.")
    tell(study, news)
    if not (changed or study.state in Study.RUNNING):
        return []
    reasons = [*(Problem(CORPUS, line) for line in news), *blockers(study)]
    if not reasons and is_outdated(study):
        reasons = [Problem(CORPUS, "The correction changes which clips it uses.")]
    if not reasons:
        fix_advice(study)
        return []
    Study.objects.filter(pk=study.pk, state__in=Study.RUNNING).update(state=Study.State.DRAFT)
    return [because(f"Check {study} before you open it.", reasons)]
