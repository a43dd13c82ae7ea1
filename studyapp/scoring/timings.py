"""How long a detector takes on a study: as it was timed here, or else by estimate."""

from dataclasses import dataclass

from django.db.models import Count, F, Sum

from detector.spec import Spec
from detector.time_estimates import audio_heard, core_rate
from studyapp.jobs.processes import cores
from studyapp.models.scoring import DetectorVersion
from studyapp.models.study import Study
from studyapp.scoring.pools import pool_of


@dataclass(frozen=True)
class Workload:
    clips: int
    audio_seconds: float


@dataclass(frozen=True)
class Duration:
    seconds: float
    # From this installation's own workers, and not from the benchmarks' processor.
    measured: bool


def workload_of(study: Study) -> Workload:
    totals = pool_of(study).aggregate(clips=Count("pk"), seconds=Sum("duration"))
    return Workload(totals["clips"], totals["seconds"] or 0.0)


def expected_duration(spec: Spec, workload: Workload) -> Duration:
    audio = audio_heard(spec.heard_seconds, workload.clips, workload.audio_seconds)
    timed = DetectorVersion.objects.filter(name=spec.name, timed_clips__gt=0).last()
    if not timed:
        return Duration(audio * core_rate(spec) / cores(), measured=False)
    timed_audio = audio_heard(spec.heard_seconds, timed.timed_clips, timed.timed_audio)
    return Duration(audio * timed.timed_seconds / timed_audio, measured=True)


def record_time(version: DetectorVersion, done: Workload, seconds: float) -> None:
    DetectorVersion.objects.filter(pk=version.pk).update(
        timed_clips=F("timed_clips") + done.clips,
        timed_audio=F("timed_audio") + done.audio_seconds,
        timed_seconds=F("timed_seconds") + seconds,
    )


def in_words(seconds: float) -> str:
    """As in "about 5 minutes"."""
    if seconds < 60:
        return "under a minute"
    if seconds < 90:
        return "about a minute"
    size, unit = (60, "minutes") if seconds < 5400 else (3600, "hours")
    size, unit = (86_400, "days") if seconds >= 48 * 3600 else (size, unit)
    return f"about {seconds / size:,.0f} {unit}"
