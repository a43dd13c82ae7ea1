"""Make a study from a few plain questions, or from a TOML file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.html import format_html

from detector.errors import InputError
from studyapp.admin.access import corpora_for
from studyapp.admin.problems import beside_its_box
from studyapp.admin.study.forms import announce, read_upload, show_error
from studyapp.admin.study.settings_forms import box_for
from studyapp.background.study_setup import start_creating
from studyapp.models.study import Study
from studyapp.studies.changes import Changes, SettingsError
from studyapp.studies.creation import create_draft
from studyapp.studies.members import with_owner
from studyapp.studies.names import check_slug
from studyapp.studies.presets import Preset
from studyapp.studies.starting_points import AUDIENCES, STANDARD, Audience, designs, first_settings

_NUMBERS = ("target_sessions", "reward", "currency")


def described_choices(label: str, options: Mapping[str, Audience | Preset], **more: Any) -> Any:
    html = '<span><b>{}</b> <span class="ew-help">{}</span></span>'
    choices = [
        (name, format_html(html, one.title, one.description)) for name, one in options.items()
    ]
    widget = forms.RadioSelect({"class": "ew-described"})
    return forms.ChoiceField(label=label, choices=choices, widget=widget, **more)


class _NewForm(forms.Form):
    slug = forms.CharField(
        label="Short name for the link",
        help_text="Such as voices-1. Participants see it, so let it give nothing away.",
    )

    def __init__(self, request: HttpRequest, *args: Any) -> None:
        super().__init__(*args)
        self.initial["corpus"] = request.GET.get("corpus")
        self.fields["corpus"] = forms.ModelChoiceField(
            corpora_for(request).order_by("name"), empty_label=None, help_text="The clips to play."
        )

    def clean_slug(self) -> str:
        try:
            check_slug(slug := str(self.cleaned_data["slug"]))
        except InputError as error:
            raise forms.ValidationError(str(error)) from None
        return slug

    def changes(self) -> Changes:
        raise NotImplementedError

    def show(self, error: SettingsError) -> None:
        raise NotImplementedError


class QuestionsForm(_NewForm):
    def __init__(self, request: HttpRequest, *args: Any) -> None:
        super().__init__(request, *args)
        self.fields["source"] = described_choices(
            "Who takes part?", AUDIENCES, initial=Study.Source.OPEN
        )
        self.fields["design"] = described_choices("Which design?", designs(), initial=STANDARD)
        self.fields |= {name: box_for(name) for name in _NUMBERS}
        self.fields["reward"].help_text = "What each person gets for finishing, right or wrong."
        self.fields["currency"].help_text = "Such as GBP. For Prolific, that of your account."
        for name in ("source", "design", *_NUMBERS):
            self.fields[name].required = False

    def changes(self) -> Changes:
        given = self.cleaned_data
        return first_settings(
            given["corpus"],
            given["source"] or Study.Source.OPEN,
            given["design"] or STANDARD,
            {name: given[name] for name in _NUMBERS if given[name] not in (None, "")},
        )

    def show(self, error: SettingsError) -> None:
        for problem in error.problems:
            name = str(problem.setting[-1])
            self.add_error(name if name in _NUMBERS else "design", beside_its_box(problem))


class FileForm(_NewForm):
    file = forms.FileField(
        label="TOML file",
        help_text="The settings of an earlier study, or one of the examples.",
        widget=forms.FileInput({"accept": ".toml,.txt"}),
    )

    def __init__(self, request: HttpRequest, *args: Any) -> None:
        super().__init__(request, *args)
        self.order_fields(["slug", "corpus"])

    def changes(self) -> Changes:
        return read_upload(self.cleaned_data["file"], "en")

    def show(self, error: SettingsError) -> None:
        show_error(self, "file", error)


def new_study(request: HttpRequest) -> HttpResponse:
    posted = (request.POST, request.FILES) if request.method == "POST" else ()
    from_file = "file" in request.GET or "file" in request.FILES
    form = (FileForm if from_file else QuestionsForm)(request, *posted)
    if form.is_valid():
        try:
            return _create(request, form)
        except SettingsError as error:
            form.show(error)
        except InputError as error:
            show_error(form, None, error)
    context = {"title": "New study", "form": form, "from_file": from_file}
    context["has_corpora"] = corpora_for(request).exists()
    return render(request, "admin/study/new.html", {**admin.site.each_context(request), **context})


def _create(request: HttpRequest, form: _NewForm) -> HttpResponse:
    slug, corpus, changes = form.cleaned_data["slug"], form.cleaned_data["corpus"], form.changes()
    changes = replace(changes, members=with_owner(changes.members or (), {}, request.user))
    if job := start_creating(request.user, slug, corpus, changes):
        return redirect(job)
    study, warnings = create_draft(slug, corpus, changes)
    announce(request, study, f"{study} is ready as a draft.", warnings)
    return redirect("study-dashboard", study.pk)
