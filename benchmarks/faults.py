"""The long fault drill, on both databases. It stops with an error if anything is lost or doubled.

    python -m benchmarks.faults [--listeners 50] [--rounds 2] [--pairs]

While simulated listeners answer and a worker is in the middle of a batch, each round causes each of
these faults once:

- SIGKILL to the web server, to the workers, and to `serve` itself.
- Every write is refused, by a file size limit of zero on the processes that write the database.
- With PostgreSQL and Redis: Redis is frozen, killed and flushed, and PostgreSQL is stopped without
  a checkpoint.

The drill restarts only `serve`, Redis and PostgreSQL, and `serve` must restart the rest. Afterwards
every session must be finished and owed its pay once, every acknowledged answer stored once, and
every clip scored once by each detector.
"""

import argparse
import tempfile

from tests.drill import Drill


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--listeners", type=int, default=50)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--pairs", action="store_true", help="a study with arms and pairs")
    options = parser.parse_args()
    for name, embedded in (("SQLite", True), ("PostgreSQL and Redis", False)):
        with tempfile.TemporaryDirectory() as folder:
            drill = Drill(folder, embedded, options.pairs)
            crowd = drill.run(options.listeners, options.rounds, pause=1)
        print(
            f"{name}: {len(crowd.completed)} sessions finished and are owed once; "
            f"{len(crowd.acknowledged):,} acknowledged answers are stored once; "
            f"{crowd.errors.total():,} requests failed and were sent again.",
            flush=True,
        )


if __name__ == "__main__":
    main()
