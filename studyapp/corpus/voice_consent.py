"""What the speakers who were recorded on this site have allowed.

Their clips are known by their audio, so a refusal outlives a new name or a copy in another corpus.
Nothing is known about a voice that was recorded elsewhere, so nothing of it is refused.
"""

from collections.abc import Sequence
from typing import Literal

from detector.errors import InputError
from detector.phrases import first_few
from studyapp.models.corpus import Clip, Corpus, Label
from studyapp.models.recording import Speaker, Take

Use = Literal["clone", "share"]


def check_cloning(corpus: Corpus, clips: Sequence[Clip]) -> None:
    """For a synthesiser that imitates the speakers of these clips."""
    if names := _unwilling(corpus, clips, "clone"):
        raise InputError(
            f"{names} did not consent to cloning, and this synthesiser could imitate them. "
            "Choose the other speakers with --where."
        )


def check_training_export(corpus: Corpus, clips: Sequence[Clip]) -> None:
    """Files for training a synthesiser leave the site, so they need both consents."""
    uses: dict[Use, str] = {"clone": "cloning", "share": "public sharing"}
    for use, words in uses.items():
        if names := _unwilling(corpus, clips, use):
            raise InputError(f"{names} did not consent to {words}, so nothing was exported.")


def _unwilling(corpus: Corpus, clips: Sequence[Clip], use: Use) -> str:
    refused = clips_refused(corpus, use)
    return first_few(sorted({clip.speaker or clip.name for clip in clips if clip.pk in refused}))


def clips_refused(corpus: Corpus, use: Use) -> set[int]:
    """Ids of the clips in a voice whose owner said no: takes, and whatever was made from them."""
    takes = Take.objects.filter(**{f"speaker__may_{use}": False}).values("sha256")
    refused: set[int] = set()
    found = Clip.objects.filter(sha256__in=takes)
    # A clone has its speaker's name, but need not have a source.
    voices = set(found.exclude(speaker="").values_list("corpus", "speaker"))
    # An uploaded fake may be of someone whose takes are not yet clips, or not in that corpus.
    names = Speaker.objects.filter(**{f"may_{use}": False}).values("name")
    fakes = Clip.objects.filter(speaker__in=names, label=Label.FAKE)
    if not (own := {pk for clips in (found, fakes) for pk in clips.values_list("pk", flat=True)}):
        return refused
    inside = set()
    # A source is always older than what is made from it. It may be in another corpus.
    rows = Clip.objects.order_by("pk").values_list("pk", "source", "corpus", "speaker")
    for pk, source, home, speaker in rows.iterator():
        if pk in own or source in refused or (home, speaker) in voices:
            refused.add(pk)
            if home == corpus.pk:
                inside.add(pk)
    return inside
