"""A study's Results page: the report, with clips that play, and its downloads."""

from typing import TYPE_CHECKING
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.http import content_disposition_header

from detector.errors import InputError
from studyapp.admin.pages import render_page, study_page
from studyapp.blobs import read_blob
from studyapp.models.study import Stimulus, Study
from studyapp.ranges import audio_response

if TYPE_CHECKING:
    from studyapp.reports.results import Results


@study_page("results/", "results", tab="Results", order=20)
def results_page(request: HttpRequest, study: Study) -> HttpResponse:
    from studyapp.reports import html
    from studyapp.reports.report import build_report

    def player(clip: str) -> str:
        return f"{reverse('study-results-clip', args=[study.pk])}?{urlencode({'name': clip})}"

    results = _results(request, study)
    chosen = [*(results.by[0] if results.by else ()), "", ""]
    return render_page(
        request,
        study,
        "admin/results.html",
        "Results",
        report=html.body(build_report(results), player=player),
        columns=results.group_columns if results.overall.responses else [],
        splits=[("Split by", chosen[0]), ("and by", chosen[1])],
        query=urlencode([("by", column) for column in chosen if column]),
    )


@study_page("results/report.html", "results-html")
def report_page(request: HttpRequest, study: Study) -> HttpResponse:
    from studyapp.reports import html
    from studyapp.reports.report import build_report

    page = html.page(build_report(_results(request, study)))
    return _download(page.encode(), f"{study.slug}-report.html", "text/html; charset=utf-8")


@study_page("results/report.zip", "results-zip")
def report_archive(request: HttpRequest, study: Study) -> HttpResponse:
    from studyapp.reports.files import report_files, zipped
    from studyapp.reports.report import build_report

    files = report_files(build_report(_results(request, study)))
    return _download(zipped(files), f"{study.slug}-report.zip", "application/zip")


@study_page("results/clip/", "results-clip")
def clip_sound(request: HttpRequest, study: Study) -> HttpResponse:
    tests = study.stimuli.filter(role=Stimulus.Role.TEST)
    stimulus = get_object_or_404(tests, clip__name=request.GET.get("name", "").replace("\0", ""))
    return audio_response(request, read_blob("stimuli", stimulus.sha256))


def _results(request: HttpRequest, study: Study) -> "Results":
    from studyapp.reports.from_study import study_dataset
    from studyapp.reports.results import Results

    dataset = study_dataset(study)
    by = ",".join(filter(None, request.GET.getlist("by")))
    try:
        return Results(dataset, [by] if by else [])
    except InputError as error:
        messages.error(request, str(error))
        return Results(dataset)


def _download(data: bytes, name: str, content_type: str) -> HttpResponse:
    disposition = str(content_disposition_header(True, name))
    return HttpResponse(data, content_type, headers={"Content-Disposition": disposition})
