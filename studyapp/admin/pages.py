"""Admin pages about one study or one corpus, behind one membership check."""

from collections.abc import Callable
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import URLPattern, path, reverse

from studyapp.admin.access import (
    corpora_for,
    keep_readers_from_changing,
    recordings_for,
    studies_for,
    studies_or_recordings_for,
)
from studyapp.admin.navigation import navigation
from studyapp.listening.page import no_such_page
from studyapp.models.corpus import Corpus
from studyapp.models.study import Study
from studyapp.studies.members import Role, role_of

View = Callable[..., HttpResponseBase]

# A pilot has answers to look at. Its design, links and pay are those of its study.
_PILOT_PAGES = tuple(
    f"study-{name}"
    for name in ("dashboard", "live", "participant", "results", "reasons", "codebook", "export")
)
# These have nothing to read.
_ONLY_ACTIONS = ("study-copy",)


class _Pages:
    def __init__(self, noun: str, visible: Callable[[HttpRequest], QuerySet[Any]]) -> None:
        self.noun = noun
        self.visible = visible

    def __call__(
        self,
        route: str,
        name: str,
        *,
        permission: str = "",
        only_reads: bool = False,
    ) -> Callable[[View], View]:
        """Serve `view(request, study_or_corpus, **route_parts)` as the URL `NOUN-name`.

        A study's readers may post to it only if it `only_reads`, as making a report does.
        """

        def register(view: View) -> View:
            def guarded(request: HttpRequest, pk: int, **parts: Any) -> HttpResponseBase:
                subject = get_object_or_404(self.visible(request), pk=pk)
                if permission and not request.user.has_perm(permission):
                    raise PermissionDenied
                if isinstance(subject, Study) and not only_reads:
                    keep_readers_from_changing(request, subject)
                if not _has_page(subject, url_name):
                    return to_the_study_itself(request, subject)
                return view(request, subject, **parts)

            url_name = f"{self.noun}-{name}"
            address = f"{self.noun}/<int:pk>/{route}"
            urlpatterns.append(path(address, admin.site.admin_view(guarded), name=url_name))
            if permission:
                _permissions[url_name] = permission
            return view

        return register


urlpatterns: list[URLPattern] = []
_permissions: dict[str, str] = {}
study_page = _Pages("study", studies_for)
recording_page = _Pages("study", recordings_for)
# Invitations and pay work alike for listeners and speakers.
people_page = _Pages("study", studies_or_recordings_for)
corpus_page = _Pages("corpus", corpora_for)


def _has_page(subject: Study | Corpus, url_name: str) -> bool:
    is_pilot = isinstance(subject, Study) and subject.is_pilot
    return not is_pilot or url_name.startswith(_PILOT_PAGES)


def to_the_study_itself(request: HttpRequest, pilot: Study) -> HttpResponse:
    messages.info(request, f"{pilot} is a pilot. Its settings are those of this study.")
    return redirect("study-dashboard", pilot.original_id)


def render_page(
    request: HttpRequest, subject: Study | Corpus, template: str, title: str, **context: Any
) -> HttpResponse:
    """Render a template that extends admin/page.html and fills its `page` block."""
    role = role_of(request.user, subject) if isinstance(subject, Study) else ""

    def is_offered(name: str) -> bool:
        if name in _permissions and not request.user.has_perm(_permissions[name]):
            return False
        return _has_page(subject, name) and not (role == Role.READER and name in _ONLY_ACTIONS)

    frame = {"subject": subject, "title": title, "role": role}
    context["navigation"] = navigation(request, subject, is_offered)
    return render(request, template, {**admin.site.each_context(request), **frame, **context})


def render_plain(request: HttpRequest, template: str, title: str, **context: Any) -> HttpResponse:
    """Render a template that extends admin/plain.html."""
    frame = {**admin.site.each_context(request), "title": title}
    return render(request, template, frame | context)


def not_found(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    """The admin's own page for a researcher who is in it, and the participants' for anyone else."""
    if not (request.path.startswith(reverse("admin:index")) and admin.site.has_permission(request)):
        return no_such_page(request)
    response = render_plain(request, "admin/404.html", "Page not found")
    response.status_code = 404
    return response
