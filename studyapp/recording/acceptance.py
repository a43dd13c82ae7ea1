"""Accept a speaker: their kept takes become real clips of the project's corpus."""

from django.db import transaction
from django.utils import timezone

from detector.errors import InputError
from detector.phrases import counted, first_few
from detector.progress import track
from studyapp.corpus.importer import add_clip
from studyapp.models.corpus import Label
from studyapp.models.recording import Speaker, Take
from studyapp.recording.speakers import finish, has_withdrawn, locked
from studyapp.recording.takes import good_takes, outstanding
from studyapp.storage.blobs import read_checked, read_unless_lost
from studyapp.studies.audio_removal import release_originals


def accept_speaker(speaker: Speaker, *, unfinished: bool = False) -> str:
    """After a fault it can be called again. Returns a sentence for the researcher."""
    _ask_again_for_lost_takes(speaker)
    release_originals(_make_final(speaker, unfinished))
    corpus = speaker.project.study.corpus
    takes = list(good_takes(speaker).select_related("prompt").order_by("prompt__number"))
    # By their audio, since a clip's speaker and condition can be corrected.
    present = set(corpus.clips.values_list("sha256", flat=True))
    for take in track([take for take in takes if take.sha256 not in present], "Adding clips"):
        _add(speaker, take)
    return f"{corpus} has {counted(len(takes), 'real clip')} of {speaker}."


def _ask_again_for_lost_takes(speaker: Speaker) -> None:
    """A restored backup may lack their audio, and nobody can record once they are accepted."""
    takes = list(good_takes(speaker).select_related("prompt").order_by("prompt__number"))
    lost = [take.pk for take in takes if read_unless_lost("originals", take.sha256) is None]
    with transaction.atomic():
        _still_there(speaker)
        if not speaker.takes.filter(pk__in=lost).update(retake_asked=True):
            return
        Speaker.objects.filter(pk=speaker.pk).update(accepted_at=None)
    numbers = first_few([str(take.prompt.number) for take in takes if take.pk in lost], 10)
    raise InputError(
        f"{speaker} is not accepted: the audio of sentence {numbers} is missing or damaged. "
        "Their link now asks for it again. Tell them so, or accept them unfinished."
    )


@transaction.atomic
def _make_final(speaker: Speaker, unfinished: bool) -> list[str]:
    """Returns the hashes of the takes that it drops."""
    speaker = _still_there(speaker)
    if speaker.accepted_at:
        return []
    if not good_takes(speaker).exists():
        raise InputError(f"{speaker} has kept no take yet.")
    if not unfinished and (left := outstanding(speaker).count()):
        raise InputError(
            f"{speaker} still has {counted(left, 'sentence')} to record. Wait, or accept them "
            "unfinished."
        )
    spare = speaker.takes.exclude(kept=True, retake_asked=False)
    hashes = list(spare.values_list("sha256", flat=True))
    spare.delete()
    speaker.accepted_at = timezone.now()
    speaker.save()
    finish(speaker)
    return hashes


@transaction.atomic
def _add(speaker: Speaker, take: Take) -> None:
    # Under their lock, so that a withdrawal finds every clip.
    _still_there(speaker)
    attributes = {"part": take.prompt.part}
    attributes |= {name: take.settings.get(name, "") for name in ("computer", "headphones")}
    add_clip(
        speaker.project.study.corpus,
        read_checked("originals", take.sha256),
        f"real/{speaker.name}/{take.prompt.number:04}.flac",
        Label.REAL,
        Label.REAL,
        speaker.name,
        take.prompt.text,
        attributes=attributes,
    )


def _still_there(speaker: Speaker) -> Speaker:
    if has_withdrawn(speaker := locked(speaker)):
        raise InputError(f"{speaker} has withdrawn.")
    return speaker
