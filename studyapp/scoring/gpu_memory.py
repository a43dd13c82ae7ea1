"""Wait for GPU memory that another worker or program holds, instead of failing the clips."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

from detector.errors import is_out_of_memory
from studyapp.jobs.leases import Lease
from studyapp.models.scoring import ClipJob, DetectorJob, Job
from studyapp.scoring.loaded_model import unload

Result = TypeVar("Result")

WAITING_FOR_MEMORY = "The GPU's memory is full. Waiting for some to be freed."
PAUSE_SECONDS = 10.0
# Pauses during which none of our other workers is busy, so that none will free anything.
MOST_PAUSES = 30

# Counted across jobs: a model that can never fit must not make every batch wait again.
_pauses = 0


def retried_for_memory(lease: Lease[Any], work: Callable[[], Result]) -> Result:
    """`work()`, tried again whenever memory runs out. In the end it raises that error."""
    global _pauses
    while True:
        try:
            result = work()
        except Exception as error:
            if not is_out_of_memory(error) or _pauses >= MOST_PAUSES:
                raise
            if not lease.held.update(error=WAITING_FOR_MEMORY):
                raise
        else:
            _pauses = 0
            return result
        # Outside the handler, where the traceback no longer holds the model.
        unload(crowded=True)
        time.sleep(PAUSE_SECONDS)
        _pauses += not _others_are_busy()
        lease.held.update(error="")


def renew_patience() -> None:
    global _pauses
    _pauses = 0


def _others_are_busy() -> bool:
    running = (model.objects.filter(state=Job.State.RUNNING) for model in (DetectorJob, ClipJob))
    return any(jobs.exclude(error=WAITING_FOR_MEMORY).exists() for jobs in running)
