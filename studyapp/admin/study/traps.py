"""The recordings that attention traps are made from."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect

from detector.errors import InputError
from studyapp.admin.pages import study_page
from studyapp.admin.study.forms import announce, render_settings
from studyapp.listening.languages import available
from studyapp.models.corpus import Label
from studyapp.models.problems import in_admin
from studyapp.models.study import Study
from studyapp.storage.blobs import read_blob
from studyapp.studies.changes import Changes, Recording, SettingsError
from studyapp.studies.edits import edit_study
from studyapp.studies.parts import recordings_of
from studyapp.web.ranges import audio_response


class RecordingForm(forms.Form):
    language = forms.ChoiceField()
    answer = forms.ChoiceField(label="The answer that it asks for", choices=Label.choices)
    file = forms.FileField(
        label="Recording",
        help_text="An audio file of a voice that says, for instance, “This is an "
        "attention check. Please choose Fake.”",
    )

    def __init__(self, study: Study, *args: Any) -> None:
        super().__init__(*args)
        names = available()
        self.fields["language"] = forms.ChoiceField(
            choices=[(code, names.get(code, code)) for code in study.languages]
        )

    def recording(self) -> Recording:
        given = self.cleaned_data
        upload = given["file"]
        return Recording(given["language"], given["answer"], upload.read(), name=upload.name)


@study_page("traps/", "traps")
def traps(request: HttpRequest, study: Study) -> HttpResponse:
    stored = study.trap_recordings.order_by("pk")
    if removed := request.POST.get("remove"):
        kept = [
            Recording(each.language, each.answer, sha256=each.sha256)
            for each in stored
            if str(each.pk) != removed
        ]
        return _save(request, study, kept)
    form = RecordingForm(study, *((request.POST, request.FILES) if request.POST else ()))
    if form.is_valid():
        return _save(request, study, [*recordings_of(study), form.recording()])
    return render_settings(request, study, "traps", "Attention traps", form=form, recordings=stored)


def _save(request: HttpRequest, study: Study, recordings: list[Recording]) -> HttpResponse:
    try:
        announce(request, study, "Saved.", edit_study(study, Changes(recordings=recordings)))
    except SettingsError as error:
        messages.error(request, f"Not saved: {in_admin(error.problems[0])}")
    except InputError as error:
        messages.error(request, f"Not saved: {error}")
    return redirect("study-traps", study.pk)


@study_page("traps/<int:number>.wav", "trap-audio")
def trap_audio(request: HttpRequest, study: Study, number: int) -> HttpResponseBase:
    from detector.audio import decode, encode_wav

    recording = get_object_or_404(study.trap_recordings, pk=number)
    audio = decode(read_blob("originals", recording.sha256))
    return audio_response(request, encode_wav(audio.samples, audio.sample_rate))
