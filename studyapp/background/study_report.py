"""Make the report of a study too large to draw while the researcher waits."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse

from studyapp.background.kinds import Outcome
from studyapp.background.queue import read_file, start_unless_under_way
from studyapp.models.background import BackgroundJob
from studyapp.models.listening import Trial
from studyapp.models.study import Study
from studyapp.reports.fingerprint import fingerprint
from studyapp.studies.blocks import conditions_needed

BODY, PAGE, ARCHIVE, COLUMNS = "body.html", "report.html", "report.zip", "columns.json"
_STATE = "fingerprint.txt"
# Within all of these a report takes seconds.
MOST_TRIALS, MOST_CLIPS, MOST_CONDITIONS = 20_000, 1_000, 13


def is_large(study: Study) -> bool:
    return (
        len(conditions_needed(study)) > MOST_CONDITIONS
        or study.stimuli.count() > MOST_CLIPS
        or Trial.objects.filter(session__study=study)[MOST_TRIALS:].exists()
    )


def start_report(user: Any, study: Study, by: Sequence[str]) -> BackgroundJob:
    return start_unless_under_way("report", f"Report on {study}", user, study, by=list(by))


def reports_of(study: Study) -> QuerySet[BackgroundJob]:
    return BackgroundJob.objects.filter(
        study=study, kind="report", arguments__has_key="by"
    ).order_by("-pk")


def is_current(job: BackgroundJob) -> bool:
    """Whether nothing that a finished report was made from has changed since."""
    assert job.study
    try:
        return read_file(job, _STATE).decode() == fingerprint(job.study)
    except OSError:
        # An earlier release made it.
        return False


def report(job: BackgroundJob) -> Outcome:
    from studyapp.datasets.from_study import study_dataset
    from studyapp.reports.documents import html
    from studyapp.reports.documents.files import report_files, zipped
    from studyapp.reports.report import build_report
    from studyapp.reports.results import Results

    assert job.study
    # Taken first, so that an answer which comes meanwhile marks the report as out of date.
    state = fingerprint(job.study)
    dataset = replace(study_dataset(job.study), in_admin=True)
    results = Results(dataset, job.arguments["by"])
    document = build_report(results)
    written = report_files(document, PAGE)
    pictures = {name[:-4]: data for name, data in written.items() if name.endswith(".png")}
    files = {
        BODY: html.body(document, pictures, html.player_for(job.study.pk)).encode(),
        _STATE: state.encode(),
        PAGE: written[PAGE],
        ARCHIVE: zipped(written),
        COLUMNS: json.dumps(results.group_columns).encode(),
    }
    page = reverse("study-results", args=[job.study.pk])
    return Outcome(url=f"{page}?task={job.pk}", files=files)
