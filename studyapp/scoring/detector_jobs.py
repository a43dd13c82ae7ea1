"""Settle a detector's version for a study, then cross-fit it or queue its clips."""

from collections.abc import Iterator
from functools import partial

from django.db import Error, transaction

from detector import catalog
from detector.downloads import Unreachable
from detector.profiles import DISPENSABLE
from detector.spec import Spec
from studyapp.jobs.leases import Lease
from studyapp.models.scoring import ClipJob, DetectorJob, DetectorVersion, Job
from studyapp.models.study import Study
from studyapp.scoring.gpu_memory import retried_for_memory
from studyapp.scoring.interruptions import Cancelled, Postponed
from studyapp.scoring.loaded_model import explain, loaded
from studyapp.scoring.pools import pool_digest, pool_of
from studyapp.scoring.training_overlap import overlap_with_training

# Short transactions: on SQLite, listeners' answers wait for each.
_ROWS_AT_ONCE = 500


def run_detector_job(lease: Lease[DetectorJob]) -> None:
    [job] = lease.jobs
    try:
        study = _study_of(job)
        spec = catalog.describe(job.detector)
        retried_for_memory(
            lease, partial(_queue_clips if spec.pretrained else _cross_fit, lease, study, spec)
        )
    except Cancelled:
        lease.held.delete()
    except Postponed:
        lease.held.update(state=Job.State.WAITING, attempts=0)
    except Error:
        # The database's fault, not the job's: it is tried again once its lease lapses.
        raise
    except Exception as error:
        is_left_out = isinstance(error, Unreachable) and job.detector in DISPENSABLE
        state = Job.State.DONE if is_left_out else Job.State.FAILED
        lease.held.update(state=state, error=explain(error), seconds_left=None)
    else:
        lease.held.update(state=Job.State.DONE, seconds_left=None)


def _cross_fit(lease: Lease[DetectorJob], study: Study, spec: Spec) -> None:
    from studyapp.scoring.cross_fits import cross_fit_study

    cross_fit_study(lease, study, spec)


def _study_of(job: DetectorJob) -> Study:
    """The one that asked or, if that has since changed or gone, another with the same stimuli."""
    if job.study and pool_digest(job.study) == job.pool:
        return job.study
    for study in Study.objects.all():
        if job.detector in study.detectors and pool_digest(study) == job.pool:
            return study
    raise Cancelled


def _queue_clips(lease: Lease[DetectorJob], study: Study, spec: Spec) -> None:
    [job] = lease.jobs
    if not catalog.weights_digest(spec):
        # A model on the hub has its version once it has been fetched.
        catalog.fetch_weights(spec)
    digest = catalog.version(spec)
    version = job.version
    if version is None or version.digest != digest:
        version = _adopt(lease, study, spec, digest)
    if version.threshold is None and (threshold := catalog.threshold(spec)) is not None:
        # It was first scored by a release that kept no thresholds.
        DetectorVersion.objects.filter(pk=version.pk).update(threshold=threshold)
    unseen = pool_of(study).exclude(clip__in=job.seen_clips.values("pk"))
    owed = unseen.filter(clip__erased_at=None).exclude(sha256__in=version.scores.values("sha256"))
    for hashes in _chunks(list(owed.values_list("sha256", flat=True).distinct())):
        version.clip_jobs.filter(sha256__in=hashes, state=Job.State.FAILED).update(
            state=Job.State.WAITING, attempts=0, error=""
        )
        ClipJob.objects.bulk_create(
            [ClipJob(version=version, sha256=sha256, queue=job.queue) for sha256 in hashes],
            ignore_conflicts=True,
        )


def _adopt(lease: Lease[DetectorJob], study: Study, spec: Spec, digest: str) -> DetectorVersion:
    """Load the model for what only it knows: how much it hears, and what it was trained on."""
    [job] = lease.jobs
    # An earlier model at the same path must not pass for this one, should this one be refused.
    lease.held.update(version=None)
    model = loaded(spec.name, digest)
    overlap = overlap_with_training(study, model)
    version, _ = DetectorVersion.objects.get_or_create(
        name=spec.name,
        digest=digest,
        defaults={
            "weights_sha256": catalog.weights_digest(spec),
            "heard_seconds": model.heard_seconds,
            "threshold": model.threshold,
        },
    )
    with transaction.atomic():
        if not lease.held.update(version=version, shared_speakers="\n".join(overlap.speakers)):
            raise Cancelled
        job.seen_clips.set(overlap.clip_ids)
    return version


def _chunks(hashes: list[str]) -> Iterator[list[str]]:
    for start in range(0, len(hashes), _ROWS_AT_ONCE):
        yield hashes[start : start + _ROWS_AT_ONCE]
