"""Do a job in a worker, and keep its row up to date."""

import io
import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from logging.handlers import BufferingHandler

from django.utils.module_loading import import_string

from detector.errors import InputError
from detector.progress import reporting_to
from studyapp.background.kinds import KINDS, Outcome
from studyapp.background.queue import inputs_of, write_file
from studyapp.jobs.leases import Lease, claim
from studyapp.models.background import BackgroundJob
from studyapp.models.problems import Problem, ProblemError
from studyapp.models.scoring import Job
from studyapp.scoring.loaded_model import explain
from studyapp.storage import store
from studyapp.storage.database import DATABASE_OUTAGES
from studyapp.studies.changes import SettingsError

# On SQLite each report takes the one write lock, which listeners' answers need.
_REPORT_SECONDS = 0.5


class _Cancelled(BaseException):
    """It was discarded, or given to another worker. No `except Exception` may swallow this."""


class _Progress:
    def __init__(self, lease: Lease[BackgroundJob]) -> None:
        self._lease, self._step, self._next = lease, "", 0.0

    def __call__(self, step: str, done: int, total: int | None) -> None:
        if done == total:
            # Whatever comes next is not counted, and a full bar would say that nothing does.
            step, done, total = "", 0, 0
        if step != self._step or time.monotonic() >= self._next:
            self._step, self._next = step, time.monotonic() + _REPORT_SECONDS
            if not self._lease.held.update(step=step, done=done, total=total or 0):
                raise _Cancelled


def run_background_job() -> bool:
    """False if none was waiting."""
    if lease := claim(BackgroundJob.objects.all()):
        with lease.kept():
            _run(lease)
    return lease is not None


def _run(lease: Lease[BackgroundJob]) -> None:
    [job] = lease.jobs
    lease.held.update(step="", done=0, total=0)
    try:
        if job.kind not in KINDS:
            raise InputError("The worker runs another release than the site. Upgrade them alike.")
        with reporting_to(_Progress(lease)), _guesses_about_files() as guesses:
            outcome = import_string(KINDS[job.kind])(job)
        said = [record.getMessage() for record in guesses]
        _finish(lease, replace(outcome, warnings=[*said, *outcome.warnings]))
    except _Cancelled:
        pass
    except DATABASE_OUTAGES:
        # The database's fault, not the job's: it is tried again once its lease lapses.
        raise
    except Exception as error:
        # A list of problems keeps its lines.
        lines = str(error).splitlines() if isinstance(error, InputError) else []
        message = "\n".join(explain(InputError(line)) for line in lines[:100]) or explain(error)
        result = {"problems": [problem.as_json() for problem in _problems_in(error)]}
        lease.held.update(state=Job.State.FAILED, error=message, result=result)


def _problems_in(error: Exception) -> Sequence[Problem]:
    """Kept as data, for the job's page to put in the admin's words."""
    if isinstance(error, SettingsError):
        return error.problems
    return [error.problem] if isinstance(error, ProblemError) else []


@contextmanager
def _guesses_about_files() -> Iterator[list[logging.LogRecord]]:
    """What a command would have told its user, such as which code page a table was read in."""
    logger, handler = logging.getLogger("studyapp.tables.files"), BufferingHandler(100)
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)


def _finish(lease: Lease[BackgroundJob], outcome: Outcome) -> None:
    [job] = lease.jobs
    for name, data in outcome.files.items():
        write_file(job, name, io.BytesIO(data))
    result = {
        "message": outcome.message,
        "warnings": list(outcome.warnings),
        "url": outcome.url,
        "download": outcome.download,
        "questions": dict(outcome.questions),
    }
    if lease.held.update(state=Job.State.DONE, result=result) and not outcome.questions:
        with suppress(OSError):
            store().delete_under(inputs_of(job))
