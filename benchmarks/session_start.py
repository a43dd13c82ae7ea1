"""Starting a session with 40,000 clips and a million answers, against 400 clips and none.

    python -m benchmarks.session_start [--postgres] [--dealing balanced|random|matched]

Two real servers take turns; a start is the arrival and the consent, which deals the clips.
Exits with 1 if the large study's median is over twice the small one's.
"""

import argparse
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack

import httpx

from tests.services import Postgres
from tests.site import Site

SIZES = ((400, 0), (40_000, 1_000_000))
STARTS = 100


def start_seconds(site):
    with httpx.Client(base_url=f"{site.url}/api/v1/studies/s/", trust_env=False) as browser:
        began = time.perf_counter()
        step = browser.post("arrival/", json={}).json()["step"]
        agreement = {"ticket": step["ticket"], "language": "en", "age_band": "25 to 34"}
        agreement["digests"] = [text["digest"] for text in step["texts"]]
        browser.post("consent/", json=agreement).raise_for_status()
        return time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--postgres", action="store_true")
    parser.add_argument("--dealing", choices=("balanced", "random", "matched"), default="balanced")
    options = parser.parse_args()
    with ExitStack() as stack:
        server = options.postgres and stack.enter_context(Postgres(durable=True))
        sites = []
        for clips, answers in SIZES:
            settings = {"DATABASE_URL": server.new_database()} if server else {}
            site = Site(stack.enter_context(tempfile.TemporaryDirectory()), **settings)
            site.python(
                "from benchmarks.large_study import build, deal_by; "
                f"build('s', {clips}, {answers}); deal_by('s', {options.dealing!r})"
            )
            sites.append(stack.enter_context(site))
        turns = [[start_seconds(site) for site in sites] for _ in range(STARTS)]
    small, large = map(statistics.median, zip(*turns, strict=True))
    print(f"Small: {1000 * small:.1f} ms. Large: {1000 * large:.1f} ms. {large / small:.2f} times.")
    sys.exit(large > 2 * small)


if __name__ == "__main__":
    main()
