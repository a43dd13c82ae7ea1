"""A Celery worker's process."""

import os
import socket
import sys
import warnings
from contextlib import suppress

from celery.exceptions import SecurityWarning

from studyapp.celery import app
from studyapp.models.scoring import Queue


def main(queue: str) -> None:
    if os.nice(0) > 0 and queue != Queue.TASKS and sys.platform == "linux":
        # Beside a web server. However nice, a busy process keeps its core for milliseconds after
        # a request wakes; one of this class gives way at once.
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
    # Its advice to root is about options of the `celery` command, which this is not.
    warnings.simplefilter("ignore", SecurityWarning)
    worker = app.Worker(
        hostname=f"{queue}-{os.getpid()}@{socket.gethostname()}",
        queues=[queue],
        quiet=True,
        loglevel="WARNING",
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    sys.exit(worker.exitcode)
