"""Slow work on a study that exists: checking its clips, coding reasons, writing a workbook."""

from typing import Any

from django.urls import reverse

from studyapp.background.kinds import Outcome
from studyapp.background.tasks import start_task, start_unless_under_way, write_file
from studyapp.models.background import Task
from studyapp.models.study import Study
from studyapp.studies.clip_checks import check_clips, stimuli_stamp


def start_checking(user: Any, study: Study) -> Task:
    title = f"Check the clips of {study}"
    return start_task("check-clips", title, user, study, key=stimuli_stamp(study))


def check(task: Task) -> Outcome:
    assert task.study
    check_clips(task.study)
    return Outcome(url=reverse("study-dashboard", args=[task.study.pk]))


def start_suggesting(user: Any, study: Study) -> Task:
    return start_unless_under_way("code-reasons", f"Code the reasons of {study}", user, study)


def suggest(task: Task) -> Outcome:
    from studyapp.datasets.reasons.study import run_sentence_model

    assert task.study
    run_sentence_model(task.study)
    message = "The sentence model has read the reasons. Its codes count where there are no others."
    return Outcome(message, url=reverse("study-reasons", args=[task.study.pk]))


def start_workbook(user: Any, study: Study) -> Task:
    return start_unless_under_way("workbook", f"Export {study} to Excel", user, study)


def workbook(task: Task) -> Outcome:
    from studyapp.reports.exports import export_workbook

    assert task.study
    name = f"{task.study.slug}.xlsx"
    with export_workbook(task.study) as file:
        write_file(task, name, file)
    return Outcome("The workbook is ready.", download=name)
