"""Keeps the deletion of unused audio away from work that still needs it.

A file is stored before the row that names it, and a backup copies files after their rows. Any
number of these may hold the audio at once, and unused audio is deleted only while none does. The
lock is the database's, or on SQLite the machine's, so a killed process lets go of it.
"""

import fcntl
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from django.conf import settings
from django.db import Error, connection

# Any number that no other user of the database locks.
_ADVISORY_LOCK = 0x45617278
_thread = threading.local()


@contextmanager
def holding_audio() -> Iterator[None]:
    """Nothing is deleted as unused until the block ends, or the transaction around it."""
    if _is_holding():
        yield
        return
    with ExitStack() as held:
        if connection.vendor != "postgresql":
            _lock_file(held, fcntl.LOCK_SH)
        elif connection.in_atomic_block:
            _call("pg_advisory_xact_lock_shared")
        else:
            _call("pg_advisory_lock_shared")
            held.callback(_let_go, "pg_advisory_unlock_shared")
        _thread.is_holding = True
        held.callback(setattr, _thread, "is_holding", False)
        yield


def shut_out_holders(until: ExitStack) -> bool:
    """False, at once, if the audio is held. Otherwise nobody can hold it while `until` is open.

    Call it in a transaction. On SQLite, that has waited for any holder who has yet to commit.
    """
    if _is_holding():
        return False
    if connection.vendor == "postgresql":
        if is_free := _call("pg_try_advisory_lock"):
            until.callback(_let_go, "pg_advisory_unlock")
        return is_free
    try:
        _lock_file(until, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _is_holding() -> bool:
    return getattr(_thread, "is_holding", False)


def _lock_file(until: ExitStack, how: int) -> None:
    fcntl.flock(until.enter_context((settings.EARWITNESS_HOME / "audio.lock").open("a+b")), how)


def _call(function: str) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s)", [_ADVISORY_LOCK])
        return bool(cursor.fetchone()[0])


def _let_go(function: str) -> None:
    # A connection that has been lost has let go already.
    with suppress(Error):
        _call(function)
