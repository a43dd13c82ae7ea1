"""A corpus's clips, to search and to hear."""

from django import forms
from django.core.paginator import Paginator
from django.db.models import Count, Q, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from studyapp.admin.pages import corpus_page, render_page
from studyapp.models.corpus import Corpus
from studyapp.storage.blobs import read_blob
from studyapp.web.ranges import audio_response

_A_PAGE = 50


class _Search(forms.Form):
    q = forms.CharField(required=False)
    condition = forms.CharField(required=False, strip=False)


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


@corpus_page("clips/<int:clip_id>/audio", "clip-audio")
def clip_audio(request: HttpRequest, corpus: Corpus, clip_id: int) -> HttpResponse:
    """As WAV, which every browser plays, whatever format it was brought in."""
    from detector.audio import decode, encode_wav

    audio = decode(read_blob("originals", get_object_or_404(corpus.clips, pk=clip_id).sha256))
    return audio_response(request, encode_wav(audio.samples, audio.sample_rate))
