"""Take a study as a participant would. The page gets every screen at once, and stores nothing."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from studyapp.admin.pages import study_page
from studyapp.background.study_setup import start_following
from studyapp.models.study import Study
from studyapp.storage.blobs import read_blob
from studyapp.studies.design_gaps import design_gaps
from studyapp.web.ranges import audio_response

_NOBODY = "preview"


@study_page("preview/", "preview")
def preview(request: HttpRequest, study: Study) -> HttpResponse:
    from studyapp.listening.page import render_listening
    from studyapp.listening.preview import Addresses, preview_screens
    from studyapp.listening.refusals import Refusal

    if start_following(request.user, study) or design_gaps(study):
        messages.error(request, "The study cannot be previewed yet. The checklist says why.")
        return redirect("study-dashboard", study.pk)
    addresses = Addresses(
        volume=reverse("study-preview-volume", args=[study.pk]),
        headphones=lambda number: reverse("study-preview-headphones", args=[study.pk, number]),
        stimulus=lambda pk: reverse("study-preview-stimulus", args=[study.pk, pk]),
    )
    arm = request.GET.get("arm")
    try:
        screens = preview_screens(study, request.GET.get("lang", ""), addresses, arm)
    except Refusal as refusal:
        messages.error(request, f"{refusal} The checklist says what is missing.")
        return redirect("study-dashboard", study.pk)
    back = reverse("study-dashboard", args=[study.pk])
    shown = {"screens": screens, "arms": study.arms, "arm": arm, "back": back}
    return render_listening(request, study, shown)


@study_page("preview/volume/", "preview-volume")
def volume(request: HttpRequest, study: Study) -> HttpResponse:
    from studyapp.listening.headphones import volume_sound

    return audio_response(request, volume_sound(study))


@study_page("preview/headphones/<int:number>/", "preview-headphones")
def headphones(request: HttpRequest, study: Study, number: int) -> HttpResponse:
    from studyapp.listening.headphones import sound

    if study.headphone_screen == Study.HeadphoneScreen.OFF:
        raise Http404
    return audio_response(request, sound(study.headphone_screen, _NOBODY, 1, number))


@study_page("preview/stimuli/<int:stimulus_id>/", "preview-stimulus")
def stimulus(request: HttpRequest, study: Study, stimulus_id: int) -> HttpResponse:
    found = get_object_or_404(study.stimuli, pk=stimulus_id)
    return audio_response(request, read_blob("stimuli", found.sha256))
