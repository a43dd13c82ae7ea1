"""What a worker does: take the next job of a queue, and see it through."""

from collections.abc import Sequence

from django.db.models import Exists, OuterRef, Q, QuerySet

from studyapp.jobs.leases import claim
from studyapp.models.scoring import ClipJob, DetectorJob, Job, Queue
from studyapp.scoring.clip_jobs import claim_batch, score_batch
from studyapp.scoring.detector_jobs import run_detector_job
from studyapp.scoring.gpu_memory import renew_patience
from studyapp.scoring.loaded_model import unload


def work_once(queue: str, only: Sequence[int] | None = None) -> bool:
    """False if nothing was waiting. `only` narrows it to those detector jobs and their clips."""
    jobs, clips = DetectorJob.objects.filter(queue=queue), ClipJob.objects.filter(queue=queue)
    if only is not None:
        jobs = jobs.filter(pk__in=only)
        clips = clips.filter(version__in=jobs.values("version"))
    waiting = clips.filter(state=Job.State.WAITING)
    has_clips = Exists(waiting.filter(version=OuterRef("version")))
    with_work = jobs.filter(Q(state=Job.State.WAITING) | has_clips)
    # The quickest detector first, so that a slow one keeps no other's results waiting.
    for job in with_work.order_by("effort", "pk"):
        if _score_clips(clips.filter(version__in=[job.version_id])):
            return True
        if lease := claim(jobs.filter(pk=job.pk)):
            with lease.kept():
                run_detector_job(lease)
            return True
    # These were queued for a version that their job has since replaced.
    if _score_clips(clips):
        return True
    # Another worker may need the GPU's memory.
    unload()
    renew_patience()
    return False


def _score_clips(candidates: QuerySet[ClipJob]) -> bool:
    if batch := claim_batch(candidates):
        with batch.kept():
            score_batch(batch)
    return bool(batch)


def main(queue: str, *job_ids: str) -> None:
    """A process that stands in for a worker until these jobs are done. It needs no broker."""
    while work_once(Queue(queue), [int(job_id) for job_id in job_ids]):
        pass
