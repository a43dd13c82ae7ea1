"""Erase a speaker who has withdrawn, after showing what would go."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from detector.errors import InputError
from studyapp.admin.access import studies_for
from studyapp.admin.pages import corpus_page, render_page
from studyapp.models.corpus import Corpus


class _Choice(forms.Form):
    speaker = forms.CharField(strip=False)


@corpus_page("erase/", "erase")
def erase(request: HttpRequest, corpus: Corpus) -> HttpResponse:
    """GET previews. POST, to the same address, erases."""
    from studyapp.studies.speaker_erasure import erase_speaker, plan_erasure

    speakers = corpus.clips.exclude(speaker="").order_by("speaker").values_list("speaker")
    shown: dict[str, object] = {"speakers": [name for (name,) in speakers.distinct()]}
    if (form := _Choice(request.GET)).is_valid():
        speaker = form.cleaned_data["speaker"]
        try:
            erasure = plan_erasure(corpus, speaker)
            own = studies_for(request).filter(pk__in=[study.pk for study in erasure.studies])
            others = len(erasure.studies) - len(own)
            shown |= {"speaker": speaker, "erasure": erasure, "studies": own, "others": others}
            if request.method == "POST":
                if request.POST.get("name", "").strip() != speaker.strip():
                    raise InputError(f"Nothing was erased. Type {speaker} to confirm.")
                result, *notes = erase_speaker(corpus, speaker)
                messages.success(request, result)
                for note in notes:
                    messages.warning(request, note)
                return redirect("corpus-clips", corpus.pk)
        except InputError as error:
            messages.error(request, str(error))
    return render_page(request, corpus, "admin/corpus/erase.html", "Erase a speaker", **shown)
