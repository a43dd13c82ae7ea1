"""Delete old jobs, and what killed or deleted ones left behind."""

from datetime import timedelta

from django.db.models.functions import Now
from django.utils import timezone

from studyapp.background.queue import discard
from studyapp.jobs.files import FOLDER
from studyapp.models.background import BackgroundJob
from studyapp.models.scoring import Job
from studyapp.storage import store

# Over a weekend, but not for long: reports and workbooks hold answers.
KEPT = timedelta(days=3)
# An upload is stored before its job's row is.
_UNCLAIMED = timedelta(hours=1)
TIDY_SECONDS = 600


def tidy_jobs() -> None:
    """Safe on any number of machines at once."""
    ended = BackgroundJob.objects.filter(state__in=[Job.State.DONE, Job.State.FAILED])
    for job in ended.filter(queued_at__lt=Now() - KEPT):
        discard(job)
    now = timezone.now()
    files = store().files_under(FOLDER)
    old = {name.split("/")[1] for name, written in files if written < now - _UNCLAIMED}
    for folder in old - set(BackgroundJob.objects.values_list("folder", flat=True)):
        store().delete_under(f"{FOLDER}/{folder}")
