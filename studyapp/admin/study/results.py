"""A study's Results page: the report, with clips that play, and its downloads.

A small study's report is made on the spot, and kept until anything changes. A large one's is made
by a task, when asked for.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect
from django.utils.html import format_html
from django.utils.safestring import mark_safe
from django.utils.text import Truncator, capfirst

from detector.errors import InputError
from studyapp.admin.button_actions import download
from studyapp.admin.pages import render_page, study_page
from studyapp.background import kept_pages, study_report
from studyapp.background.queue import read_file
from studyapp.datasets.columns import title_of
from studyapp.models.background import BackgroundJob
from studyapp.models.study import Stimulus, Study
from studyapp.reports.fingerprint import fingerprint
from studyapp.storage.blobs import read_blob
from studyapp.web.ranges import audio_response

if TYPE_CHECKING:
    from studyapp.reports.results import Results

_OUT_OF_DATE = (
    "The study has changed since this report was made, so it was not downloaded. Make it again, "
    'or <a href="{}?task={}&amp;earlier">download the earlier report</a>.'
)
_TYPES = {study_report.PAGE: "text/html; charset=utf-8", study_report.ARCHIVE: "application/zip"}


@study_page("results/", "results", only_reads=True)
def results_page(request: HttpRequest, study: Study) -> HttpResponse:
    if request.method == "POST":
        return redirect(study_report.start_report(request.user, study, _by(request.POST)))
    shown = _made_earlier(request, study) if study_report.is_large(study) else _made(request, study)
    chosen = [*shown.get("by", ()), "", ""]
    splits = [("Split by", chosen[0]), ("and by", chosen[1])]
    shown["choices"] = _titled(study, shown.get("columns", ()))
    return render_page(request, study, "admin/results.html", "Results", splits=splits, **shown)


@study_page("results/report.html", "results-html")
def report_page(request: HttpRequest, study: Study) -> HttpResponse:
    return _download(request, study, study_report.PAGE)


@study_page("results/report.zip", "results-zip")
def report_archive(request: HttpRequest, study: Study) -> HttpResponse:
    return _download(request, study, study_report.ARCHIVE)


@study_page("results/clip/", "results-clip")
def clip_sound(request: HttpRequest, study: Study) -> HttpResponse:
    tests = study.stimuli.filter(role=Stimulus.Role.TEST, clip__erased_at=None)
    stimulus = get_object_or_404(tests, clip__name=request.GET.get("name", ""))
    return audio_response(request, read_blob("stimuli", stimulus.sha256))


def _titled(study: Study, columns: Sequence[str]) -> list[tuple[str, str]]:
    """In the order of the alphabet. A researcher's own question goes by its words."""
    asked = dict(study.questions.filter(language=study.languages[0]).values_list("key", "prompt"))
    titles = {
        column: Truncator(capfirst(asked.get(column) or title_of(column))).chars(60)
        for column in columns
    }
    return sorted(titles.items(), key=lambda choice: choice[1])


def _made(request: HttpRequest, study: Study) -> dict[str, Any]:
    asked, state = _by(request.GET), fingerprint(study)
    if (page := kept_pages.find(study, state, asked)) is None:
        page = _make(request, study)
        # A split that was refused must be explained each time.
        if len(asked) == bool(page["by"]) and fingerprint(study) == state:
            kept_pages.keep(request.user, study, state, asked, page)
    query = urlencode([("by", column) for column in page["by"]])
    # The report's templates have escaped the users' text in it.
    return {**page, "report": mark_safe(page["report"]), "query": query}


def _make(request: HttpRequest, study: Study) -> dict[str, Any]:
    from studyapp.reports.documents import html
    from studyapp.reports.report import build_report

    results = _results(request, study)
    return {
        "report": html.body(build_report(results), player=html.player_for(study.pk)),
        "columns": results.group_columns if results.dataset.has_answers else [],
        "by": results.by[0] if results.by else (),
    }


def _made_earlier(request: HttpRequest, study: Study) -> dict[str, Any]:
    if (task := _finished_task(request, study)) is None:
        return {"is_large": True}
    return {
        "is_large": True,
        "made_at": task.queued_at,
        # The worker's templates have escaped the users' text in it.
        "report": mark_safe(read_file(task, study_report.BODY).decode()),
        "columns": json.loads(read_file(task, study_report.COLUMNS)),
        "by": ",".join(task.arguments["by"]).split(","),
        "query": urlencode({"task": task.pk}),
    }


def _finished_task(request: HttpRequest, study: Study) -> BackgroundJob | None:
    """The one that the address names, or else the latest."""
    done = list(study_report.reports_of(study).filter(state=BackgroundJob.State.DONE))
    named = [task for task in done if str(task.pk) == request.GET.get("task")]
    return next(iter(named or done), None)


def _download(request: HttpRequest, study: Study, name: str) -> HttpResponse:
    from studyapp.reports.documents import html
    from studyapp.reports.documents.files import report_files, zipped
    from studyapp.reports.report import build_report

    if not study_report.is_large(study):
        document = build_report(_results(request, study))
        is_page = name == study_report.PAGE
        data = html.page(document).encode() if is_page else zipped(report_files(document))
    elif (task := _finished_task(request, study)) is None:
        return redirect("study-results", study.pk)
    elif study_report.is_current(task):
        data = read_file(task, name)
    elif "earlier" in request.GET:
        # A study that is still recruiting may never stand still for as long as a report takes.
        dated = f"{study.slug}-as-of-{task.queued_at:%Y-%m-%d-%H%M}-{name}"
        return download(dated, read_file(task, name), _TYPES[name])
    else:
        messages.warning(request, format_html(_OUT_OF_DATE, request.path, task.pk))
        return redirect("study-results", study.pk)
    return download(f"{study.slug}-{name}", data, _TYPES[name])


def _results(request: HttpRequest, study: Study) -> "Results":
    from studyapp.datasets.from_study import study_dataset
    from studyapp.reports.results import Results

    dataset = replace(study_dataset(study), in_admin=True)
    try:
        return Results(dataset, _by(request.GET))
    except InputError as error:
        messages.error(request, str(error))
        return Results(dataset)


def _by(query: QueryDict) -> list[str]:
    """As compute_auc's --by."""
    by = ",".join(filter(None, query.getlist("by")))
    return [by] if by else []
