"""Who holds which job. Claims are conditional updates, and time is the database's own."""

import logging
import os
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Generic, TypeVar

from django.db import Error, connection
from django.db.models import F, QuerySet
from django.db.models.functions import Now

from studyapp.models.background import BackgroundJob
from studyapp.models.scoring import ClipJob, DetectorJob, Job

logger = logging.getLogger(__name__)

LEASE = timedelta(seconds=30)
RENEW_SECONDS = 5.0
# A clip gets one try in a batch and the rest alone.
MAX_ATTEMPTS = 4
SET_ASIDE = f"Set aside: its worker died on it {MAX_ATTEMPTS} times, perhaps for lack of memory."
JOB_MODELS: tuple[type[DetectorJob], type[ClipJob], type[BackgroundJob]] = (
    DetectorJob,
    ClipJob,
    BackgroundJob,
)

AnyJob = TypeVar("AnyJob", bound=Job)


@dataclass(frozen=True)
class Lease(Generic[AnyJob]):
    jobs: list[AnyJob]
    # Those of them that are still ours. Updates go through this, so a late worker undoes nothing.
    held: QuerySet[AnyJob]

    @contextmanager
    def kept(self) -> Iterator[None]:
        """Renew it from a thread, however long the work takes."""
        finished = threading.Event()
        thread = threading.Thread(target=self._renew_until, args=[finished], daemon=True)
        thread.start()
        try:
            yield
        finally:
            finished.set()
            thread.join()

    def _renew_until(self, finished: threading.Event) -> None:
        while not finished.wait(RENEW_SECONDS):
            try:
                self.held.update(lease_ends=Now() + LEASE)
            except Error as error:
                logger.warning("Could not renew a lease: %s", error)
            finally:
                connection.close()


def claim(candidates: QuerySet[AnyJob], limit: int = 1) -> Lease[AnyJob] | None:
    """The oldest waiting `candidates`. Another worker may win some; None means none is waiting."""
    table = candidates.model._default_manager
    waiting = candidates.filter(state=Job.State.WAITING).order_by("pk")
    while ids := list(waiting.values_list("pk", flat=True)[:limit]):
        holder = _holder_prefix(os.getpid()) + secrets.token_hex(8)
        table.filter(pk__in=ids, state=Job.State.WAITING).update(
            state=Job.State.RUNNING,
            holder=holder,
            lease_ends=Now() + LEASE,
            attempts=F("attempts") + 1,
            error="",
        )
        held = table.filter(pk__in=ids, state=Job.State.RUNNING, holder=holder)
        if jobs := list(held.order_by("pk")):
            return Lease(jobs, held)
    return None


def reclaim_lapsed() -> None:
    for model in JOB_MODELS:
        _take_back(model.objects.filter(state=Job.State.RUNNING, lease_ends__lt=Now()))


def reclaim_from(pid: int, *, crashed: bool) -> bool:
    """Take back at once what an ended process on this machine held. True if it held anything.

    Being stopped on purpose does not count against a job.
    """
    held_any = False
    for model in JOB_MODELS:
        held = model.objects.filter(state=Job.State.RUNNING, holder__startswith=_holder_prefix(pid))
        if held.exists():
            held_any = True
            if crashed:
                _take_back(held)
            else:
                held.update(state=Job.State.WAITING, attempts=F("attempts") - 1)
    return held_any


def _take_back(abandoned: QuerySet[Any]) -> None:
    # Looking first keeps an idle sweep off SQLite's one write lock.
    if abandoned.exists():
        spent = abandoned.filter(attempts__gte=MAX_ATTEMPTS)
        spent.filter(error="").update(state=Job.State.FAILED, error=SET_ASIDE)
        spent.update(state=Job.State.FAILED)
        abandoned.filter(attempts__lt=MAX_ATTEMPTS).update(state=Job.State.WAITING)


def _holder_prefix(pid: int) -> str:
    return f"{socket.gethostname()}:{pid}:"
