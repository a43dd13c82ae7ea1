"""Recording projects: the list, a new one, and one's settings."""

from pathlib import Path
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import transaction
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path

from detector.errors import InputError
from studyapp.admin.access import recordings_for, require_owner
from studyapp.admin.pages import recording_page, render_page, render_plain, urlpatterns
from studyapp.admin.people.role_boxes import ROLES_HELP, add_member_boxes, lock_for_editors
from studyapp.admin.stale_forms import MergingForm
from studyapp.background.queue import start_job
from studyapp.listening.languages import available, language
from studyapp.models.recording import Project
from studyapp.models.study import Study
from studyapp.recording.wording import OWN_TEXTS, SpeakerWording, pay_warnings, save_own_text
from studyapp.studies.members import FOR_OWNERS, Role, role_of, store_members
from studyapp.studies.names import check_slug


class _Settings(forms.Form):
    title = forms.CharField(
        max_length=200, required=False, help_text="What speakers see at the top of the page."
    )
    language = forms.ChoiceField(label="Language of the page", initial="en")
    other_languages = forms.MultipleChoiceField(required=False, widget=forms.CheckboxSelectMultiple)
    reward = forms.DecimalField(
        label="Pay",
        initial=0,
        min_value=0,
        max_digits=12,
        decimal_places=2,
        help_text="For recording every sentence, whether or not you accept the speaker.",
    )
    currency = forms.RegexField(r"^[A-Z]{3}\Z", initial="USD", help_text="Such as PKR.")
    payout = forms.ChoiceField(
        choices=[way for way in Study.Payout.choices if way[0] != Study.Payout.PANEL],
        help_text="For bank and wallet, speakers are asked for their details at the end.",
    )
    least_snr_db: Any = Project._meta.get_field("least_snr_db").formfield()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("language", "other_languages"):
            field: Any = self.fields[name]
            field.choices = list(available().items())

    def settings(self) -> dict[str, Any]:
        given = self.cleaned_data
        return {
            **{name: given[name] for name in ("title", "currency", "payout", "least_snr_db")},
            "reward": str(given["reward"]),
            "languages": list(dict.fromkeys([given["language"], *given["other_languages"]])),
        }


class _SeveralFiles(forms.FileInput):
    allow_multiple_selected = True


class _New(_Settings):
    slug = forms.SlugField(label="Short name for the link")
    corpus = forms.CharField(
        max_length=100,
        required=False,
        help_text="A new corpus, or one of yours, for the clips. Empty uses the short name.",
    )
    sentences = forms.Field(
        widget=_SeveralFiles,
        help_text="Text files with a sentence to a line; each file is a part, named after it. Or a "
        "table with the columns text and part. To add model recordings, name them in a column "
        "called path, and zip the table with them.",
    )
    field_order = ["slug", "sentences", "corpus"]

    def clean_slug(self) -> str:
        try:
            check_slug(self.cleaned_data["slug"])
        except InputError as error:
            raise forms.ValidationError(str(error)) from None
        return str(self.cleaned_data["slug"])


class _Edit(MergingForm, _Settings):
    def __init__(self, study: Study, data: Any, user: Any) -> None:
        initial = {name: getattr(study, name) for name in ("title", "reward", "currency", "payout")}
        initial |= {"language": study.languages[0], "other_languages": study.languages[1:]}
        initial |= {"least_snr_db": study.project.least_snr_db}
        super().__init__(data, initial=initial)
        self.texts = [(code, name) for code in study.languages for name in OWN_TEXTS]
        for code, name in self.texts:
            box = {"lang": code, "dir": language(code).direction, "rows": 10}
            self.fields[f"{code}.{name}"] = forms.CharField(
                label=f"{name.capitalize()} ({language(code).name})",
                required=False,
                initial=SpeakerWording(study, code).text(name),
                widget=forms.Textarea(box),
                help_text="Markdown. Empty the box to go back to the built-in words."
                + " They are machine-translated, and want a native speaker's check."
                * (code == "ur"),
            )
        self.own = list(self.fields)
        self.members = add_member_boxes(self, study, user)
        lock_for_editors(self, study, user)

    def save(self, study: Study, user: Any) -> None:
        from studyapp.recording.projects import edit_project

        given, settings = self.cleaned_data, self.settings()
        with transaction.atomic():
            # First, while the built-in consent still names the pay that the form showed.
            for code, name in self.texts:
                save_own_text(study, code, name, given[f"{code}.{name}"])
            if role_of(user, study) == Role.OWNER:
                store_members(
                    study, {who: given[box] for who, box in self.members.items() if given[box]}
                )
            else:
                settings = {name: settings[name] for name in settings.keys() - FOR_OWNERS}
            edit_project(study.project, settings)


def projects(request: HttpRequest) -> HttpResponse:
    form = _New(*((request.POST, request.FILES) if request.method == "POST" else ()))
    if form.is_valid():
        # In folders of their own, as two may have one name. The name is that of the part.
        files = {
            f"{number}/{Path(file.name).stem[:50]}{Path(file.name).suffix[:10]}": file
            for number, file in enumerate(form.cleaned_data["sentences"])
        }
        slug = form.cleaned_data["slug"]
        arguments = {"slug": slug, "corpus": form.cleaned_data["corpus"] or slug}
        arguments |= {"files": list(files), "settings": form.settings()}
        title = f"Make the recording project {slug}"
        return redirect(
            start_job("create-recording", title, request.user, arguments=arguments, inputs=files)
        )
    rows = recordings_for(request).select_related("corpus").order_by("-pk")
    counted = rows.annotate(
        joined=Count("project__speakers"),
        accepted=Count("project__speakers", filter=~Q(project__speakers__accepted_at=None)),
    )
    return render_plain(request, "admin/recording/list.html", "Recordings", rows=counted, form=form)


urlpatterns.append(path("recordings/", admin.site.admin_view(projects), name="recordings"))


@recording_page("recording-settings/", "recording-settings")
def settings(request: HttpRequest, study: Study) -> HttpResponseBase:
    from studyapp.recording.projects import delete_project

    is_deleting = "delete" in request.POST
    data = request.POST if request.method == "POST" and not is_deleting else None
    form = _Edit(study, data, request.user)
    try:
        if is_deleting:
            require_owner(request, study)
            delete_project(study.project)
            messages.success(request, f"Deleted {study}.")
            return redirect("recordings")
        if form.is_valid():
            form.save(study, request.user)
            messages.success(request, "Saved.")
            return redirect(request.path)
    except InputError as error:
        messages.error(request, str(error))
    prompts = study.project.prompts.order_by("number")
    shown = {"form": form, "prompts": prompts, "may_delete": not study.sessions.exists()}
    shown |= {"warnings": pay_warnings(study), "roles_help": ROLES_HELP}
    shown |= {"own": [form[name] for name in form.own]}
    shown |= {"members": [form[name] for name in form.members.values()]}
    return render_page(request, study, "admin/recording/settings.html", "Settings", **shown)
