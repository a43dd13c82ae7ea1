"""Slow work on a study that exists: checking its clips, coding reasons, writing a workbook."""

from typing import Any

from django.urls import reverse

from studyapp.background.kinds import Outcome
from studyapp.background.queue import start_job, start_unless_under_way, write_file
from studyapp.models.background import BackgroundJob
from studyapp.models.study import Study
from studyapp.studies.clip_checks import check_clips, stimuli_stamp


def start_checking(user: Any, study: Study) -> BackgroundJob:
    title = f"Check the clips of {study}"
    return start_job("check-clips", title, user, study, key=stimuli_stamp(study))


def check(job: BackgroundJob) -> Outcome:
    assert job.study
    check_clips(job.study)
    return Outcome(url=reverse("study-dashboard", args=[job.study.pk]))


def start_suggesting(user: Any, study: Study) -> BackgroundJob:
    return start_unless_under_way("code-reasons", f"Code the reasons of {study}", user, study)


def suggest(job: BackgroundJob) -> Outcome:
    from studyapp.datasets.reasons.study import run_sentence_model

    assert job.study
    run_sentence_model(job.study)
    message = "The sentence model has read the reasons. Its codes count where there are no others."
    return Outcome(message, url=reverse("study-reasons", args=[job.study.pk]))


def start_workbook(user: Any, study: Study) -> BackgroundJob:
    return start_unless_under_way("workbook", f"Export {study} to Excel", user, study)


def workbook(job: BackgroundJob) -> Outcome:
    from studyapp.reports.exports import export_workbook

    assert job.study
    name = f"{job.study.slug}.xlsx"
    with export_workbook(job.study) as file:
        write_file(job, name, file)
    return Outcome("The workbook is ready.", download=name)
