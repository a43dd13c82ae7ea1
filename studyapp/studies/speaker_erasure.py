"""Erase a speaker's voice and name, and keep the answers that listeners gave about them."""

from collections.abc import Collection
from dataclasses import dataclass

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from detector.errors import InputError
from detector.phrases import counted, first_few, printable
from studyapp.listening.places import lock_study
from studyapp.models.background import BackgroundJob
from studyapp.models.corpus import Clip, Corpus, Measurement
from studyapp.models.listening import Session
from studyapp.models.recording import Speaker, Take
from studyapp.models.scoring import DetectorJob
from studyapp.models.study import Study
from studyapp.storage.erasure import overwrite_after_commit
from studyapp.storage.voice_models import delete_voice_models
from studyapp.studies.audio_removal import delete_unused_audio
from studyapp.studies.lifecycle import close_study
from studyapp.studies.lost_stimuli import replace_lost_stimuli

_ENDED = (BackgroundJob.State.DONE, BackgroundJob.State.FAILED)
_LEFT_TO_DO = (
    "Earlier backups and downloads, the files that you imported, and any other models trained on "
    "this voice are yours to delete."
)


@dataclass(frozen=True)
class Erasure:
    """A speaker's clips with all that was made from them, and the studies that hold any."""

    clips: list[Clip]
    studies: list[Study]

    def __str__(self) -> str:
        made = sum(clip.source_id is not None for clip in self.clips)
        clips = counted(len(self.clips), "clip")
        return f"{clips}, {made:,} of them made from other clips" if made else clips


def plan_erasure(corpus: Corpus, speaker: str) -> Erasure:
    own = set(corpus.clips.filter(speaker=speaker).values_list("sha256", flat=True))
    if not (speaker and own):
        known = sorted(set(corpus.clips.exclude(speaker="").values_list("speaker", flat=True)))
        hint = f"It has {first_few(known, 10)}." if known else "Its clips name no speakers."
        raise InputError(printable(f'"{corpus}" has no speaker "{speaker}". {hint}'))
    found: dict[int, Clip] = {}
    # A source is always older than what is made from it. That may be in another corpus.
    for clip in Clip.objects.filter(Q(corpus=corpus) | ~Q(source=None)).order_by("pk").iterator():
        if clip.source_id in found or (clip.corpus_id == corpus.pk and clip.sha256 in own):
            found[clip.pk] = clip
    studies = Study.objects.filter(corpus__in={clip.corpus_id for clip in found.values()})
    return Erasure(
        list(found.values()),
        [
            study
            for study in studies.order_by("pk")
            if not found.keys().isdisjoint(study.stimuli.values_list("clip", flat=True))
        ],
    )


def erase_speaker(corpus: Corpus, speaker: str) -> list[str]:
    """Delete their originals, stimuli, fakes, models and caches. Returns notes for the user.

    Call it outside a transaction. Files go before rows, so after a fault it can be called again.
    Raises InputError if the corpus has no clip of theirs, or the files cannot be deleted.
    """
    erasure = plan_erasure(corpus, speaker)
    notes = [f"Erased {erasure}."]
    notes += (note for study in erasure.studies if (note := _stop(study)))
    hashes, ids = {clip.sha256 for clip in erasure.clips}, {clip.pk for clip in erasure.clips}
    # Someone who was recorded here for this corpus also has takes that never became clips.
    own = corpus.clips.filter(speaker=speaker).values("sha256")
    theirs = Take.objects.filter(speaker__project__study__corpus=corpus, sha256__in=own)
    recorded = set(theirs.values_list("speaker", flat=True))
    mark_withdrawn(recorded)
    hashes.update(Take.objects.filter(speaker__in=recorded).values_list("sha256", flat=True))
    try:
        delete_voice_models(corpus.pk, speaker)
        shared = delete_unused_audio(hashes, ids, recorded)
    except OSError as error:
        raise InputError(
            f"Not all of the audio could be deleted: {error.strerror}. Erase the speaker again."
        ) from error
    if shared:
        notes.append(
            f"Kept {counted(shared, 'file')} that another corpus or an attention trap also uses. "
            "Erase the speaker there too."
        )
    with transaction.atomic():
        unstarted = [each for each in erasure.studies if not lock_study(each.pk).sessions.exists()]
        _anonymise(erasure, speaker)
        for study in unstarted:
            study.stimuli.exclude(clip__erased_at=None).delete()
        _forget_results(erasure)
        forget_takes(recorded)
    for study in unstarted:
        replace_lost_stimuli(study)
    return [*notes, _LEFT_TO_DO]


@transaction.atomic
def mark_withdrawn(speakers: Collection[int]) -> None:
    """From now on these recorded speakers, given by id, get no new take or clip."""
    sessions = Session.objects.filter(speaker__in=speakers)
    sessions.update(state=Session.State.WITHDRAWN, age_band="", headphones="")
    sessions.filter(ended_at=None).update(ended_at=timezone.now())
    Speaker.objects.filter(pk__in=speakers).update(
        may_clone=False, may_share=False, computer="", room_snr_db=None
    )


@transaction.atomic
def forget_takes(speakers: Collection[int]) -> None:
    Take.objects.filter(speaker__in=speakers).delete()
    overwrite_after_commit()


@transaction.atomic
def _stop(study: Study) -> str | None:
    study = lock_study(study.pk)
    if study.simulated:
        return None
    if study.is_pilot:
        # The pilot link then leads to a new copy, without these clips.
        close_study(study)
        return None
    started = study.sessions.exists()
    if study.state in Study.RUNNING:
        study.state = Study.State.CLOSED if started else Study.State.DRAFT
        study.save(update_fields=["state"])
    if started:
        return f"The study {study} is closed and keeps its answers. Clone it to recruit more."
    return f"The study {study} has lost these clips. Check it before you open it."


def _anonymise(erasure: Erasure, speaker: str) -> None:
    """The rows stay, because answers and scores belong to them."""
    pseudonym, now = f"erased-{erasure.clips[0].pk}", timezone.now()
    for clip in erasure.clips:
        clip.name, clip.text, clip.attributes, clip.erased_at = f"erased/{clip.pk}", "", {}, now
        if clip.speaker == speaker:
            clip.speaker = pseudonym
    fields = ["name", "text", "attributes", "erased_at", "speaker"]
    Clip.with_erased.bulk_update(erasure.clips, fields, 200)
    for job in DetectorJob.objects.filter(study__in=erasure.studies).exclude(shared_speakers=""):
        names = [pseudonym if name == speaker else name for name in job.shared_speakers.split("\n")]
        job.shared_speakers = "\n".join(names)
        job.save(update_fields=["shared_speakers"])


def _forget_results(erasure: Erasure) -> None:
    """These name clips. A task's files are tidied away once no row names them."""
    corpora = {clip.corpus_id for clip in erasure.clips}
    tasks = BackgroundJob.objects.filter(Q(corpus__in=corpora) | Q(study__corpus__in=corpora))
    tasks.filter(Q(state__in=_ENDED) | Q(kind__in=["report", "workbook", "audit"])).delete()
    # Their keys do not say which clips they are about.
    Measurement.objects.all().delete()
