"""A study's stimuli: which of its corpus's clips, prepared how."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from django.db import transaction
from django.db.models import Max

from detector.audio import SILENCE, decode, encode_wav
from detector.errors import InputError
from detector.phrases import first_few, printable
from studyapp.corpus.clip_choice import chosen_clips, clips_stamp
from studyapp.corpus.duplicates import duplicate_sets
from studyapp.corpus.parallel import on_all_cores
from studyapp.corpus.preparation import Preparation, prepare
from studyapp.models.corpus import Clip
from studyapp.models.study import Stimulus, Study
from studyapp.storage.blobs import read_blob, save_blob


@dataclass(frozen=True)
class PreparedStimuli:
    """`stimuli` are unsaved and belong to no study yet; their audio is stored."""

    stimuli: list[Stimulus]
    warnings: list[str]
    # The corpus's newest clip at the time, and a digest of the clips that were asked for.
    newest_clip: int | None
    clips_stamp: str


def build_stimuli(study: Study, conditions: Sequence[str], reuse: bool = False) -> PreparedStimuli:
    """The slow half of preparing. It needs no transaction, and `study` need not be saved.

    The caller must be `holding_audio` until the stimuli are stored. With `reuse`, the clips that
    the study already has keep their audio.
    """
    warnings: list[str] = []
    newest = study.corpus.clips.aggregate(newest=Max("pk", default=0))["newest"]
    clips = [clip for clip in chosen_clips(study, conditions, warnings) if clip.pk <= newest]
    held = study.stimuli.filter(trap=None) if reuse else []
    stimuli = _prepared(clips, preparation_of(study), held, warnings)
    stimuli = _within_length(stimuli, study, warnings)
    if study.drop_duplicates:
        stimuli = _without_duplicates(stimuli, warnings)
    if turned_down := [s for s in stimuli if s.turned_down_db >= 0.05]:
        most = max(stimulus.turned_down_db for stimulus in turned_down)
        warnings.append(
            f"Turned down by up to {most:.1f} dB so as not to clip: {_some(turned_down)}."
        )
    stimuli = _with_practice(stimuli, study.practice_clips)
    return PreparedStimuli(stimuli, warnings, newest, clips_stamp({c.pk: c.label for c in clips}))


def store_stimuli(study: Study, prepared: PreparedStimuli) -> None:
    """Replace all the study's stimuli, traps included, at once."""
    with transaction.atomic():
        # Locked, so that the first listener cannot start between the check and the change.
        _refuse_if_frozen(Study.objects.select_for_update(no_key=True).get(pk=study.pk))
        erased = study.corpus.clips(manager="with_erased").exclude(erased_at=None)
        if {s.clip_id for s in prepared.stimuli} & {*erased.values_list("pk", flat=True)}:
            raise InputError("A speaker was erased while these clips were prepared. Try again.")
        now = dict(study.corpus.clips.values_list("pk", "condition"))
        if any(now.get(each.clip_id) != each.condition for each in prepared.stimuli):
            raise InputError("The corpus was corrected while these clips were prepared. Try again.")
        study.newest_clip, study.clips_stamp = prepared.newest_clip, prepared.clips_stamp
        study.save(update_fields=["newest_clip", "clips_stamp"])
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


def _prepared(
    clips: Sequence[Clip], settings: Preparation, held: Iterable[Stimulus], warnings: list[str]
) -> list[Stimulus]:
    audio = {stimulus.clip_id: stimulus for stimulus in held}
    if lacking := [clip for clip in clips if clip.pk not in audio]:
        work = functools.partial(_stimulus_of, settings=settings)
        audio |= {one.clip_id: one for one in on_all_cores(work, lacking, "Preparing stimuli")}
    stimuli = [
        Stimulus(
            clip=clip,
            condition=clip.condition,
            sha256=audio[clip.pk].sha256,
            duration=audio[clip.pk].duration,
            turned_down_db=audio[clip.pk].turned_down_db,
        )
        for clip in clips
    ]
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
