"""A Celery worker's process."""

import os
import socket
import sys
import warnings

from celery.exceptions import SecurityWarning

from studyapp.celery import app


def main(queue: str) -> None:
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
