"""Reading reasons, correcting their codes, and editing the codebook."""

from collections import Counter
from typing import TYPE_CHECKING

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from detector.errors import InputError
from studyapp.admin.button_actions import whole_number
from studyapp.admin.pages import render_page, study_page
from studyapp.admin.stale_forms import MergingForm
from studyapp.background.study_jobs import start_suggesting
from studyapp.listening.session_length import trial_count
from studyapp.models.listening import Session
from studyapp.models.study import Study

if TYPE_CHECKING:
    from studyapp.datasets.reasons.study import CodedReason

_A_PAGE = 50
# Codes are worked out as the page opens, so a large study is read a part at a time.
_ANSWERS_A_PART = 6_000


@study_page("reasons/", "reasons")
def reasons(request: HttpRequest, study: Study) -> HttpResponse:
    from studyapp.datasets.reasons.coder import Coder
    from studyapp.datasets.reasons.study import has_suggestions, reasons_of, study_codebook

    if request.method == "POST":
        return _correct(request, study)
    ids = study.sessions.order_by("pk").values_list("pk", flat=True)
    size = max(_ANSWERS_A_PART // max(trial_count(study), 1), 1)
    part = Paginator(ids, size).get_page(request.GET.get("part"))
    codebook = study_codebook(study)
    rows = list(reasons_of(Session.objects.filter(pk__in=list(part)), Coder(codebook)))
    counts = Counter(group for row in rows for group in _groups(row))
    labels = codebook.labels()
    groups = {**labels, "@": "Uncoded", "@model": "By the model", "@researcher": "Corrected"}
    chosen, words = request.GET.get("show", ""), request.GET.get("q", "").strip()
    shown = [
        row
        for row in rows
        if (not chosen or chosen in _groups(row)) and words.casefold() in row.reason.casefold()
    ]
    return render_page(
        request,
        study,
        "admin/reasons/list.html",
        "Reasons",
        part=part,
        total=len(rows),
        uncoded=sum(not row.themes for row in rows),
        has_suggestions=has_suggestions(study),
        groups=[(key, label, counts[key]) for key, label in groups.items() if counts[key]],
        labels=list(labels.items()),
        chosen=chosen,
        words=words,
        rows=Paginator(shown, _A_PAGE).get_page(request.GET.get("page")),
    )


def _groups(row: "CodedReason") -> list[str]:
    """A reason counts under its codes, and under whoever coded it."""
    return [*row.themes.split(), f"@{row.coded_by}"]


@study_page("reasons/model/", "reasons-model")
@require_POST
def sentence_model(request: HttpRequest, study: Study) -> HttpResponse:
    from studyapp.datasets.reasons.study import forget_sentence_model

    if "forget" not in request.POST:
        return redirect(start_suggesting(request.user, study))
    forget_sentence_model(study)
    messages.success(request, "The sentence model's codes are dropped.")
    return redirect("study-reasons", study.pk)


def _correct(request: HttpRequest, study: Study) -> HttpResponse:
    from studyapp.datasets.reasons.study import correct

    codes = None if "automatic" in request.POST else request.POST.getlist("codes")
    try:
        response = whole_number(request, "response")
        correct(study, response, codes, request.user.get_username())
    except InputError as error:
        messages.error(request, str(error))
        return redirect(request.get_full_path())
    return redirect(f"{request.get_full_path()}#reason-{response}")


class _CodebookForm(MergingForm):
    text = forms.CharField(required=False, strip=False)


@study_page("reasons/codebook/", "codebook")
def codebook(request: HttpRequest, study: Study) -> HttpResponse:
    from studyapp.datasets.reasons.codebook import codebook_text, parse_codebook
    from studyapp.datasets.reasons.coder import Coder
    from studyapp.datasets.reasons.study import save_codebook, study_codebook_text

    stored = study_codebook_text(study)
    form = _CodebookForm(request.POST or None, initial={"text": stored})
    conflicts = form.errors.get("text", ()) if "save" in request.POST else ()
    text = form.data.get("text", stored).replace("\r\n", "\n")
    sample, tried, problem = request.POST.get("sample", ""), None, ""
    try:
        if conflicts:
            raise InputError(str(conflicts[0]))
        if "save" in request.POST:
            for warning in save_codebook(study, text):
                messages.warning(request, warning)
            messages.success(request, "The codebook is saved, and the reasons are recoded.")
            return redirect("study-reasons", study.pk)
        if "shipped" in request.POST:
            text = codebook_text()
            messages.info(request, "This is the shipped codebook. Save to use it.")
        elif request.method == "POST":
            draft = parse_codebook(text)
            tried = [draft.labels()[code] for code in Coder(draft).code(sample).split()]
    except InputError as error:
        problem = str(error)
    context = {"text": text, "sample": sample, "tried": tried, "problem": problem}
    context |= {"drawn": form["drawn"].value(), "themes": parse_codebook(stored).themes.values()}
    return render_page(request, study, "admin/reasons/codebook.html", "Codebook", **context)
