"""Tell apart the people whose clips have one speaker's name.

A correction can give two speakers one name, rightly or by mistake. A clip that was recorded on this
site is known by its audio, and any other by the name that it had before that correction.
"""

from collections import defaultdict
from dataclasses import dataclass

from django.db.models import QuerySet

from studyapp.models.corpus import Clip, Label
from studyapp.models.recording import Speaker, Take


@dataclass(frozen=True)
class Namesakes:
    # Each one's clips, by the name that they had first.
    people: dict[str, list[Clip]]
    # Uploaded fakes that could be of any of them.
    unclaimed: list[Clip]
    # Those of them who recorded for this very corpus.
    recorded: list[Speaker]

    @property
    def recorded_as_one(self) -> bool:
        """One person may join several projects, but each project only once."""
        return len({speaker.project_id for speaker in self.recorded}) == len(self.recorded)


def named_clips() -> QuerySet[Clip]:
    """All that still have their names, as do those of an erasure that broke off."""
    return Clip.with_erased.exclude(erased_at__isnull=False, name__startswith="erased/")


def namesakes(corpus_id: int, name: str) -> Namesakes:
    called = named_clips().filter(corpus=corpus_id, speaker=name)
    takes = Take.objects.filter(sha256__in=called.values("sha256"))
    takers = dict(takes.values_list("sha256", "speaker__name"))
    origins: dict[int | None, str] = {}
    groups, heard = defaultdict(list), set()
    # A source is always older than what is made from it.
    for clip in called.order_by("pk"):
        origin = takers.get(clip.sha256) or origins.get(clip.source_id) or clip.first_speaker
        origins[clip.pk] = origin
        groups[origin].append(clip)
        if clip.sha256 in takers or (clip.label == Label.REAL and clip.source_id is None):
            heard.add(origin)
    people = {origin: clips for origin, clips in groups.items() if origin in heard or not heard}
    unclaimed = [clip for origin in groups if origin not in people for clip in groups[origin]]
    if len(people) == 1:
        people, unclaimed = {origin: clips + unclaimed for origin, clips in people.items()}, []
    recorded = Speaker.objects.filter(project__study__corpus=corpus_id, name__in=list(people))
    return Namesakes(people, unclaimed, list(recorded.order_by("pk")))
