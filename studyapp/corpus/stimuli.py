"""A study's stimuli: which of its corpus's clips, prepared how."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from django.db import transaction

from detector.audio import SILENCE, decode, encode_wav
from detector.errors import InputError
from detector.phrases import counted, first_few, printable
from studyapp.corpus.duplicates import duplicate_sets
from studyapp.corpus.parallel import on_all_cores
from studyapp.corpus.preparation import Preparation, prepare
from studyapp.corpus.sentences import INTELLIGIBLE
from studyapp.models.corpus import Clip
from studyapp.models.study import Stimulus, Study
from studyapp.storage.blobs import read_blob, save_blob
from studyapp.tables.vocabulary import column_name

_CLIP_FIELDS = ("speaker", "sentence", "condition", "format", "sample_rate", "channels")


@dataclass(frozen=True)
class PreparedStimuli:
    """`stimuli` are unsaved and belong to no study yet; their audio is stored."""

    stimuli: list[Stimulus]
    warnings: list[str]


def build_stimuli(study: Study, conditions: Sequence[str]) -> PreparedStimuli:
    """The slow half of preparing. It needs no transaction, and `study` need not be saved.

    The caller must be `holding_audio` until the stimuli are stored.
    """
    warnings: list[str] = []
    clips = list(study.corpus.clips.filter(condition__in=conditions).order_by("pk"))
    clips = _filtered(clips, study.clip_filter, warnings)
    stimuli = _prepared(clips, preparation_of(study), warnings)
    stimuli = _within_length(stimuli, study, warnings)
    if study.drop_duplicates:
        stimuli = _without_duplicates(stimuli, warnings)
    if turned_down := [s for s in stimuli if s.turned_down_db >= 0.05]:
        most = max(stimulus.turned_down_db for stimulus in turned_down)
        warnings.append(
            f"Turned down by up to {most:.1f} dB so as not to clip: {_some(turned_down)}."
        )
    return PreparedStimuli(_with_practice(stimuli, study.practice_clips), warnings)


def store_stimuli(study: Study, prepared: PreparedStimuli) -> None:
    """Replace all the study's stimuli, traps included, at once."""
    with transaction.atomic():
        # Locked, so that the first listener cannot start between the check and the change.
        _refuse_if_frozen(Study.objects.select_for_update(no_key=True).get(pk=study.pk))
        erased = study.corpus.clips(manager="with_erased").exclude(erased_at=None)
        if {s.clip_id for s in prepared.stimuli} & {*erased.values_list("pk", flat=True)}:
            raise InputError("A speaker was erased while these clips were prepared. Try again.")
        study.stimuli.all().delete()
        for stimulus in prepared.stimuli:
            stimulus.study = study
        Stimulus.objects.bulk_create(prepared.stimuli, batch_size=1000)


def preparation_of(study: Study) -> Preparation:
    return Preparation(
        study.mono, study.sample_rate, study.bandwidth, study.trim_silence, study.loudness
    )


def _refuse_if_frozen(study: Study) -> None:
    if study.frozen_at:
        raise InputError(f"A listener has started {study}, so its stimuli are fixed. Clone it.")


def _filtered(
    clips: list[Clip], allowed: Mapping[str, Sequence[object]], warnings: list[str]
) -> list[Clip]:
    for attribute, values in allowed.items():
        own = [_value_of(clip, column_name(attribute)).casefold() for clip in clips]
        wanted = {str(value).strip().casefold(): value for value in values}
        if not any(own):
            warnings.append(f"No clip has the attribute {attribute!r}, so it chooses nothing.")
        elif unknown := [wanted[value] for value in sorted(wanted.keys() - set(own))]:
            warnings.append(f"No clip has {attribute} {' or '.join(map(repr, unknown))}.")
        if attribute == INTELLIGIBLE and (unjudged := own.count("")):
            warnings.append(
                f"Kept {counted(unjudged, 'clip')} that the audit has not transcribed. "
                "Have the audit transcribe every clip before you choose by this attribute."
            )
        clips = [c for c, value in zip(clips, own, strict=True) if not value or value in wanted]
    return clips


def _value_of(clip: Clip, attribute: str) -> str:
    fallback = getattr(clip, attribute) if attribute in _CLIP_FIELDS else ""
    return str(clip.attributes.get(attribute, fallback))


def _prepared(clips: Sequence[Clip], settings: Preparation, warnings: list[str]) -> list[Stimulus]:
    work = functools.partial(_stimulus_of, settings=settings)
    stimuli = list(on_all_cores(work, clips, "Preparing stimuli"))
    if empty := [stimulus for stimulus in stimuli if not stimulus.sha256]:
        warnings.append(f"Left out, as nothing is left of them once prepared: {_some(empty)}.")
    return [stimulus for stimulus in stimuli if stimulus.sha256]


def _stimulus_of(clip: Clip, settings: Preparation) -> Stimulus:
    prepared = prepare(decode(read_blob("originals", clip.sha256)), settings)
    data = encode_wav(prepared.samples, prepared.sample_rate)
    is_audible = prepared.samples.size and np.ptp(prepared.samples) > 3 * SILENCE
    return Stimulus(
        clip=clip,
        condition=clip.condition,
        sha256=save_blob("stimuli", data) if is_audible else "",
        duration=len(prepared.samples) / prepared.sample_rate,
        turned_down_db=prepared.turned_down_db,
    )


def _within_length(stimuli: list[Stimulus], study: Study, warnings: list[str]) -> list[Stimulus]:
    shortest, longest = study.min_seconds or 0, study.max_seconds or float("inf")
    if outside := [s for s in stimuli if not shortest <= s.duration <= longest]:
        warnings.append(f"Left out, as outside the length range: {_some(outside)}.")
    return [s for s in stimuli if shortest <= s.duration <= longest]


def _without_duplicates(stimuli: list[Stimulus], warnings: list[str]) -> list[Stimulus]:
    spare = set()
    for copies in duplicate_sets([stimulus.clip for stimulus in stimuli]):
        # One recording under both labels is wrong under one of them, and nothing says which.
        is_disputed = len({clip.label for clip in copies}) > 1
        spare |= {clip.pk for clip in (copies if is_disputed else copies[1:])}
    if spare:
        left_out = [stimulus for stimulus in stimuli if stimulus.clip_id in spare]
        warnings.append(f"Left out, as duplicates: {_some(left_out)}.")
    return [stimulus for stimulus in stimuli if stimulus.clip_id not in spare]


def _with_practice(stimuli: list[Stimulus], count: int) -> list[Stimulus]:
    """Real and fake by turns, and conditions by turns within each; the same on every rebuild."""
    pools: dict[str, dict[str, list[Stimulus]]] = defaultdict(lambda: defaultdict(list))
    for stimulus in sorted({s.sha256: s for s in stimuli}.values(), key=lambda s: s.sha256):
        pools[stimulus.clip.label][stimulus.condition].append(stimulus)
    turns = _by_turns([_by_turns(list(pools[label].values())) for label in ("real", "fake")])
    for stimulus in turns[:count]:
        stimulus.role = Stimulus.Role.PRACTICE
    # An identical copy of a practice clip would be a test whose answer has been shown.
    shown = {stimulus.sha256 for stimulus in turns[:count]}
    return [s for s in stimuli if s.role == Stimulus.Role.PRACTICE or s.sha256 not in shown]


def _by_turns(groups: Sequence[Sequence[Stimulus]]) -> list[Stimulus]:
    return [item for turn in itertools.zip_longest(*groups) for item in turn if item is not None]


def _some(stimuli: Sequence[Stimulus]) -> str:
    return first_few([printable(stimulus.clip.name) for stimulus in stimuli], 3)
