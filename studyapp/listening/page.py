"""The one page that participants load. It stores nothing, so a link preview uses nothing up."""

from contextlib import suppress
from typing import Any

from csp.decorators import csp_replace
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.clickjacking import xframe_options_exempt
from django.views.decorators.http import require_safe

from detector.errors import InputError
from studyapp.listening.api.inputs import LONGEST_TEXT
from studyapp.listening.current_screen import exit_step
from studyapp.listening.languages import available, language
from studyapp.listening.screens import EndStep
from studyapp.listening.sql import one_row
from studyapp.listening.texts import Wording
from studyapp.models.study import Study
from studyapp.recruitment.sources import source_of
from studyapp.recruitment.sources.base import parameter


# Refused a frame, a browser shows a blank. In one, startup.js starts no session and offers a link.
@xframe_options_exempt
@csp_replace({"frame-ancestors": None})  # type: ignore[arg-type]
@require_safe
@never_cache
def study_page(request: HttpRequest, slug: str) -> HttpResponse:
    study = one_row(Study, slug=slug)
    if study is None or study.records_speakers:
        return no_such_page(request)
    return render_listening(request, study)


def no_such_page(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    """In every language, since nothing says which one the visitor reads."""
    languages = [language(code) for code in available()]
    return render(request, "listening/not_found.html", {"languages": languages}, status=404)


def render_listening(
    request: HttpRequest, study: Study, preview: dict[str, Any] | None = None
) -> HttpResponse:
    wordings = {code: Wording(study, code) for code in study.languages}
    shown = wordings.get(parameter(request.GET.dict(), "lang")) or wordings[study.languages[0]]
    setup = {
        "slug": study.slug,
        "api": reverse("api-arrival", args=[study.slug]).removesuffix("arrival/"),
        # A lab participant's private link, opened at home, names no station.
        "sharedComputer": source_of(study).shared_computer and "station" in request.GET,
        "isPilot": study.is_pilot,
        "longestText": LONGEST_TEXT,
        "language": shown.language.code,
        "languages": {
            code: {
                "name": wording.language.name,
                "direction": wording.language.direction,
                "title": wording.text("title"),
                "strings": wording.language.strings,
            }
            for code, wording in wordings.items()
        },
        "preview": preview,
    }
    context = {"language": shown.language, "title": shown.text("title"), "setup": setup}
    context |= {"is_pilot": study.is_pilot, "way_out": _way_out(request, study)}
    return render(request, "listening/study.html", context)


def _way_out(request: HttpRequest, study: Study) -> EndStep | None:
    """The exit for a browser that fails. It is in the page, since no script may be left to ask."""
    # Anyone can read it there, so it must not be a code that earns pay.
    if study.incompatible_code in ("", study.completion_code, study.screened_out_code):
        return None
    external_id = ""
    with suppress(InputError):
        external_id = source_of(study).identify(study, request.GET.dict()).external_id
    return exit_step(study, "incompatible", external_id)
