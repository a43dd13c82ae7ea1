"""Erase a speaker who has withdrawn, after showing what would go."""

from typing import TYPE_CHECKING, Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from detector.errors import InputError
from studyapp.admin.access import studies_for
from studyapp.admin.pages import corpus_page, render_page
from studyapp.corpus.namesakes import named_clips
from studyapp.models.corpus import Corpus

if TYPE_CHECKING:
    from studyapp.studies.erasure_plans import Erasure


class _Choice(forms.Form):
    speaker = forms.CharField(strip=False, required=False)
    clips = forms.CharField(required=False)


@corpus_page("erase/", "erase")
def erase(request: HttpRequest, corpus: Corpus) -> HttpResponse:
    """GET previews. POST, to the same address, erases."""
    from studyapp.corpus.namesakes import namesakes
    from studyapp.studies.erasure_plans import WhichSpeaker, plan_erasure
    from studyapp.studies.speaker_erasure import erase_speaker

    named = named_clips().filter(corpus=corpus).exclude(speaker="").order_by("speaker")
    shown: dict[str, Any] = {"speakers": named.values_list("speaker", flat=True).distinct()}
    if (form := _Choice(request.GET)).is_valid() and any(form.cleaned_data.values()):
        speaker, pattern = form.cleaned_data["speaker"], form.cleaned_data["clips"]
        only, word = request.GET.getlist("only"), speaker.strip() or "erase"
        chosen = (speaker, only, [pattern] if pattern else [])
        shown |= {"speaker": speaker, "pattern": pattern, "only": only, "word": word}
        if speaker and len(people := namesakes(corpus.pk, speaker).people) > 1:
            shown["people"] = WhichSpeaker(speaker, people).people
        try:
            shown |= preview(request, plan_erasure(corpus, *chosen))
            if request.method == "POST":
                if request.POST.get("name", "").strip() != word:
                    raise InputError(f"Nothing was erased. Type {word} to confirm.")
                result, *notes = erase_speaker(corpus, *chosen)
                messages.success(request, result)
                for note in notes:
                    messages.warning(request, note)
                return redirect("corpus-clips", corpus.pk)
        except WhichSpeaker:
            pass  # The page asks.
        except InputError as error:
            messages.error(request, str(error))
    return render_page(request, corpus, "admin/corpus/erase.html", "Erase a speaker", **shown)


def preview(request: HttpRequest, erasure: "Erasure") -> dict[str, Any]:
    """What admin/corpus/erasure_preview.html needs."""
    own = studies_for(request).filter(pk__in=[study.pk for study in erasure.studies])
    return {"erasure": erasure, "studies": own, "others": len(erasure.studies) - len(own)}
