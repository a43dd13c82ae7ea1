"""Saving, keeping and replacing takes. Each step may be sent again, and then changes nothing."""

from collections.abc import Mapping
from typing import TYPE_CHECKING
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from detector.errors import InputError
from studyapp.listening.refusals import Refusal
from studyapp.models.listening import Session
from studyapp.models.recording import Prompt, Speaker, Take
from studyapp.models.study import Study
from studyapp.recording.limits import TRIES_BEFORE_KEEPING
from studyapp.recording.speakers import finish, has_withdrawn, locked
from studyapp.storage.blobs import save_blob
from studyapp.storage.holds import holding_audio
from studyapp.studies.audio_removal import release_originals

if TYPE_CHECKING:
    from studyapp.recording.quality import Sound


def good_takes(speaker: Speaker) -> QuerySet[Take]:
    return speaker.takes.filter(kept=True, retake_asked=False)


def outstanding(speaker: Speaker) -> QuerySet[Prompt]:
    done = good_takes(speaker).values("prompt")
    return speaker.project.prompts.exclude(pk__in=done).order_by("number")


def may_keep(take: Take) -> bool:
    if take.fault == Take.Fault.SILENT:
        return False
    return not take.fault or take.attempt >= TRIES_BEFORE_KEEPING


def check_room(speaker: Speaker, sound: "Sound", computer: str, headphones: str) -> str:
    """Returns the fault, or "" if they may start. The sound is not stored."""
    from studyapp.recording.quality import judge_room

    quality = judge_room(sound, speaker.project.least_snr_db)
    with transaction.atomic():
        _refuse_unless_recording(locked(speaker))
        if not quality.fault:
            speakers = Speaker.objects.filter(pk=speaker.pk)
            speakers.update(room_snr_db=quality.snr_db, computer=computer)
            Session.objects.filter(pk=speaker.session_id).update(headphones=headphones)
    return quality.fault


def save_take(
    speaker: Speaker, prompt: Prompt, token: UUID, sound: "Sound", settings: Mapping[str, object]
) -> None:
    """It replaces their last try at that sentence, but not a take that they have kept.

    If `settings` names no equipment, that of their latest room check is assumed.
    """
    from studyapp.recording.quality import bandwidth_of, judge

    _refuse_unless_recording(speaker)
    quality, bandwidth = judge(sound, speaker.project.least_snr_db), bandwidth_of(sound)
    spare = []
    try:
        with holding_audio():
            # Before the lock, which on SQLite would keep listeners waiting for the store.
            sha256 = save_blob("originals", sound.flac())
            spare = [sha256]
            with transaction.atomic():
                _refuse_unless_recording(speaker := locked(speaker))
                if speaker.takes.filter(token=token).exists():
                    return
                is_done = good_takes(speaker).filter(prompt=prompt).exists()
                if speaker.room_snr_db is None or is_done:
                    raise Refusal("out_of_step", "That sentence is not waiting for a take.")
                earlier = speaker.takes.filter(prompt=prompt, kept=False).first()
                speaker.takes.filter(prompt=prompt, kept=False).delete()
                equipment = {"computer": speaker.computer, "headphones": speaker.session.headphones}
                speaker.takes.create(
                    prompt=prompt,
                    token=token,
                    attempt=earlier.attempt + 1 if earlier else 1,
                    sha256=sha256,
                    sample_rate=sound.rate,
                    bandwidth=bandwidth,
                    duration=len(sound.samples) / sound.rate,
                    peak_db=quality.peak_db,
                    snr_db=quality.snr_db,
                    fault=quality.fault,
                    settings={**equipment, **settings},
                )
                Session.objects.filter(pk=speaker.session_id).update(last_seen_at=timezone.now())
            spare = [earlier.sha256] if earlier else []
    finally:
        release_originals(spare)


def keep_take(speaker: Speaker, token: UUID) -> Take:
    with transaction.atomic():
        speaker = locked(speaker)
        take = speaker.takes.filter(token=token).first()
        if take is None:
            raise Refusal("no_take", "You have no such take.", 404)
        if take.kept:
            return take
        _refuse_unless_recording(speaker)
        if not may_keep(take):
            raise Refusal("out_of_step", "That take has a fault. Record it again.")
        replaced = speaker.takes.filter(prompt=take.prompt_id, kept=True)
        hashes = list(replaced.values_list("sha256", flat=True))
        replaced.delete()
        take.kept = True
        take.save()
        if not outstanding(speaker).exists():
            finish(speaker)
    release_originals(hashes)
    return take


@transaction.atomic
def ask_for_retakes(speaker: Speaker, takes: QuerySet[Take], note: str, asked: bool = True) -> int:
    """The old take stays until they keep a new one, so the request can be taken back."""
    speaker = locked(speaker)
    if speaker.accepted_at:
        raise InputError(f"{speaker} has been accepted, so their takes are final.")
    longest = getattr(Take._meta.get_field("retake_note"), "max_length", 0)
    if len(note) > longest:
        raise InputError(f"Keep the note to {longest} letters.")
    changed = takes.filter(speaker=speaker, kept=True).update(
        retake_asked=asked, retake_note=note if asked else ""
    )
    if not outstanding(speaker).exists():
        finish(speaker)
    return changed


def _refuse_unless_recording(speaker: Speaker) -> None:
    is_open = speaker.project.study.state == Study.State.OPEN
    if has_withdrawn(speaker) or speaker.accepted_at or not is_open:
        raise Refusal("closed", "No more takes are wanted.")
