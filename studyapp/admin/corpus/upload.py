"""Upload a zip of clips, and answer what it leaves unclear."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from django import forms
from django.contrib import admin
from django.core.files.uploadedfile import UploadedFile
from django.core.validators import FileExtensionValidator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path

from detector.errors import InputError
from studyapp.admin.background_jobs import jobs_for
from studyapp.admin.pages import render_plain, urlpatterns
from studyapp.background.corpus_import import start_import
from studyapp.background.queue import discard, run_again
from studyapp.corpus import limits
from studyapp.corpus.sources.name_patterns import EXAMPLE, Template


def _check_template(written: str) -> None:
    try:
        Template(written)
    except InputError as error:
        raise forms.ValidationError(str(error)) from None


def _names_field() -> forms.CharField:
    return forms.CharField(
        label="File names hold",
        required=False,
        max_length=200,
        validators=[_check_template],
        help_text=f"Optional. For lj_01_gt.wav, write {EXAMPLE}. A star is a part to pass over.",
    )


def _paired_field() -> forms.BooleanField:
    return forms.BooleanField(
        label="Paired names",
        required=False,
        help_text="Files of the same name, apart from their condition, speak the same sentence.",
    )


class UploadForm(forms.Form):
    corpus = forms.CharField(
        max_length=100, help_text="A new name, or that of a corpus of yours to add to."
    )
    archive = forms.FileField(
        label="Zip file",
        validators=[FileExtensionValidator(["zip"])],
        widget=forms.FileInput({"accept": ".zip"}),
    )
    names = _names_field()
    sentence_from_name = _paired_field()

    def clean_archive(self) -> UploadedFile:
        archive = self.cleaned_data["archive"]
        if archive.size > limits.MAX_UPLOAD_BYTES:
            raise forms.ValidationError(
                f"An upload may be {limits.MAX_UPLOAD_BYTES >> 30} GB at most. Split it into "
                "several zips, and upload each to the same corpus."
            )
        return archive


class NamesForm(forms.Form):
    """What the preview lets a researcher change."""

    names = _names_field()
    sentence_from_name = _paired_field()


class LabelsForm(forms.Form):
    """A question for each folder, word in file names, or label of a manifest's own."""

    def __init__(self, asked: Mapping[str, Any], data: Any = None) -> None:
        super().__init__(data)
        self.argument = "values" if "values" in asked else "labels"
        counts = asked.get("values") or asked["folders"]
        self.names = [name for name, _ in counts]
        examples = asked.get("examples", {})
        for number, (name, count) in enumerate(counts):
            self.fields[f"folder_{number}"] = forms.ChoiceField(
                label=f"{'All of it' if name == '.' else name} ({count:,})",
                help_text=examples.get(name, ""),
                choices=[("real", "Real"), ("fake", "Fake"), ("skip", "Leave out")],
                widget=forms.RadioSelect,
            )

    def labels(self) -> dict[str, str]:
        return {name: self.cleaned_data[f"folder_{n}"] for n, name in enumerate(self.names)}


def upload(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        return _page(request, form=UploadForm(initial={"corpus": request.GET.get("corpus", "")}))
    form = UploadForm(request.POST, request.FILES)
    if form.is_valid():
        try:
            return redirect(start_import(request.user, **form.cleaned_data))
        except InputError as error:
            form.add_error(None, str(error))
        except OSError as error:
            form.add_error(None, f"The upload could not be stored: {error.strerror}.")
    return _page(request, form=form)


def answer(request: HttpRequest, pk: int) -> HttpResponse:
    task = get_object_or_404(jobs_for(request), pk=pk, kind="import")
    if not (asked := task.result.get("questions")):
        return redirect(task)
    if "cancel" in request.POST:
        with suppress(OSError):
            discard(task)
        return redirect("admin:studyapp_corpus_add")
    data = request.POST if request.method == "POST" else None
    given = task.arguments
    if "problems" in asked:
        if data is None:
            return _page(request, bad=asked, names_template=given.get("names"))
        given["skip_bad"] = "skip_bad" in data
        # A template that some names do not fit must not be a dead end.
        given["names"] = "" if "without_names" in data else given.get("names", "")
    elif "preview" in asked or "read_names" in request.POST:
        shown = asked.get("preview", {})
        initial = {"names": given.get("names", ""), "sentence_from_name": shown.get("is_paired")}
        names = NamesForm(data, initial=initial)
        if not names.is_valid():
            return _page(request, preview=shown, names=names)
        # Another template gives another result, which is shown first.
        given["previewed"] = "read_names" not in request.POST and "names" not in names.changed_data
        given |= {name: names.cleaned_data[name] for name in names.changed_data}
    else:
        form = LabelsForm(asked, data)
        if not form.is_valid():
            names = NamesForm(initial={"names": given.get("names", "")})
            return _page(request, questions=form, names=names)
        given[form.argument] = given.get(form.argument, {}) | form.labels()
    run_again(task)
    return redirect(task)


def _page(request: HttpRequest, **context: Any) -> HttpResponse:
    sizes = {"gigabytes": limits.MAX_UPLOAD_BYTES >> 30, "minutes": limits.MAX_CLIP_SECONDS // 60}
    return render_plain(request, "admin/corpus/upload.html", "Upload clips", **sizes, **context)


urlpatterns.append(
    path("tasks/<int:pk>/questions/", admin.site.admin_view(answer), name="upload-answer")
)
