"""What has to be done every so often while the site is up."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.db import close_old_connections, connection

logger = logging.getLogger(__name__)


@contextmanager
def doing_chores(for_listeners: bool) -> Iterator[None]:
    """A thread each, since a frozen broker or a slow SONA site must hold up no other."""
    from studyapp.background.cleanup import TIDY_SECONDS, tidy_jobs
    from studyapp.jobs.sweep import sweep
    from studyapp.listening.places import release_idle
    from studyapp.recruitment.sona import retry_credits

    finished = threading.Event()
    chores: list[tuple[Callable[[], object], float]] = [(sweep, 2), (tidy_jobs, TIDY_SECONDS)]
    if for_listeners:
        chores += [(retry_credits, 10), (release_idle, 30), (finish_erasing, 60)]
        chores += [(sweep_storage, 24 * 3600)]
    for chore, seconds in chores:
        threading.Thread(target=_repeat, args=[chore, seconds, finished], daemon=True).start()
    try:
        yield
    finally:
        finished.set()


def sweep_storage() -> None:
    from studyapp.studies.audio_removal import NOT_OURS, sweep_audio

    if NOT_OURS in sweep_audio(patience_seconds=0):
        logger.warning(NOT_OURS)


def finish_erasing() -> None:
    from studyapp.models.listening import Session
    from studyapp.recording.withdrawal import finish_withdrawals
    from studyapp.storage.erasure import overwrite_deleted_rows
    from studyapp.studies.audio_removal import sweep_is_owed

    overwrite_deleted_rows(quiet=not Session.objects.filter(state=Session.State.ACTIVE).exists())
    finish_withdrawals()
    if sweep_is_owed():
        sweep_storage()


def _repeat(chore: Callable[[], object], seconds: float, finished: threading.Event) -> None:
    while not finished.is_set():
        try:
            close_old_connections()
            chore()
        except Exception as error:  # The database may be restarting; the next round will do.
            cause = str(error).partition("\n")[0]
            logger.warning("%s failed, and will be tried again: %s", chore.__name__, cause)
        finished.wait(seconds)
    connection.close()
