"""Work that runs beside a test."""

from concurrent.futures import ThreadPoolExecutor

from django.db import connection


def elsewhere(work):
    """Starts `work` on a connection of its own, as another process has. Returns its future."""

    def alone():
        try:
            return work()
        finally:
            connection.close()

    pool = ThreadPoolExecutor(1)
    future = pool.submit(alone)
    pool.shutdown(wait=False)
    return future
