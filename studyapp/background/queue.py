"""Start a job, and get at its files."""

import hashlib
import json
import secrets
from collections.abc import Mapping
from typing import IO, Any

from django.db.models.functions import Now

from studyapp.jobs.files import FOLDER
from studyapp.jobs.sweep import wake_soon
from studyapp.models.background import BackgroundJob, new_folder
from studyapp.models.corpus import Corpus
from studyapp.models.scoring import Job, Queue
from studyapp.models.study import Study
from studyapp.storage import store


def start_job(
    kind: str,
    title: str,
    user: Any,
    subject: Study | Corpus | None = None,
    *,
    arguments: Mapping[str, Any] | None = None,
    inputs: Mapping[str, IO[bytes]] | None = None,
    key: object = None,
) -> BackgroundJob:
    """Queue it, without waiting for the broker. `arguments` and `key` must fit in JSON.

    Given a `key`, a job of that kind, subject and key is returned if there is one, in any state.
    """
    folder = new_folder()
    for name, source in (inputs or {}).items():
        store().write(f"{FOLDER}/{folder}/in/{name}", source)
    job, is_new = BackgroundJob.objects.get_or_create(
        key=secrets.token_hex(32) if key is None else _digest(kind, subject, key),
        defaults={
            "kind": kind,
            "title": title,
            "queue": Queue.TASKS,
            "study": subject if isinstance(subject, Study) else None,
            "corpus": subject if isinstance(subject, Corpus) else None,
            "started_by": user,
            "arguments": dict(arguments or {}),
            "folder": folder,
            "queued_at": Now(),
        },
    )
    if is_new:
        wake_soon([Queue.TASKS.value])
    return job


def start_unless_under_way(
    kind: str, title: str, user: Any, study: Study, **arguments: Any
) -> BackgroundJob:
    """A second press of the button finds the job that is waiting or running."""
    under_way = BackgroundJob.objects.filter(
        study=study, kind=kind, state__in=[Job.State.WAITING, Job.State.RUNNING]
    )
    same = next((job for job in under_way if job.arguments == arguments), None)
    return same or start_job(kind, title, user, study, arguments=arguments)


def find_job(kind: str, subject: Study | Corpus, key: object) -> BackgroundJob | None:
    return BackgroundJob.objects.filter(key=_digest(kind, subject, key)).first()


def run_again(job: BackgroundJob) -> None:
    """With its arguments as they now are. Nothing happens if someone else has just done so."""
    BackgroundJob.objects.filter(pk=job.pk, state__in=[Job.State.DONE, Job.State.FAILED]).update(
        state=Job.State.WAITING,
        arguments=job.arguments,
        attempts=0,
        error="",
        result={},
        queued_at=Now(),
    )
    wake_soon([Queue.TASKS.value])


def discard(job: BackgroundJob) -> None:
    """A worker that is doing it stops when it next reports progress."""
    BackgroundJob.objects.filter(pk=job.pk).delete()
    store().delete_under(f"{FOLDER}/{job.folder}")


def inputs_of(job: BackgroundJob) -> str:
    """The folder, in the store."""
    return f"{FOLDER}/{job.folder}/in"


def write_file(job: BackgroundJob, name: str, source: IO[bytes]) -> None:
    store().write(_output(job, name), source)


def read_file(job: BackgroundJob, name: str) -> bytes:
    """One of the files of a finished job's Outcome."""
    return store().read(_output(job, name))


def open_file(job: BackgroundJob, name: str) -> IO[bytes]:
    """The same, not held in memory. A copy from the bucket has no name once it is open."""
    with store().on_disk(_output(job, name)) as path:
        return path.open("rb")


def _output(job: BackgroundJob, name: str) -> str:
    return f"{FOLDER}/{job.folder}/out/{name}"


def _digest(kind: str, subject: Study | Corpus | None, key: object) -> str:
    parts = [kind, type(subject).__name__, subject and subject.pk, key]
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()
