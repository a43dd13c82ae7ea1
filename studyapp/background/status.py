"""How a job stands, in a researcher's words."""

from dataclasses import dataclass
from datetime import timedelta

from django.db.models.functions import Now

from studyapp.models.background import BackgroundJob
from studyapp.models.scoring import Job

# Ample for the sweep to wake a worker that has only just started.
_PATIENCE = timedelta(seconds=10)


@dataclass(frozen=True)
class Standing:
    words: str
    # Nothing will happen until someone starts a worker.
    unattended: bool = False


def standing_of(job: BackgroundJob) -> Standing:
    if job.state == Job.State.FAILED:
        return Standing("Failed")
    if job.is_done:
        return Standing("Needs your answer" if job.result.get("questions") else "Done")
    worked_on = BackgroundJob.objects.filter(state=Job.State.RUNNING, lease_ends__gte=Now())
    if worked_on.filter(pk=job.pk).exists():
        count = f": {job.done:,} of {job.total:,}" if job.total else "…"
        return Standing(f"{job.step or 'Working'}{count}")
    if worked_on.exists():
        return Standing("Waiting for an earlier task to finish")
    overdue = BackgroundJob.objects.filter(pk=job.pk, queued_at__lt=Now() - _PATIENCE).exists()
    if job.attempts:
        return Standing("Its worker stopped; waiting for another", overdue)
    return Standing("Waiting for a worker", overdue)
