"""The pages of a study's settings that are one form each."""

from functools import partial
from typing import Any

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from detector.errors import InputError
from studyapp.admin.pages import study_page
from studyapp.admin.study.forms import render_settings
from studyapp.admin.study.settings_forms import (
    ClipsForm,
    DesignForm,
    MembersForm,
    PartForm,
    PayForm,
    QualityForm,
)
from studyapp.models.design import conditions_of
from studyapp.models.study import Stimulus, Study


def _edit(kind: type[PartForm], request: HttpRequest, study: Study, **context: Any) -> HttpResponse:
    form = kind(study, request.POST if request.method == "POST" else None, user=request.user)
    if saved := form.save(request, "study-dashboard"):
        return saved
    return render_settings(request, study, "grouped_form", kind.title, form=form, **context)


for _kind in (PayForm, QualityForm, ClipsForm, MembersForm):
    _name = _kind.page.removeprefix("study-")
    study_page(f"settings/{_name}/", _name)(partial(_edit, _kind))


def edit_design(request: HttpRequest, study: Study) -> HttpResponse:
    if study.names_blocks:
        return _edit(DesignForm, request, study)
    return _edit(
        DesignForm,
        request,
        study,
        # Worked out only if the page is shown.
        hint=lambda: _hint(
            study, conditions_of(study), study.target_sessions, study.ask_confidence
        ),
        hint_address=reverse("study-hint", args=[study.pk]),
    )


@study_page("hint/", "hint")
def hint(request: HttpRequest, study: Study) -> HttpResponse:
    """The planning hint for numbers that are typed but not yet saved."""
    form = DesignForm(study, request.GET, user=request.user)
    form.is_valid()
    given = form.cleaned_data
    words = "Fill in the numbers to see."
    if {"target_sessions", *form.counts.values()} <= given.keys():
        counts = form.filled(form.counts)
        words = _hint(study, counts, given["target_sessions"], given["ask_confidence"])
    return HttpResponse(words, content_type="text/plain; charset=utf-8")


def _hint(study: Study, counts: dict[str, int], listeners: int, confidence: bool) -> str:
    from studyapp.analysis.planning import plan_hint

    if not counts:
        return "Give a number of clips to see."
    # A condition that is not yet in the study has no stimuli, so its clips stand in for them.
    prepared = study.stimuli.filter(role=Stimulus.Role.TEST).values("clip")
    clips = study.corpus.clips.filter(condition__in=counts).filter(
        Q(pk__in=prepared) | ~Q(condition__in=conditions_of(study))
    )
    speakers, sentences = (set(clips.values_list(f, flat=True)) for f in ("speaker", "sentence"))
    try:
        return plan_hint(
            listeners,
            clips.count(),
            sum(counts.values()),
            study.reward + study.bonus,
            study.currency,
            conditions=len(counts),
            confidence=confidence,
            speakers=0 if "" in speakers else len(speakers),
            sentences=0 if "" in sentences else len(sentences),
        )
    except InputError as error:
        return str(error)
