"""Where background jobs keep their files, and how a job goes together with them."""

from contextlib import suppress

from django.db import transaction
from django.db.models import QuerySet

from studyapp.models.background import BackgroundJob
from studyapp.storage import store

FOLDER = "tasks"


def discard_jobs(jobs: QuerySet[BackgroundJob]) -> None:
    """For jobs that hold what is being erased. Files that cannot go now are tidied away later."""
    folders = list(jobs.values_list("folder", flat=True))
    jobs.delete()

    def delete_files() -> None:
        with suppress(OSError):
            for folder in folders:
                store().delete_under(f"{FOLDER}/{folder}")

    transaction.on_commit(delete_files)
