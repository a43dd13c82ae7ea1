"""What has to be done every so often while the site is up."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.db import close_old_connections, connection

logger = logging.getLogger(__name__)


@contextmanager
def doing_chores() -> Iterator[None]:
    """A thread each, since a frozen broker or a slow SONA site must hold up no other."""
    from studyapp.listening.places import release_idle
    from studyapp.recruitment.sona import retry_credits
    from studyapp.scoring.sweep import sweep

    finished = threading.Event()
    for chore, seconds in ((sweep, 2), (retry_credits, 10), (release_idle, 30)):
        threading.Thread(target=_repeat, args=[chore, seconds, finished], daemon=True).start()
    try:
        yield
    finally:
        finished.set()


def _repeat(chore: Callable[[], object], seconds: float, finished: threading.Event) -> None:
    while not finished.is_set():
        try:
            close_old_connections()
            chore()
        except Exception as error:  # The database may be restarting; the next round will do.
            logger.warning("%s failed, and will be tried again: %r", chore.__name__, error)
        finished.wait(seconds)
    connection.close()
