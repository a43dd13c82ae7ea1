"""What the forms about a study's settings share: groups, the freeze, and errors by key."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import messages
from django.core.files.uploadedfile import UploadedFile
from django.db.models import Count
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect

from detector.errors import InputError
from detector.phrases import counted
from studyapp.admin.pages import render_page
from studyapp.admin.problems import beside_its_box, on_its_own, with_links
from studyapp.admin.stale_forms import MergingForm
from studyapp.background.study_setup import start_editing
from studyapp.listening.languages import available
from studyapp.models.problems import Notice
from studyapp.models.setting import Key, Setting
from studyapp.models.study import Study
from studyapp.studies.changes import Changes, SettingsError
from studyapp.studies.edits import edit_study
from studyapp.studies.members import within_role
from studyapp.studies.toml_reader import changes_from
from studyapp.tables.toml_files import parse_toml

_LARGEST_TOML = 2 * 1024 * 1024


@dataclass(frozen=True)
class Group:
    title: str
    fields: list[forms.BoundField]
    note: str = ""
    # What a link to the whole group ends in.
    anchor: str = ""


def field_name(kind: str, word: str) -> str:
    """Conditions and attributes can hold any character; a field's name and id cannot."""
    return f"{kind}_{hashlib.sha256(word.encode()).hexdigest()[:12]}"


def worded(kind: type[forms.Field], setting: Setting, **options: Any) -> Any:
    """A box with the setting's label and help."""
    options = {"help_text": setting.help, "required": setting.required, **options}
    return kind(label=setting.label, **options)


def checkboxes(
    label: str, choices: Iterable[tuple[str, str]], ticked: Iterable[str], help_text: str = ""
) -> forms.MultipleChoiceField:
    ticked = list(ticked)
    offered = dict(choices)
    # What a TOML file set must stay on offer, or saving the form would drop it.
    offered |= {value: value for value in ticked if value not in offered}
    return forms.MultipleChoiceField(
        label=label,
        choices=list(offered.items()),
        initial=ticked,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=help_text,
    )


class SettingsForm(MergingForm):
    # A page drawn before the freeze must be refused, not have its changes quietly ignored.
    drawn_unfrozen = forms.BooleanField(required=False, widget=forms.HiddenInput)

    # Whether the researcher has been told that what they were editing is gone.
    told_gone = forms.BooleanField(required=False, widget=forms.HiddenInput)

    def __init__(self, study: Study, data: QueryDict | None = None) -> None:
        super().__init__(data, initial={"drawn_unfrozen": not study.is_frozen})
        self.study = study

    def keep_although_gone(self, what: str) -> None:
        """It was sent about something that is no longer there. A second Save adds it as new."""
        if self.data.get("told_gone") != "True":
            self.data = sent = self.data.copy()  # type: ignore[attr-defined]
            # With no earlier values to compare them with, all the boxes count as typed.
            sent["told_gone"], sent["drawn"] = "True", ""
            self.add_error(
                None,
                f"{what} was renamed or removed after you opened this page. What you typed is "
                "still here. Save again to add it as new.",
            )

    def languages_with(self, *translations: Mapping[str, Any]) -> list[str]:
        """The study's, and any that it has dropped but still has these words in."""
        codes = [*self.study.languages, *(code for words in translations for code in words)]
        return [code for code in dict.fromkeys(codes) if code in available()]

    def language_name(self, code: str) -> str:
        return available()[code] + " (not offered to listeners)" * (
            code not in self.study.languages
        )

    def freeze(self, names: Iterable[str]) -> None:
        if self.study.is_frozen and self.data.get("drawn_unfrozen") != "True":
            for name in names:
                self.fields[name].disabled = not self.fields[name].widget.is_hidden

    def add_counts(self, held: Mapping[str, int]) -> dict[str, str]:
        """A box for the number of clips of each condition. Returns their names by condition."""
        rows = self.study.corpus.clips.values_list("condition", "label").annotate(Count("pk"))
        names = {}
        for condition, label, clips in rows.order_by("-label", "condition"):
            names[condition] = field_name("count", condition)
            self.fields[names[condition]] = forms.IntegerField(
                label=condition,
                min_value=0,
                required=False,
                initial=held.get(condition, 0),
                help_text=f"of the corpus's {counted(clips, f'{label} clip')}",
            )
        for condition in (name for name in held if name not in names):
            names[condition] = field_name("count", condition)
            self.fields[names[condition]] = forms.IntegerField(
                label=condition,
                min_value=0,
                required=False,
                initial=held[condition],
                help_text="The corpus no longer has such clips. Set this to 0.",
            )
        return names

    def filled(self, names: Mapping[str, str]) -> dict[str, Any]:
        """What the boxes with these names hold, under the same keys, less the empty ones."""
        return {key: value for key, name in names.items() if (value := self.cleaned_data[name])}

    def group(self, title: str, names: Iterable[str], note: str = "", anchor: str = "") -> Group:
        return Group(title, [self[name] for name in names], note, anchor)

    def groups(self) -> Iterator[Group]:
        raise NotImplementedError

    def changes(self) -> Changes:
        raise NotImplementedError

    def field_for(self, key: Key) -> str:
        """The name of the field that shows problems with this key of the TOML file."""
        return str(key[-1])

    def save(self, request: HttpRequest, next_page: str) -> HttpResponse | None:
        """Where to go next; None if the form now has errors to show."""
        if not self.is_valid():
            return None
        try:
            return apply(request, self.study, self.changes(), "Saved.", next_page)
        except SettingsError as error:
            for problem in error.problems:
                if (name := self.field_for(problem.setting)) in self.fields:
                    self.add_error(name, beside_its_box(problem))
                else:
                    self.add_error(None, on_its_own(problem))
        except InputError as error:
            self.add_error(None, str(error))
        return None


def apply(
    request: HttpRequest, study: Study, changes: Changes, done: str, next_page: str
) -> HttpResponse:
    """At once, or as a job if many stimuli have to be prepared."""
    changes = within_role(study, changes, request.user)
    if job := start_editing(request.user, study, changes):
        return redirect(job)
    announce(request, study, done, edit_study(study, changes))
    return redirect(next_page, study.pk)


def read_upload(upload: UploadedFile, language: str) -> Changes:
    if (upload.size or 0) > _LARGEST_TOML:
        raise InputError(f"{upload.name} is too large to be a study's TOML file.")
    return changes_from(parse_toml(upload.read(), upload.name or "The file"), None, language)


def show_error(form: forms.Form, field: str | None, error: InputError) -> None:
    for line in str(error).splitlines():
        form.add_error(field, line)


def announce(request: HttpRequest, study: Study, done: str, warnings: Iterable[Notice]) -> None:
    messages.success(request, done)
    for warning in warnings:
        messages.warning(request, with_links(study, warning))


def render_settings(
    request: HttpRequest, study: Study, template: str, title: str, **context: Any
) -> HttpResponse:
    template = f"admin/study/{template}.html"
    return render_page(request, study, template, title, frozen=study.is_frozen, **context)
