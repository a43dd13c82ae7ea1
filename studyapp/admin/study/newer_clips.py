"""Let an open study that nobody has started take its corpus's newer clips."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from detector.errors import InputError
from studyapp.admin.pages import render_page, study_page
from studyapp.admin.study.forms import announce
from studyapp.background.study_setup import start_updating
from studyapp.models.study import Study
from studyapp.studies.corpus_changes import newer_clips
from studyapp.studies.edits import take_newer_clips


@study_page("newer-clips/", "newer-clips")
def offer(request: HttpRequest, study: Study) -> HttpResponse:
    if request.method != "POST":
        template = "admin/study/newer_clips.html"
        return render_page(request, study, template, "Newer clips", newer=newer_clips(study))
    try:
        if job := start_updating(request.user, study):
            return redirect(job)
        announce(request, study, f"{study} uses its corpus as it is now.", take_newer_clips(study))
    except InputError as error:
        messages.error(request, str(error))
    return redirect("study-dashboard", study.pk)
