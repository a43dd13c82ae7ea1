"""A study's settings as a TOML file, in and out."""

from django import forms
from django.http import HttpRequest, HttpResponse

from detector.errors import InputError
from studyapp.admin.pages import study_page
from studyapp.admin.study.forms import apply, read_upload, render_settings, show_error
from studyapp.models.study import Study


class FileForm(forms.Form):
    file = forms.FileField(
        label="TOML file",
        help_text="Settings that the file leaves out stay as they are.",
        widget=forms.FileInput({"accept": ".toml,.txt"}),
    )


@study_page("file/", "file")
def file(request: HttpRequest, study: Study) -> HttpResponse:
    form = FileForm(request.POST, request.FILES) if request.method == "POST" else FileForm()
    if form.is_valid():
        try:
            changes = read_upload(form.cleaned_data["file"], study.languages[0])
            return apply(request, study, changes, "The file is applied.", "study-dashboard")
        except InputError as error:
            show_error(form, "file", error)
    return render_settings(request, study, "file", "Study file", form=form)


@study_page("file/study.toml", "toml")
def download(request: HttpRequest, study: Study) -> HttpResponse:
    from studyapp.studies.toml_writer import study_toml

    return HttpResponse(
        study_toml(study),
        content_type="application/toml; charset=utf-8",
        headers={"Content-Disposition": f'attachment; filename="{study.slug}.toml"'},
    )
