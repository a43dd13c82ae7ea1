"""The admin's front page, and our pages at Django's usual addresses for a model."""

from typing import Any

from django.contrib import admin
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import URLPattern, path

from studyapp.admin.access import corpora_for, keep_readers_from_changing, studies_for
from studyapp.admin.pages import View, to_the_study_itself, urlpatterns
from studyapp.admin.study.lifecycle import delete
from studyapp.admin.study.new import new_study
from studyapp.admin.study.settings import edit_design
from studyapp.models.listening import Session
from studyapp.models.study import Study
from studyapp.studies.lifecycle import owes_pay


def home(request: HttpRequest) -> HttpResponse:
    usable = Q(sessions__state=Session.State.FINISHED, sessions__excluded=False)
    studies = studies_for(request).exclude(kind=Study.Kind.PILOT)
    studies = studies.select_related("corpus", "restore_notice")
    studies = studies.annotate(usable=Count("sessions", filter=usable)).order_by("-created_at")
    corpora, kept = corpora_for(request).order_by("name"), Q(clips__erased_at=None)
    context = {
        **admin.site.each_context(request),
        "title": "Studies",
        "studies": [study for study in studies if not study.archived_at],
        "archived": [(study, owes_pay(study)) for study in studies if study.archived_at],
        "corpora": corpora.annotate(
            clip_count=Count("clips", filter=kept),
            condition_count=Count("clips__condition", distinct=True, filter=kept),
        ),
    }
    return render(request, "admin/study/home.html", context)


def _for_members(view: View) -> View:
    def guarded(request: HttpRequest, object_id: int) -> Any:
        study = get_object_or_404(studies_for(request), pk=object_id)
        keep_readers_from_changing(request, study)
        return (to_the_study_itself if study.is_pilot else view)(request, study)

    return guarded


@admin.register(Study)
class StudyAdmin(admin.ModelAdmin):
    """Django's own change form saves in one long transaction, which would hold up listeners."""

    def get_urls(self) -> list[URLPattern]:
        views: list[tuple[str, str, View]] = [
            ("", "changelist", home),
            ("add/", "add", new_study),
            ("<int:object_id>/change/", "change", _for_members(edit_design)),
            ("<int:object_id>/delete/", "delete", _for_members(delete)),
        ]
        return [
            path(route, self.admin_site.admin_view(view), name=f"studyapp_study_{name}")
            for route, name, view in views
        ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Study]:
        return studies_for(request)

    def has_view_permission(self, request: HttpRequest, obj: Study | None = None) -> bool:
        return True


admin.site.enable_nav_sidebar = False
# There is no page at / to view.
admin.site.site_url = None
urlpatterns.append(path("", admin.site.admin_view(home)))
