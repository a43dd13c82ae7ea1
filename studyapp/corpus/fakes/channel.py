"""Copies of clips, real and fake alike, as they sound through a codec."""

from collections.abc import Sequence
from functools import partial

from detector.attacks.codecs import transmit
from detector.attacks.extras import require
from detector.errors import InputError
from studyapp.corpus.fakes.jobs import Job, Made, Outcome, run_jobs
from studyapp.corpus.fakes.source_clips import matching, save_details, waveform_of
from studyapp.models.corpus import Clip, Corpus


def add_channels(corpus: Corpus, codecs: Sequence[str], where: Sequence[str] = ()) -> Outcome:
    """A copy keeps its clip's label and condition; its `codec` attribute tells it apart."""
    if "g722" in codecs:
        require("G.722", "av")
    sources = _sources(corpus, where)
    jobs = [
        Job(
            source,
            source.label,
            source.condition,
            source.speaker,
            {"codec": codec},
            partial(_make, source, codec),
            variant=codec,
        )
        for source in sources
        for codec in dict.fromkeys(codecs)
    ]
    for source in sources:
        if not source.attributes.get("codec"):
            source.attributes["codec"] = "none"
            save_details(source)
    return run_jobs(corpus, jobs)


def _sources(corpus: Corpus, where: Sequence[str]) -> list[Clip]:
    everything = corpus.clips.select_related("source").order_by("pk")
    # Only these copies share a condition with their source.
    clips = [c for c in everything if not (c.source and c.source.condition == c.condition)]
    if not clips:
        raise InputError(f'"{corpus}" has no clips.')
    chosen = matching(clips, where)
    if len({clip.label for clip in chosen}) < len({clip.label for clip in clips}):
        raise InputError(
            f"--where leaves only {chosen[0].label} clips, so the codec would give the label "
            "away. Choose real and fake clips alike."
        )
    return chosen


def _make(source: Clip, codec: str) -> Made:
    return Made(transmit(waveform_of(source), codec))
