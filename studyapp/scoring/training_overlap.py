"""Which of a study's clips a trained detector has met before."""

from collections import defaultdict
from dataclasses import dataclass

from detector.base import Detector
from detector.errors import InputError
from studyapp.models.corpus import Clip, Label
from studyapp.models.study import Stimulus, Study
from studyapp.scoring.pools import pool_of


@dataclass(frozen=True)
class Overlap:
    clip_ids: list[int]
    # Of the clips that are left. A known voice may help, but is no reason to drop a clip.
    speakers: list[str]


def overlap_with_training(study: Study, model: Detector) -> Overlap:
    """Refuses a detector that has seen all the real clips or all the fakes."""
    seen_hashes = _with_relatives(model.trained_on_hashes)
    clips = list(pool_of(study).values_list("clip", "clip__sha256", "clip__label", "clip__speaker"))
    seen = [clip for clip, sha256, _, _ in clips if sha256 in seen_hashes]
    left = [(label, speaker) for _, sha256, label, speaker in clips if sha256 not in seen_hashes]
    if seen and (gone := set(Label.values) - {label for label, _ in left}):
        every = "every clip" if len(gone) == 2 else f"every {gone.pop()} clip"
        raise InputError(
            f"Refused: it was trained on {every} of this study, or on audio from the same "
            "recordings. Cross-fit its kind of detector instead, or train it on other clips."
        )
    speakers = {speaker for _, speaker in left if speaker} & model.trained_on_speakers
    return Overlap(seen, sorted(speakers))


def _with_relatives(hashes: frozenset[str]) -> set[str]:
    """Those, and all audio linked to them by preparation or derivation, in any study or corpus."""
    if not hashes:
        return set()
    links = defaultdict(list)
    derived = Clip.objects.exclude(source=None).values_list("sha256", "source__sha256")
    prepared = Stimulus.objects.filter(trap=None).values_list("sha256", "clip__sha256").distinct()
    for made, origin in (*derived, *prepared):
        links[made].append(origin)
        links[origin].append(made)
    found, unvisited = set(hashes), list(hashes)
    while unvisited:
        new = set(links.get(unvisited.pop(), ())) - found
        found |= new
        unvisited += new
    return found
