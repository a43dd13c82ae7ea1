"""Correct clips' labels, conditions, speakers and sentences, after a preview."""

from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect

from detector.errors import InputError
from detector.phrases import counted
from studyapp.admin.pages import corpus_page, render_page
from studyapp.models.corpus import Corpus, Label
from studyapp.models.problems import in_admin

_MOST_SHOWN = 30
_CHANGED = (
    "Nothing is saved yet, because you changed the boxes after the preview. This is what they "
    "would do now."
)
_SETTABLE = ("label", "condition", "speaker", "sentence")


class CorrectionForm(forms.Form):
    in_condition = forms.ChoiceField(label="Condition", required=False)
    pattern = forms.CharField(
        label="File or folder",
        required=False,
        max_length=500,
        help_text="A name, or a pattern such as *_gt.wav. Leave it empty for all.",
    )
    label = forms.ChoiceField(
        label="New label", choices=[("", "No change"), *Label.choices], required=False
    )
    condition = forms.CharField(label="New condition", required=False, max_length=100)
    speaker = forms.CharField(label="New speaker", required=False, max_length=200)
    sentence = forms.CharField(
        label="New sentence",
        required=False,
        max_length=200,
        help_text="Any name. Clips that share it speak the same words.",
    )
    names = forms.CharField(
        label="Read from names",
        required=False,
        max_length=200,
        help_text="For lj_01_gt.wav, write {speaker}_{sentence}_*. A star is a part to pass over.",
    )
    sentence_from_name = forms.BooleanField(
        label="Paired names",
        required=False,
        help_text="Files of the same name, apart from their condition, speak the same sentence.",
    )

    def __init__(self, corpus: Corpus, data: Any) -> None:
        super().__init__(data)
        conditions = corpus.clips.order_by("condition").values_list("condition", "condition")
        field: Any = self.fields["in_condition"]
        field.choices = [("", "All conditions"), *conditions.distinct()]

    def choosing(self) -> list[forms.BoundField]:
        return list(self)[:2]

    def changing(self) -> list[forms.BoundField]:
        return list(self)[2:]


def _filled(sent: QueryDict) -> dict[str, str]:
    boxes = CorrectionForm.base_fields
    return {name: value for name in boxes if (value := sent.get(name, "").strip())}


@corpus_page("correct/", "correct")
def correct_clips(request: HttpRequest, corpus: Corpus) -> HttpResponse:
    """GET previews. POST, to the same address, saves if the boxes still say what was previewed."""
    from studyapp.corpus.corrections import Request, plan
    from studyapp.studies.corrections import correct, studies_using

    if "boxes" in request.POST:
        typed = _filled(request.POST)
        if "preview" in request.POST or typed != _filled(request.GET):
            if "preview" not in request.POST:
                messages.warning(request, _CHANGED)
            return redirect(f"{request.path}?{urlencode({'pattern': '', **typed})}")
    form = CorrectionForm(corpus, request.GET or None)
    preview = None
    if form.is_valid():
        given = form.cleaned_data
        asked = Request(
            pattern=given["pattern"],
            condition=given["in_condition"],
            values={name: given[name] for name in _SETTABLE if given[name]},
            names=given["names"],
            sentence_from_name=given["sentence_from_name"],
        )
        try:
            corrections = plan(corpus, asked)
            if request.method == "POST":
                warnings = correct(corpus, corrections)
                messages.success(request, f"Corrected {counted(len(corrections), 'clip')}.")
                for warning in warnings:
                    messages.warning(request, in_admin(warning))
                return redirect("corpus-clips", corpus.pk)
            studies = studies_using(corpus, corrections)
            preview = {
                "count": len(corrections),
                "rows": corrections[:_MOST_SHOWN],
                "studies": len(studies),
            }
        except InputError as error:
            form.add_error(None, str(error))
    template = "admin/corpus/correct.html"
    return render_page(request, corpus, template, "Correct", form=form, preview=preview)
