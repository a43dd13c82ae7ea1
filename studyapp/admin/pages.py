"""Admin pages about one study or one corpus, behind one membership check."""

from collections.abc import Callable
from dataclasses import dataclass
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
from studyapp.models.corpus import Corpus
from studyapp.models.study import Study
from studyapp.studies.members import role_of

View = Callable[..., HttpResponseBase]

# A pilot has answers to look at. Its design, links and pay are those of its study.
_PILOT_PAGES = tuple(
    f"study-{name}"
    for name in ("dashboard", "live", "participant", "results", "reasons", "codebook", "export")
)


@dataclass(frozen=True, order=True)
class _Tab:
    order: int
    label: str
    url_name: str
    permission: str


class _Pages:
    def __init__(self, noun: str, visible: Callable[[HttpRequest], QuerySet[Any]]) -> None:
        self.noun = noun
        self.visible = visible
        self.tabs: list[_Tab] = []

    def __call__(
        self,
        route: str,
        name: str,
        *,
        tab: str = "",
        order: int = 50,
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
            if tab:
                self.tabs.append(_Tab(order, tab, url_name, permission))
            return view

        return register


urlpatterns: list[URLPattern] = []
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


def tabs_of(request: HttpRequest, subject: Study | Corpus) -> list[tuple[str, str]]:
    """The label and address of each page about `subject` that this researcher may open."""
    return [
        (tab.label, reverse(tab.url_name, args=[subject.pk]))
        for tab in _tabs(subject)
        if _has_page(subject, tab.url_name)
        and (not tab.permission or request.user.has_perm(tab.permission))
    ]


def _tabs(subject: Study | Corpus) -> list[_Tab]:
    if isinstance(subject, Corpus):
        return [*sorted(corpus_page.tabs), _Tab(0, "Settings", "admin:studyapp_corpus_change", "")]
    if subject.records_speakers:
        return sorted(recording_page.tabs + people_page.tabs)
    settings = _Tab(0, "Settings", "admin:studyapp_study_change", "")
    return [*sorted(study_page.tabs + people_page.tabs), settings]


def render_page(
    request: HttpRequest, subject: Study | Corpus, template: str, title: str, **context: Any
) -> HttpResponse:
    """Render a template that extends admin/page.html and fills its `page` block."""
    role = role_of(request.user, subject) if isinstance(subject, Study) else ""
    frame = {"subject": subject, "title": title, "tabs": tabs_of(request, subject), "role": role}
    return render(request, template, {**admin.site.each_context(request), **frame, **context})


def render_plain(request: HttpRequest, template: str, title: str, **context: Any) -> HttpResponse:
    """Render a template that extends admin/plain.html."""
    frame = {**admin.site.each_context(request), "title": title}
    return render(request, template, frame | context)
