"""A corpus's clips, to search, to hear and to correct one by one."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Q, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from detector.errors import InputError
from studyapp.admin.pages import corpus_page, render_page
from studyapp.admin.stale_forms import MergingForm
from studyapp.models.corpus import Corpus, Label
from studyapp.models.problems import in_admin
from studyapp.storage.blobs import read_blob
from studyapp.web.ranges import audio_response

_A_PAGE = 50


class _Search(forms.Form):
    q = forms.CharField(required=False)
    condition = forms.CharField(required=False, strip=False)


class ClipForm(MergingForm):
    label = forms.ChoiceField(choices=Label.choices)
    condition = forms.CharField(
        max_length=100,
        widget=forms.TextInput({"list": "conditions"}),
        help_text="All the clips of a condition have one label.",
    )
    speaker = forms.CharField(required=False, max_length=200)
    sentence = forms.CharField(
        required=False,
        max_length=200,
        help_text="Any name. Clips that share it speak the same words.",
    )
    text = forms.CharField(
        label="Transcript", required=False, widget=forms.Textarea({"rows": 2, "dir": "auto"})
    )

    def clean_text(self) -> str:
        return str(self.cleaned_data["text"]).replace("\r\n", "\n")

    def edited(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in self.changed_data if name in self.initial}


@corpus_page("clips/", "clips")
def clips(request: HttpRequest, corpus: Corpus) -> HttpResponse:
    from studyapp.corpus.corrections import unnoticed_pairs

    form = _Search(request.GET)
    search = form.cleaned_data if form.is_valid() else {}
    found = corpus.clips.order_by("name")
    if condition := search.get("condition"):
        found = found.filter(condition=condition)
    if words := search.get("q"):
        found = found.filter(
            Q(name__icontains=words) | Q(speaker__icontains=words) | Q(text__icontains=words)
        )
    conditions = corpus.clips.values("condition", "label").annotate(
        clips=Count("pk"),
        minutes=Sum("duration") / 60,
        speakers=Count("speaker", distinct=True, filter=~Q(speaker="")),
    )
    return render_page(
        request,
        corpus,
        "admin/corpus/clips.html",
        "Clips",
        conditions=conditions.order_by("-label", "condition"),
        search=search,
        pairing=None if request.GET else unnoticed_pairs(corpus),
        clips=Paginator(found, _A_PAGE).get_page(request.GET.get("page")),
    )


@corpus_page("clips/<int:clip_id>/", "clip")
def correct_clip(request: HttpRequest, corpus: Corpus, clip_id: int) -> HttpResponse:
    from studyapp.corpus.corrections import FIELDS, Correction, plan_details
    from studyapp.studies.corrections import correct, studies_using

    clip = get_object_or_404(corpus.clips, pk=clip_id)
    # The address carries the list's search and page, so as to return to the same row.
    back = f"{reverse('corpus-clips', args=[corpus.pk])}?{request.GET.urlencode()}#clip-{clip.pk}"
    stored = {name: getattr(clip, name) for name in FIELDS}
    form = ClipForm(request.POST if request.method == "POST" else None, initial=stored)
    refusal = ""
    try:
        studies_using(corpus, [Correction(clip, clip)])
    except InputError as error:
        refusal = str(error)
    if form.is_valid() and not refusal:
        try:
            corrections = plan_details(corpus, {clip.pk: form.edited()})
            notices = correct(corpus, corrections)
        except InputError as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, f"Corrected {clip}." if corrections else "Nothing changed.")
            for notice in notices:
                messages.warning(request, in_admin(notice))
            # A banner at the top would be missed from far down the list.
            return redirect(back.partition("#")[0] if notices else back)
    conditions = corpus.clips.order_by("condition").values_list("condition", flat=True).distinct()
    shown = {"clip": clip, "form": form, "refusal": refusal, "back": back, "conditions": conditions}
    return render_page(request, corpus, "admin/corpus/clip.html", "Correct a clip", **shown)


@corpus_page("clips/<int:clip_id>/audio", "clip-audio")
def clip_audio(request: HttpRequest, corpus: Corpus, clip_id: int) -> HttpResponse:
    """As WAV, which every browser plays, whatever format it was brought in."""
    from detector.audio import decode, encode_wav

    audio = decode(read_blob("originals", get_object_or_404(corpus.clips, pk=clip_id).sha256))
    return audio_response(request, encode_wav(audio.samples, audio.sample_rate))
