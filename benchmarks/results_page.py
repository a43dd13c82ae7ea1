"""The admin's Results page when it must be made, and when nothing has changed.

    earwitness demo --no-serve
    python benchmarks/results_page.py [demo-simulated]

The page is asked for through Django's test client, as the first administrator. The study's
kept reports are discarded first. Exits with 1 unless a second visit takes under a fifth of the
first's processor time.
"""

import os
import statistics
import sys
import time

import django

VISITS = 9


def main():
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "studyapp.settings")
    django.setup()
    from django.contrib.auth.models import User
    from django.test import Client
    from django.urls import reverse

    from studyapp.models.lookup import find_study

    study = find_study(sys.argv[1] if sys.argv[1:] else "demo-simulated")
    client = Client(HTTP_HOST="localhost")
    client.force_login(User.objects.filter(is_superuser=True).earliest("pk"))

    def visit():
        clock, processor = time.perf_counter(), time.process_time()
        page = client.get(reverse("study-results", args=[study.pk]))
        assert b"ew-report" in page.content, "This study's report is made in the background."
        return time.perf_counter() - clock, time.process_time() - processor

    # Once beforehand, so that imports are not counted.
    for _ in range(2):
        study.background_jobs.filter(kind="report").delete()
        made = visit()
    kept = [*map(statistics.median, zip(*(visit() for _ in range(VISITS)), strict=True))]
    for label, (clock, processor) in (("made", made), ("unchanged", kept)):
        print(f"{label:10}{clock:6.2f} s, {processor:6.2f} s of processor time")
    return int(kept[1] > made[1] / 5)


if __name__ == "__main__":
    sys.exit(main())
