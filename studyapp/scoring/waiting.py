"""Wait for scores, standing in for the workers where none turns up."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from django.db.models import Q

from detector.errors import InputError
from studyapp.jobs.leases import JOB_MODELS, reclaim_from, reclaim_lapsed
from studyapp.jobs.processes import Child, stop_signals, worker_threads
from studyapp.jobs.sweep import wake
from studyapp.models.scoring import ClipJob, DetectorJob, Job
from studyapp.models.study import Study
from studyapp.scoring.pools import full_name, jobs_of, labels_of
from studyapp.scoring.results import DetectorStatus, detector_statuses, job_status
from studyapp.scoring.status_text import time_left

_POLL_SECONDS = 0.2
_WAKE_SECONDS = 2.0
# How long a job may lie untouched before it is plain that no worker is listening.
_PATIENCE_EMBEDDED, _PATIENCE_REMOTE = 0.6, 4.0
_FALSE_STARTS = 3


def wait_for_scores(study: Study, detectors: Iterable[str] | None = None) -> list[DetectorStatus]:
    """Return when nothing that was queued is left to do. Failures are in the statuses."""
    jobs = jobs_of(study)
    labels = labels_of(list(jobs))
    names = list(jobs) if detectors is None else [full_name(name) for name in detectors]
    queued = [job for name in names if (job := jobs.get(name))]
    ids = [job.pk for job in queued]
    queues = sorted({job.queue for job in queued})
    stand_ins = {queue: _StandIn(queue, ids, worker_threads(queue)) for queue in queues}
    with stop_signals() as stopped, _progress_bars() as show, ExitStack() as stack:
        for stand_in in stand_ins.values():
            stack.callback(stand_in.dismiss)
        while not stopped:
            started = time.monotonic()
            reclaim_lapsed()
            watched = DetectorJob.objects.filter(pk__in=ids).select_related("version")
            statuses = {job: job_status(study, job, labels[job.detector]) for job in watched}
            show(statuses.values())
            looking = time.monotonic() - started
            busy = {job.queue for job, status in statuses.items() if status.under_way}
            if not busy:
                break
            for queue in busy:
                stand_ins[queue].attend()
            # On a large study, leave the database to others most of the time.
            time.sleep(max(_POLL_SECONDS, 5 * looking))
    if stopped:
        raise KeyboardInterrupt
    return [status for status in detector_statuses(study) if status.full_name in names]


@dataclass
class _StandIn:
    """Does one queue's share of the jobs in a child process, so that a crash ends only that."""

    queue: str
    job_ids: list[int]
    threads: int
    child: Child | None = None
    unattended_since: float | None = None
    next_wake: float = 0.0
    false_starts: int = 0

    def attend(self) -> None:
        if self.child and self.child.exit_code is None:
            return
        if self.child:
            self._bury(self.child)
        if not self._is_unattended():
            self.unattended_since = None
            return
        now = time.monotonic()
        if self.unattended_since is None:
            self.unattended_since = now
        patience = _PATIENCE_REMOTE if os.environ.get("CELERY_BROKER_URL") else _PATIENCE_EMBEDDED
        if now - self.unattended_since >= patience:
            module = "studyapp.scoring.worker"
            self.child = Child(module, self.queue, *self.job_ids, threads=self.threads)
        elif now >= self.next_wake:
            self.next_wake = now + _WAKE_SECONDS
            wake([self.queue])

    def dismiss(self) -> None:
        if self.child:
            self.child.stop()
            reclaim_from(self.child.pid, crashed=False)

    def _bury(self, child: Child) -> None:
        self.child = None
        child.stop()
        worked = reclaim_from(child.pid, crashed=True) or child.exit_code == 0
        self.false_starts = 0 if worked else self.false_starts + 1
        if self.false_starts >= _FALSE_STARTS:
            raise InputError("The scoring process cannot start; its messages are above.")

    def _is_unattended(self) -> bool:
        """Ours wait, and no worker is busy with anything that would explain why."""
        in_queue = Q(queue=self.queue)
        if any(m.objects.filter(in_queue, state=Job.State.RUNNING).exists() for m in JOB_MODELS):
            return False
        ours = DetectorJob.objects.filter(in_queue, pk__in=self.job_ids)
        clips = ClipJob.objects.filter(in_queue, version__in=ours.values("version"))
        return any(jobs.filter(state=Job.State.WAITING).exists() for jobs in (ours, clips))


@contextmanager
def _progress_bars() -> Iterator[Callable[[Iterable[DetectorStatus]], None]]:
    if not sys.stderr.isatty():
        yield lambda statuses: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn

    bar_of: dict[str, TaskID] = {}

    def show(statuses: Iterable[DetectorStatus]) -> None:
        for status in statuses:
            if status.name not in bar_of:
                title = escape(f"Scoring with {status.name}")
                bar_of[status.name] = bars.add_task(title, total=1, note="")
            note = escape(status.notice or time_left(status))
            bars.update(bar_of[status.name], completed=status.progress, note=note)

    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), "{task.fields[note]}")
    with Progress(*columns, console=Console(stderr=True), transient=True) as bars:
        yield show
