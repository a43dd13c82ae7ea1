"""Erase a speaker's voice and name, and keep the answers that listeners gave about them.

The clips are put out of use first, then their files are deleted, and their names go last. So a
fault never leaves a clip in use without its audio, and asking again finds what is left.
"""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from detector.errors import InputError
from detector.phrases import counted, printable
from studyapp.jobs.files import discard_jobs
from studyapp.listening.places import lock_session
from studyapp.models.background import BackgroundJob
from studyapp.models.corpus import Clip, Corpus, Label, Measurement
from studyapp.models.listening import Session
from studyapp.models.recording import Speaker, Take
from studyapp.models.scoring import DetectorJob
from studyapp.models.study import Stimulus, Study
from studyapp.storage.erasure import overwrite_after_commit
from studyapp.storage.voice_models import delete_models, delete_voice_models
from studyapp.studies.audio_removal import NOT_OURS, erase_audio, owns_the_store, sweep_audio
from studyapp.studies.erasure_plans import Erasure, plan_erasure
from studyapp.studies.lifecycle import close_study
from studyapp.studies.lost_stimuli import replace_lost_stimuli

_RUNNING = (Study.State.OPEN, Study.State.COMPLETE)
_ENDED = (BackgroundJob.State.DONE, BackgroundJob.State.FAILED)
_LEFT_TO_DO = (
    "Earlier backups and downloads, the files that you imported, and any other models trained on "
    "this voice are yours to delete."
)


def erase_speaker(
    corpus: Corpus, speaker: str = "", only: Collection[str] = (), patterns: Sequence[str] = ()
) -> list[str]:
    """Erase what `plan_erasure` finds."""
    return erase(partial(plan_erasure, corpus, speaker, only, patterns))


def erase(plan: Callable[[], Erasure]) -> list[str]:
    """Returns a sentence on what went, and then notes on what it means and what is left.

    Call it outside a transaction. If it raises InputError, it can be called again.
    """
    erasure, notes = _put_out_of_use(plan)
    try:
        left = [*erasure.doubts, *_delete_audio(erasure)]
        left += [] if owns_the_store() else [NOT_OURS]
        unstarted = _forget(erasure, left)
        left += (note for note in sweep_audio() if note != NOT_OURS)
        for study in unstarted:
            replace_lost_stimuli(study)
    except OSError as error:
        raise InputError(
            f"Not all of the audio could be deleted: {error.strerror}. Erase the speaker again."
        ) from error
    return [f"Erased {erasure}.", *left, *notes, _LEFT_TO_DO]


def _put_out_of_use(plan: Callable[[], Erasure]) -> tuple[Erasure, list[str]]:
    erasure = plan()
    while True:
        with transaction.atomic():
            for speaker in sorted(erasure.speakers, key=lambda speaker: speaker.session_id):
                _mark_withdrawn(speaker)
        with transaction.atomic():
            notes = [note for study in _locked(erasure.studies) if (note := _stop(study))]
        for clip in erasure.clips.values():
            clip.erased_at = clip.erased_at or timezone.now()
        Clip.with_erased.bulk_update(erasure.clips.values(), ["erased_at"], 200)
        # Until now, an attack or an acceptance could add clips, and a new study take some.
        done, erasure = erasure, plan()
        if erasure.clips.keys() <= done.clips.keys() and {*erasure.studies} <= {*done.studies}:
            return erasure, notes


def _mark_withdrawn(speaker: Speaker) -> None:
    """From now on they get no new take or clip."""
    session = lock_session(speaker.session)
    session.state, session.age_band, session.headphones = Session.State.WITHDRAWN, "", ""
    session.ended_at = session.ended_at or timezone.now()
    session.save()
    Speaker.objects.filter(pk=speaker.pk).update(
        may_clone=False,
        may_share=False,
        computer="",
        room_snr_db=None,
        left_to_check=Speaker.HALF_ERASED,
    )


def _locked(studies: Sequence[Study]) -> list[Study]:
    """As they are now. A pilot may have been deleted meanwhile."""
    rows = Study.objects.filter(pk__in=[study.pk for study in studies])
    return list(rows.order_by("pk").select_for_update(no_key=True))


def _stop(study: Study) -> str | None:
    if study.simulated:
        return None
    if study.is_pilot:
        # The pilot link then leads to a new copy, without these clips.
        close_study(study)
        return None
    started = study.sessions.exists()
    if study.state in _RUNNING:
        study.state = Study.State.CLOSED if started else Study.State.DRAFT
        study.save(update_fields=["state"])
    if started:
        return f"The study {study} is closed and keeps its answers. Clone it to recruit more."
    return f"The study {study} has lost these clips. Check it before you open it."


def _delete_audio(erasure: Erasure) -> list[str]:
    takes = Take.objects.filter(speaker__in=erasure.speakers).values_list("sha256", flat=True)
    kept = erase_audio("originals", {*takes, *(clip.sha256 for clip in erasure.clips.values())})
    stimuli = Stimulus.objects.filter(study__in=erasure.studies).exclude(clip__erased_at=None)
    erase_audio("stimuli", set(stimuli.values_list("sha256", flat=True)))
    users = "another corpus, an attention trap or a recording project"
    return [f"Kept {counted(kept, 'file')} that {users} also uses."] if kept else []


@transaction.atomic
def _forget(erasure: Erasure, left: Sequence[str]) -> list[Study]:
    """Returns the studies that have lost stimuli, as nobody had started them."""
    unstarted = [study for study in _locked(erasure.studies) if not study.sessions.exists()]
    for study in unstarted:
        study.stimuli.exclude(clip__erased_at=None).delete()
    _forget_results(erasure)
    Take.objects.filter(speaker__in=erasure.speakers).delete()
    _leave_notes(erasure, left)
    # A model that has only begun to train is known by nothing but its speaker's name.
    for corpus_id, name in _anonymise(erasure):
        delete_voice_models(corpus_id, name)
    delete_models(erasure.models)
    overwrite_after_commit()
    return unstarted


def _leave_notes(erasure: Erasure, left: Sequence[str]) -> None:
    """Someone who withdraws on their own page has no researcher beside them to be told."""
    ours = [speaker.pk for speaker in erasure.speakers]
    Speaker.objects.filter(pk__in=ours).update(left_to_check="\n".join(left))
    # The notes of earlier erasures may name this person, or list their clips.
    names = [*map(printable, [*erasure.names, *(clip.name for clip in erasure.clips.values())])]
    for earlier in Speaker.objects.exclude(pk__in=ours).exclude(left_to_check=""):
        notes = earlier.left_to_check
        for name in (name for name in names if name in earlier.left_to_check):
            notes = re.sub(rf'(["(]|, ){re.escape(name)}(?=[",)]| and )', r"\1[erased]", notes)
        unchanged = Speaker.objects.filter(pk=earlier.pk, left_to_check=earlier.left_to_check)
        unchanged.update(left_to_check=notes)


def _anonymise(erasure: Erasure) -> set[tuple[int, str]]:
    """The rows stay, for their answers and scores. Returns each corpus and name that is gone."""
    for pk, name in erasure.renamed.items():
        Clip.objects.filter(pk=pk).update(speaker=name, former_speaker="")
    clips = sorted(erasure.clips.values(), key=lambda clip: clip.pk)
    gone = {
        (corpus_id, name)
        for corpus_id, name in {(clip.corpus_id, clip.speaker) for clip in clips if clip.speaker}
        if not Clip.objects.filter(corpus=corpus_id, speaker=name).exists()
    }
    theirs = erasure.names | {clip.speaker for clip in clips if clip.label == Label.REAL} - {""}
    pseudonyms: dict[str, str] = {}
    for clip in clips:
        # A synthesiser's own voice, say, is shared with clips that stay.
        if clip.speaker in theirs or (clip.corpus_id, clip.speaker) in gone:
            clip.speaker = pseudonyms.setdefault(clip.speaker, f"erased-{clip.pk}")
        clip.name, clip.text, clip.attributes, clip.former_speaker = f"erased/{clip.pk}", "", {}, ""
    fields = ["name", "text", "attributes", "speaker", "former_speaker"]
    Clip.with_erased.bulk_update(clips, fields, 200)
    for job in DetectorJob.objects.filter(study__in=erasure.studies).exclude(shared_speakers=""):
        names = [pseudonyms.get(name, name) for name in job.shared_speakers.split("\n")]
        job.shared_speakers = "\n".join(names)
        job.save(update_fields=["shared_speakers"])
    return gone


def _forget_results(erasure: Erasure) -> None:
    """These name clips, or hold them."""
    if corpora := {clip.corpus_id for clip in erasure.clips.values()}:
        theirs = Q(corpus__in=corpora) | Q(study__corpus__in=corpora)
        # An upload that was to make the corpus knows it only by name, and may still hold its zip.
        for name in Corpus.objects.filter(pk__in=corpora).values_list("name", flat=True):
            theirs |= Q(arguments__corpus=name)
        jobs = BackgroundJob.objects.filter(theirs)
        discard_jobs(jobs.filter(Q(state__in=_ENDED) | Q(kind__in=["report", "workbook", "audit"])))
        # Their keys do not say which clips they are about.
        Measurement.objects.all().delete()
