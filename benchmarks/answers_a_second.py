"""Answers a second from listeners who never pause, beside oTree's or the release's in the same run.

    python -m venv otree && otree/bin/pip install otree==6.0.15
    python -m benchmarks.answers_a_second --otree otree/bin/otree
    python -m benchmarks.answers_a_second --released

Ten simulated listeners take whole sessions, with the page's files and 4 s clips, from the real
`serve` on loopback. Every commit is flushed to disk. oTree runs a 30-round rating app with
`prodserver` on its default SQLite, and is spared its static files and the making of participants.

Exits with 1 below five times oTree on either database, or, with --released, below 90 % of the
latest release.
"""

import argparse
import asyncio
import itertools
import sys
import tempfile
import time
from contextlib import ExitStack

import numpy as np

from benchmarks import otree_peer
from benchmarks.released import CURRENT, released
from tests.crowd import Crowd, stored_answers
from tests.services import Postgres
from tests.site import Site

TARGET = 5
SHARE_OF_RELEASE = 0.9
DATABASES = ("SQLite", "PostgreSQL")
# Long enough for the workers of `serve` to have started.
WARM_UP_SECONDS = 10


async def keep_busy(take_part, listeners, seconds):
    numbers = itertools.count()

    async def one_after_another():
        while True:
            await take_part(next(numbers))

    tasks = [asyncio.create_task(one_after_another()) for _ in range(listeners)]
    failed, _ = await asyncio.wait(tasks, timeout=seconds, return_when=asyncio.FIRST_EXCEPTION)
    for task in failed:
        task.result()


def measure(name, take_part, receipts, options):
    began = time.monotonic() + WARM_UP_SECONDS
    asyncio.run(keep_busy(take_part, options.listeners, WARM_UP_SECONDS + options.seconds))
    waits = [wait for at, wait in receipts if began <= at < began + options.seconds]
    rate, slow = len(waits) / options.seconds, 1000 * np.percentile(waits, 95)
    print(f"{name:24}{rate:7.0f} answers a second, 95 % within {slow:4.0f} ms", flush=True)
    return rate


def earwitness(database, options, version=CURRENT):
    with ExitStack() as stack:
        settings = {"EARWITNESS_PUBLIC_URL": "https://listen.example.org"}
        settings["PYTHONPATH"] = str(version.root)
        if database == "PostgreSQL":
            settings["DATABASE_URL"] = stack.enter_context(Postgres(durable=True)).new_database()
        site = Site(stack.enter_context(tempfile.TemporaryDirectory()), version.root, **settings)
        site.command("migrate")
        # By its path, to be sure of the version's own copy.
        build = "import runpy; runpy.run_path('benchmarks/large_study.py')['build']('load', 400)"
        site.command("shell", "-c", build)
        stack.enter_context(site)
        crowd = Crowd(site.url, "load", root=version.root)
        rate = measure(f"{version.name}, {database}", crowd.take_part, crowd.receipts, options)
        assert not crowd.errors, crowd.errors
        assert crowd.acknowledged.items() <= stored_answers(site).items()
    return rate


def otree(options):
    receipts = []
    places = options.listeners + 3 * (WARM_UP_SECONDS + options.seconds)
    with (
        tempfile.TemporaryDirectory() as folder,
        otree_peer.serving(options.otree, folder, places) as link,
    ):
        return measure("oTree", lambda _: otree_peer.take_part(link, receipts), receipts, options)


def beside_the_release(options):
    """In turns, in the order old, new, new, old, so that a drift in the machine's speed cancels."""
    ratios = []
    with released() as old:
        for database in options.databases:
            turns = (old, CURRENT, CURRENT, old)
            rates = [earwitness(database, options, version) for version in turns]
            ratios.append((rates[1] + rates[2]) / (rates[0] + rates[3]))
            print(f"{database}: {ratios[-1]:.2f} times {old.name}", flush=True)
    sys.exit(min(ratios) < SHARE_OF_RELEASE)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--otree", metavar="PROGRAM", help="without it there is no ratio")
    parser.add_argument("--listeners", type=int, default=10)
    parser.add_argument("--seconds", type=int, default=20)
    parser.add_argument("--released", action="store_true", help="compare with the release instead")
    parser.add_argument("--databases", nargs="+", choices=DATABASES, default=DATABASES)
    options = parser.parse_args()
    if options.released:
        beside_the_release(options)
    rates = {database: earwitness(database, options) for database in options.databases}
    if options.otree:
        peer = otree(options)
        for database, rate in rates.items():
            print(f"{database}: {rate / peer:.1f} times oTree (target {TARGET}, goal 10)")
        sys.exit(min(rates.values()) < TARGET * peer)


if __name__ == "__main__":
    main()
