"""The pages of background jobs, which researchers know as tasks."""

from contextlib import suppress

from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path

from studyapp.admin.access import corpora_for, keep_readers_from_changing, studies_or_recordings_for
from studyapp.admin.pages import render_plain, urlpatterns
from studyapp.admin.problems import on_its_own
from studyapp.background.cleanup import KEPT
from studyapp.background.queue import discard, open_file, run_again
from studyapp.background.status import standing_of
from studyapp.models.background import BackgroundJob
from studyapp.models.problems import Problem

_MOST_LISTED = 100
_ONLY_READ = ("report", "workbook", "check-clips")


def jobs_for(request: HttpRequest) -> QuerySet[BackgroundJob]:
    own = Q(study=None, corpus=None)
    if not getattr(request.user, "is_superuser", False):
        own &= Q(started_by=request.user.pk)
    return BackgroundJob.objects.filter(
        own | Q(study__in=studies_or_recordings_for(request)) | Q(corpus__in=corpora_for(request))
    )


def list_jobs(request: HttpRequest) -> HttpResponse:
    jobs = jobs_for(request).select_related("started_by").order_by("-pk")[:_MOST_LISTED]
    rows = [(job, standing_of(job)) for job in jobs]
    return render_plain(request, "admin/tasks/list.html", "Tasks", rows=rows, days=KEPT.days)


def job_page(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(jobs_for(request), pk=pk)
    if job.study and job.kind not in _ONLY_READ:
        keep_readers_from_changing(request, job.study)
    if "discard" in request.POST:
        # Its files are tidied away later, should the store be down.
        with suppress(OSError):
            discard(job)
        return redirect("tasks")
    if request.method == "POST":
        if job.state == BackgroundJob.State.FAILED:
            run_again(job)
        return redirect(job)
    if job.is_done and job.result["url"]:
        if job.result["message"]:
            messages.success(request, job.result["message"])
        for warning in job.result["warnings"]:
            messages.warning(request, warning)
        return redirect(job.result["url"])
    problems = (on_its_own(Problem.from_json(each)) for each in job.result.get("problems", ()))
    shown = {"task": job, "standing": standing_of(job), "error": "\n".join(problems) or job.error}
    return render_plain(request, "admin/tasks/task.html", job.title, **shown)


def progress(request: HttpRequest, pk: int) -> HttpResponse:
    """The part of the page that changes. Empty once the job has ended."""
    job = get_object_or_404(jobs_for(request), pk=pk)
    if job.has_ended:
        return HttpResponse(status=204)
    context = {"task": job, "standing": standing_of(job)}
    return render(request, "admin/tasks/progress.html", context)


def file(request: HttpRequest, pk: int) -> FileResponse:
    job = get_object_or_404(jobs_for(request), pk=pk)
    if not (name := job.result.get("download")):
        raise Http404
    return FileResponse(open_file(job, name), as_attachment=True, filename=name)


urlpatterns += [
    path(route, admin.site.admin_view(view), name=name)
    for route, view, name in (
        ("tasks/", list_jobs, "tasks"),
        ("tasks/<int:pk>/", job_page, "task"),
        ("tasks/<int:pk>/progress/", progress, "task-progress"),
        ("tasks/<int:pk>/file/", file, "task-file"),
    )
]
