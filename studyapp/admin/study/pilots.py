"""The pilot link: making it, following it, and throwing away what came of it."""

from typing import Any

from django.db.models import Count, Q
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from detector.errors import InputError
from studyapp.admin.button_actions import act
from studyapp.admin.pages import render_page, study_page
from studyapp.admin.people.recruitment import site_of
from studyapp.listening.api.visitors import cookie_name
from studyapp.models.listening import Session
from studyapp.models.study import Study
from studyapp.recruitment.links import is_public
from studyapp.recruitment.sources.pilot import is_pilot_key
from studyapp.studies.checklist import blockers
from studyapp.studies.pilots import current_pilot, delete_pilots, has_design_of, make_pilot_link


@study_page("pilot/", "pilot")
def pilot_page(request: HttpRequest, study: Study) -> HttpResponseBase:
    if request.method == "POST":
        return act(request, study, {"make": _make, "delete": _delete})
    site = site_of(request)
    return render_page(
        request,
        study,
        "admin/study/pilot.html",
        "Pilot",
        site=site,
        path=f"{reverse('pilot', args=[study.slug])}?key={study.pilot_key}",
        only_local=not is_public(site),
        blocked=bool(blockers(study)),
        pilots=_taken(study),
    )


def _make(request: HttpRequest, study: Study) -> str:
    from studyapp.scoring.queue import queue_scoring

    make_pilot_link(study)
    if study.detectors and study.stimuli.exists():
        queue_scoring(study)
    return "The pilot link is ready."


def _delete(request: HttpRequest, study: Study) -> str:
    delete_pilots(study)
    return "The pilot's answers are deleted, and its link no longer works."


def _taken(study: Study) -> list[dict[str, Any]]:
    finished = Q(sessions__state=Session.State.FINISHED)
    pilots = study.pilots.annotate(
        started=Count("sessions"), finished=Count("sessions", filter=finished)
    )
    return [
        {"study": pilot, "is_current": has_design_of(pilot, study)}
        for pilot in pilots.filter(started__gt=0).order_by("-pk")
    ]


@require_safe
@never_cache
def follow_link(request: HttpRequest, slug: str) -> HttpResponse:
    """Needs no login, since colleagues may have none. Each visit begins a new session."""
    study = get_object_or_404(Study, slug=slug, kind=Study.Kind.LISTENING)
    if not is_pilot_key(study, request.GET.get("key", "")):
        raise Http404
    try:
        pilot = current_pilot(study)
    except InputError:
        return render(request, "listening/pilot_not_ready.html", status=409)
    response = redirect(f"{pilot.get_absolute_url()}?{request.GET.urlencode()}")
    response.delete_cookie(cookie_name(pilot.slug))
    return response
