"""Upload a zip of clips, and answer what it leaves unclear."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from django import forms
from django.contrib import admin, messages
from django.core.files.uploadedfile import UploadedFile
from django.core.validators import FileExtensionValidator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path

from detector.errors import InputError
from studyapp.admin.access import corpora_for
from studyapp.admin.pages import urlpatterns
from studyapp.corpus import limits, uploads
from studyapp.corpus.sources.entries import Choices
from studyapp.models.corpus import Corpus

if TYPE_CHECKING:
    from studyapp.corpus.importing import ImportResult

_MOST_LISTED = 500
_MOST_QUESTIONS = 300


@dataclass
class _Pending:
    """An upload that waits for answers. It lives in its owner's session."""

    corpus: str
    sentence_from_name: bool
    labels: dict[str, str] = field(default_factory=dict)
    # The folders being asked about, with their numbers of clips.
    unclear: dict[str, int] = field(default_factory=dict)


class UploadForm(forms.Form):
    corpus = forms.CharField(
        max_length=100, help_text="A new name, or that of a corpus of yours to add to."
    )
    archive = forms.FileField(
        label="Zip file",
        validators=[FileExtensionValidator(["zip"])],
        widget=forms.FileInput({"accept": ".zip"}),
    )
    sentence_from_name = forms.BooleanField(
        label="Paired names",
        required=False,
        help_text="Files of the same name, in any folder, speak the same sentence.",
    )

    def clean_archive(self) -> UploadedFile:
        archive = self.cleaned_data["archive"]
        if archive.size > limits.MAX_UPLOAD_BYTES:
            raise forms.ValidationError(
                f"An upload may be {limits.MAX_UPLOAD_BYTES >> 30} GB at most. Split it, or use "
                "import_clips on the server."
            )
        return archive


class LabelsForm(forms.Form):
    def __init__(self, folders: Mapping[str, int], data: Any = None) -> None:
        super().__init__(data)
        self.folders = list(folders)
        for number, (folder, count) in enumerate(folders.items()):
            self.fields[f"folder_{number}"] = forms.ChoiceField(
                label=f"{'All of it' if folder == '.' else folder} ({count:,})",
                choices=[("real", "Real"), ("fake", "Fake"), ("skip", "Leave out")],
                widget=forms.RadioSelect,
            )

    def labels(self) -> dict[str, str]:
        return {name: self.cleaned_data[f"folder_{n}"] for n, name in enumerate(self.folders)}


def upload(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        return _page(request, form=UploadForm(initial={"corpus": request.GET.get("corpus", "")}))
    form = UploadForm(request.POST, request.FILES)
    if form.is_valid():
        pending = _Pending(form.cleaned_data["corpus"], form.cleaned_data["sentence_from_name"])
        try:
            _check_access(request, pending.corpus)
            return _attempt(request, uploads.keep_upload(form.cleaned_data["archive"]), pending)
        except InputError as error:
            form.add_error(None, str(error))
        except OSError as error:
            form.add_error(None, f"The upload could not be stored: {error.strerror}.")
    return _page(request, form=form)


def answer(request: HttpRequest, token: str) -> HttpResponse:
    stored = request.session.get(f"upload-{token}")
    if request.method != "POST" or stored is None or "cancel" in request.POST:
        if stored and request.method == "POST":
            _forget(request, token)
        return redirect("admin:studyapp_corpus_add")
    pending = _Pending(**stored)
    form = LabelsForm(pending.unclear, request.POST)
    if not form.is_valid():
        return _page(request, token=token, questions=form)
    pending.labels |= form.labels()
    pending.unclear = {}
    try:
        return _attempt(request, token, pending, skip_bad="skip_bad" in request.POST)
    except InputError as error:
        return _page(request, form=UploadForm(initial={"corpus": pending.corpus}), error=error)


def _attempt(
    request: HttpRequest, token: str, pending: _Pending, *, skip_bad: bool = False
) -> HttpResponse:
    from studyapp.corpus.importing import BadClips, import_clips
    from studyapp.corpus.sources.layout import UnclearFolders

    choices = Choices(pending.labels, sentence_from_name=pending.sentence_from_name)
    try:
        _check_access(request, pending.corpus)
        if (archive := uploads.find_upload(token)) is None:
            raise InputError("That upload is over a day old, and is gone. Upload it again.")
        result = import_clips(archive, pending.corpus, skip_bad=skip_bad, choices=choices)
    except UnclearFolders as unclear:
        # A form holds only so many fields; the rest are asked about next.
        pending.unclear = dict(list(unclear.folders.items())[:_MOST_QUESTIONS])
        context: dict[str, Any] = {"questions": LabelsForm(pending.unclear)}
    except BadClips as bad:
        context = {"bad": bad, "problems": bad.problems[:_MOST_LISTED]}
    except (InputError, OSError) as error:
        _forget(request, token)
        raise InputError(getattr(error, "strerror", None) or str(error)) from error
    else:
        _forget(request, token)
        return _done(request, result)
    request.session[f"upload-{token}"] = asdict(pending)
    return _page(request, token=token, **context)


def _done(request: HttpRequest, result: "ImportResult") -> HttpResponse:
    assert result.corpus is not None
    result.corpus.members.add(request.user.pk)
    already = f" {result.already:,} were already there." if result.already else ""
    messages.success(request, f"Added {sum(result.added.values()):,} clips.{already}")
    for note in result.notes:
        messages.info(request, note)
    if result.skipped:
        messages.warning(request, f"{len(result.skipped):,} unusable file(s) were left out.")
    if result.duplicates:
        messages.warning(
            request,
            f"{len(result.duplicates):,} set(s) of files are byte-identical, such as "
            f"{' and '.join(result.duplicates[0][:2])}. The audit lists them all.",
        )
    return redirect("corpus-clips", result.corpus.pk)


def _check_access(request: HttpRequest, name: str) -> None:
    if Corpus.objects.filter(name=name).exclude(pk__in=corpora_for(request)).exists():
        raise InputError(f'The name "{name}" is taken. Choose another.')


def _forget(request: HttpRequest, token: str) -> None:
    uploads.discard_upload(token)
    request.session.pop(f"upload-{token}", None)


def _page(request: HttpRequest, **context: Any) -> HttpResponse:
    frame = {**admin.site.each_context(request), "title": "Upload clips"}
    sizes = {"gigabytes": limits.MAX_UPLOAD_BYTES >> 30, "minutes": limits.MAX_CLIP_SECONDS // 60}
    return render(request, "admin/corpus/upload.html", {**frame, **sizes, **context})


urlpatterns.append(
    path("upload/<slug:token>/", admin.site.admin_view(answer), name="upload-answer")
)
