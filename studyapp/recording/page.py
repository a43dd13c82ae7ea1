"""The one page that speakers load. It stores nothing, so a link preview uses nothing up."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from studyapp.listening.page import no_such_page
from studyapp.models.study import Study
from studyapp.recording.limits import LONGEST_TAKE_SECONDS, QUIET_SECONDS
from studyapp.recording.wording import SpeakerWording


@require_safe
@never_cache
def speaker_page(request: HttpRequest, slug: str) -> HttpResponse:
    study = Study.with_recordings.filter(slug=slug, kind=Study.Kind.RECORDING).first()
    if study is None:
        return no_such_page(request)
    wordings = {code: SpeakerWording(study, code) for code in study.languages}
    shown = wordings.get(request.GET.get("lang", "")) or wordings[study.languages[0]]
    setup = {
        "slug": slug,
        "api": reverse("speaker-state", args=[slug]),
        "longestTake": LONGEST_TAKE_SECONDS,
        "quietSeconds": QUIET_SECONDS,
        "language": shown.language.code,
        "languages": {
            code: {
                "name": wording.language.name,
                "direction": wording.language.direction,
                "title": wording.text("title"),
                "strings": {**wording.language.strings, **wording.language.speakers},
            }
            for code, wording in wordings.items()
        },
    }
    context = {"language": shown.language, "title": shown.text("title"), "setup": setup}
    return render(request, "recording/page.html", context)
