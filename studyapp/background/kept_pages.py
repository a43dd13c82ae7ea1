"""Results pages that were made on the spot, kept so that they need not be made again.

Each is stored as a finished report job. Every web server then finds it, and it is erased as any
report is: after three days, or when someone withdraws.
"""

import io
import json
import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.db.models.functions import Now
from django.urls import reverse

from studyapp.background.queue import discard, read_file, write_file
from studyapp.models.background import BackgroundJob
from studyapp.models.scoring import Queue
from studyapp.models.study import Study

_FILE = "page.json"


def find(study: Study, fingerprint: str, by: Sequence[str]) -> dict[str, Any] | None:
    """What `keep` was given for this state of the study and this split, if it can still be read."""
    for job in _kept(study):
        if job.arguments == _arguments(fingerprint, by):
            with suppress(OSError, ValueError):
                return dict(json.loads(read_file(job, _FILE)))
    return None


def keep(
    user: Any, study: Study, fingerprint: str, by: Sequence[str], page: Mapping[str, Any]
) -> None:
    """Those of earlier states go. If the store is down or full, nothing is kept."""
    address = reverse("study-results", args=[study.pk])
    job = BackgroundJob(
        kind="report",
        title=f"Results page of {study}",
        key=secrets.token_hex(32),
        queue=Queue.TASKS,
        state=BackgroundJob.State.DONE,
        study=study,
        started_by=user,
        arguments=_arguments(fingerprint, by),
        result={"message": "", "warnings": [], "url": f"{address}?{urlencode({'by': by}, True)}"},
        queued_at=Now(),
    )
    with suppress(OSError):
        for earlier in _kept(study):
            if earlier.arguments["fingerprint"] != fingerprint:
                discard(earlier)
        write_file(job, _FILE, io.BytesIO(json.dumps(page).encode()))
        job.save()


def _kept(study: Study) -> QuerySet[BackgroundJob]:
    return study.background_jobs.filter(kind="report", arguments__has_key="fingerprint")


def _arguments(fingerprint: str, by: Sequence[str]) -> dict[str, Any]:
    return {"fingerprint": fingerprint, "split": list(by)}
