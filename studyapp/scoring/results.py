"""A study's scores, and how far each detector has got. Imports no torch."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from django.db.models import Count, OuterRef, Q, QuerySet, Subquery

from detector.phrases import first_few
from detector.verification import is_unverified
from studyapp.models.scoring import ClipJob, DetectorJob, ExternalScore, Job, Score
from studyapp.models.study import Stimulus, Study
from studyapp.scoring.gpu_memory import WAITING_FOR_MEMORY
from studyapp.scoring.pools import jobs_of, labels_of, origin_of, pool_of

if TYPE_CHECKING:
    import pandas as pd

_ERRORS_SHOWN = 20

Stage = Literal["not queued", "waiting", "running", "done", "failed", "left out"]


@dataclass(frozen=True)
class DetectorStatus:
    """Counts are of test clips. Unless it is external or left out, the next four and `erased`
    make `total`.
    """

    # As results show it. `full_name` is what was queued or attached.
    name: str
    full_name: str
    stage: Stage
    total: int
    scored: int = 0
    failed: int = 0
    pending: int = 0
    left_out_as_seen: int = 0
    version: str = ""
    weights_sha256: str = ""
    cross_fitted: bool = False
    # "speaker", "sentence" or "clip".
    folded_by: str = ""
    folds: int = 0
    folds_done: int = 0
    heard_seconds: float | None = None
    # Of the scored clips, the share longer than `heard_seconds`.
    cut_share: float = 0.0
    # Speakers of scored clips whom the detector also heard in training.
    shared_speakers: tuple[str, ...] = ()
    # Attached from a file: what it heard and what it was trained on are not known.
    external: bool = False
    errors: tuple[str, ...] = ()
    # The detector itself calls scores from here up fake. None if it has no such point.
    threshold: float | None = None
    # It has to pass `earwitness check_detector`, and has not.
    unverified: bool = False
    # Once a worker has started on it, at the pace so far.
    seconds_left: float | None = field(default=None, repr=False, compare=False)
    # Why it is left out, or what it is waiting for. Nothing has failed.
    notice: str = ""
    # Their speaker was erased before they were scored, so they never can be.
    erased: int = 0

    @property
    def under_way(self) -> bool:
        return self.stage in ("waiting", "running")

    @property
    def progress(self) -> float:
        """From 0 to 1. Cross-fitted scores arrive all at once, so there it counts folds."""
        if self.folds and self.under_way:
            return self.folds_done / self.folds
        wanted = self.total - self.left_out_as_seen - self.erased
        return 1 - self.pending / wanted if wanted else 0.0


def study_scores(study: Study) -> "pd.DataFrame":
    """Columns `clip` (its name), `detector` and `score` (higher is more fake)."""
    import pandas as pd

    jobs = jobs_of(study)
    labels = labels_of(list(jobs))
    rows: list[tuple[str, str, float]] = []
    for name, job in jobs.items():
        if job and job.version_id:
            score = Score.objects.filter(version=job.version_id, sha256=OuterRef("sha256"))
            stimuli = _unseen(study, job).annotate(score=Subquery(score.values("value")))
            found = sorted(stimuli.values_list("clip__name", "score"))
            rows += [(clip, labels[name], value) for clip, value in found if value is not None]
    attached = sorted(_attached(study).values_list("detector", "clip__name", "value"))
    rows += [(clip, _external_label(name, labels), value) for name, clip, value in attached]
    frame = pd.DataFrame(rows, columns=["clip", "detector", "score"])
    return frame.astype({"clip": "str", "detector": "str", "score": float})


def detector_statuses(study: Study) -> list[DetectorStatus]:
    """The study's own detectors in their order, then those attached from files."""
    jobs = jobs_of(study)
    labels = labels_of(list(jobs))
    total = pool_of(study).count()
    statuses = [
        job_status(study, job, labels[name])
        if job
        else DetectorStatus(
            labels[name], name, "not queued", total, pending=total, unverified=is_unverified(name)
        )
        for name, job in jobs.items()
    ]
    counts = _attached(study).values_list("detector").annotate(Count("pk")).order_by("detector")
    return statuses + [
        DetectorStatus(_external_label(name, labels), name, "done", total, count, external=True)
        for name, count in counts
    ]


def job_status(study: Study, job: DetectorJob, label: str) -> DetectorStatus:
    stimuli, version = _unseen(study, job), job.version
    if job.state == Job.State.DONE and job.error and not version:
        return DetectorStatus(label, job.detector, "left out", stimuli.count(), notice=job.error)
    heard = version.heard_seconds if version else None
    # Jobs are read before scores: one that ends in between is then counted, not lost.
    owed = ClipJob.objects.filter(version__in=[job.version_id])
    owed = owed.filter(sha256__in=stimuli.values("sha256")) if owed.exists() else owed.none()
    states = {job.state, *owed.values_list("state", flat=True).distinct()}
    given_up = owed.filter(state=Job.State.FAILED)
    total = pool_of(study).count()
    wanted = stimuli.count() if job.seen_clips.exists() else total
    scores = Score.objects.filter(version__in=[job.version_id])
    counts = stimuli.filter(sha256__in=scores.values("sha256")).aggregate(
        done=Count("pk"), cut=Count("pk", filter=Q(duration__gt=heard or 0))
    )
    done = counts["done"]
    unscored = stimuli.exclude(sha256__in=scores.values("sha256"))
    erased = unscored.exclude(clip__erased_at=None).count()
    stimuli = stimuli.filter(clip__erased_at=None)
    given_up = given_up.filter(sha256__in=stimuli.values("sha256"))
    failed = wanted - done - erased
    if states & {Job.State.WAITING, Job.State.RUNNING}:
        failed = min(failed, stimuli.filter(sha256__in=given_up.values("sha256")).count())
    pending = wanted - done - erased - failed
    held_up = (job.state, job.error) == (Job.State.RUNNING, WAITING_FOR_MEMORY)
    held_up |= owed.filter(state=Job.State.RUNNING, error=WAITING_FOR_MEMORY).exists()
    return DetectorStatus(
        label,
        job.detector,
        _stage(states, done),
        total,
        scored=done,
        failed=failed,
        pending=pending,
        left_out_as_seen=total - wanted,
        version=version.digest if version else "",
        weights_sha256=version.weights_sha256 if version else "",
        cross_fitted=bool(version and version.folded_by),
        folded_by=version.folded_by if version else "",
        folds=job.folds,
        folds_done=job.folds_done,
        heard_seconds=heard,
        cut_share=counts["cut"] / done if heard and done else 0.0,
        shared_speakers=tuple(job.shared_speakers.splitlines()),
        errors=_errors(job, given_up, stimuli) if Job.State.FAILED in states else (),
        threshold=version.threshold if version else None,
        unverified=is_unverified(job.detector, version.weights_sha256 if version else None),
        seconds_left=_seconds_left(job, pending),
        notice=WAITING_FOR_MEMORY if held_up else "",
        erased=erased,
    )


def _seconds_left(job: DetectorJob, pending: int) -> float | None:
    if pending and (version := job.version) and version.timed_clips:
        return pending * version.timed_seconds / version.timed_clips
    return job.seconds_left if pending else None


def _stage(states: set[str], scored: int) -> Stage:
    if Job.State.RUNNING in states:
        return "running"
    if Job.State.WAITING in states:
        return "waiting"
    return "done" if scored else "failed"


def _errors(
    job: DetectorJob, given_up: QuerySet[ClipJob], stimuli: QuerySet[Stimulus]
) -> tuple[str, ...]:
    """Each cause once, after the clips that it befell."""
    errors = [job.error] if job.state == Job.State.FAILED else []
    causes = list(given_up.values_list("error", flat=True).distinct().order_by("error"))
    for cause in causes[:_ERRORS_SHOWN]:
        struck = stimuli.filter(sha256__in=given_up.filter(error=cause).values("sha256"))
        names = sorted(struck.values_list("clip__name", flat=True))
        errors.append(f"{first_few(names)}: {cause}")
    if len(causes) > _ERRORS_SHOWN:
        errors.append(f"There are {len(causes) - _ERRORS_SHOWN:,} more errors.")
    return tuple(errors)


def _unseen(study: Study, job: DetectorJob) -> QuerySet[Stimulus]:
    return pool_of(study).exclude(clip__in=job.seen_clips.values("pk"))


def _attached(study: Study) -> QuerySet[ExternalScore]:
    return origin_of(study).external_scores.filter(clip__in=pool_of(study).values("clip"))


def _external_label(name: str, labels: dict[str, str]) -> str:
    return f"{name} (external)" if name in labels.values() else name
