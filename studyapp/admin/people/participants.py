"""Sessions under their pseudonyms. Panel ids and payment details are never shown here."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from detector.errors import InputError
from studyapp.admin.access import PAYMENTS_PERMISSION
from studyapp.admin.pages import render_page, study_page
from studyapp.listening.answers import rules_for
from studyapp.listening.endings import withdraw
from studyapp.listening.flags import overrule
from studyapp.listening.questions import questions_for
from studyapp.listening.tasks import TASKS
from studyapp.models.listening import Flag, Response, Session, Trial
from studyapp.models.study import Study

_PAGE_SIZE = 50
_FILTERS: dict[str, tuple[str, Q]] = {
    "": ("Everyone", Q()),
    "usable": ("Usable", Q(state=Session.State.FINISHED, excluded=False)),
    "excluded": ("Excluded", Q(excluded=True)),
    "flagged": ("Flagged", Q(flags__isnull=False)),
    "overruled": ("Decided by a researcher", Q(overruled_at__isnull=False)),
    **{state: (label, Q(state=state)) for state, label in Session.State.choices},
    **{kind: (f"Flag: {label.lower()}", Q(flags__kind=kind)) for kind, label in Flag.Kind.choices},
}


@study_page("participants/", "participants")
def participants(request: HttpRequest, study: Study) -> HttpResponse:
    show = request.GET.get("show", "")
    query = request.GET.get("q", "").replace("\0", "").strip()
    _, chosen = _FILTERS.get(show, _FILTERS[""])
    if (arm := request.GET.get("arm", "")) in study.arms:
        chosen &= Q(arm=arm)
    if query:
        named = Q(participant__icontains=query) | Q(completion_code__iexact=query)
        if request.user.has_perm(PAYMENTS_PERMISSION):
            named |= Q(identity__external_id__iexact=query)
            named |= Q(identity__submission_id__iexact=query)
        chosen &= named
    ids = study.sessions.filter(chosen).order_by("-pk").values_list("pk", flat=True).distinct()
    page = Paginator(ids, _PAGE_SIZE).get_page(request.GET.get("page"))
    sessions = (
        study.sessions.filter(pk__in=list(page))
        .annotate(dealt=Count("trials"), answered=Count("trials__response"))
        .annotate(skipped=Count("trials__response", filter=Q(trials__response__answer="")))
        .prefetch_related("flags", "consents__text")
        .order_by("-pk")
    )
    return render_page(
        request,
        study,
        "admin/study/participants.html",
        "Participants",
        sessions=page,
        rows=[(session, _minutes(session)) for session in sessions],
        filters=[(value, label) for value, (label, _) in _FILTERS.items()],
        show=show,
        arm=arm,
        query=query,
    )


def _minutes(session: Session) -> float:
    return ((session.ended_at or session.last_seen_at) - session.started_at).total_seconds() / 60


@study_page("participants/<slug:pseudonym>/", "participant")
def participant(request: HttpRequest, study: Study, pseudonym: str) -> HttpResponse:
    session = get_object_or_404(study.sessions, participant=pseudonym)
    if (decision := request.POST.get("decision")) in ("keep", "exclude"):
        _decide(request, session, excluded=decision == "exclude")
        return redirect("study-participant", study.pk, pseudonym)
    if "erase" in request.POST:
        _erase(request, session)
        return redirect("study-participant", study.pk, pseudonym)
    responses = (
        Response.objects.filter(trial__session=session)
        .select_related("trial__stimulus__clip", "trial__stimulus__trap")
        .select_related("trial__companion__clip", "trial__first_answer")
        .prefetch_related("trial_answers")
        .order_by("trial__position")
    )
    asked = {one.key: one.prompt for one in questions_for(study, study.languages[0])}
    answers = session.question_answers.order_by("pk")
    return render_page(
        request,
        study,
        "admin/study/participant.html",
        "Participant",
        session=session,
        consents=session.consents.select_related("text").order_by("pk"),
        answers=[(asked.get(one.key, one.key), one.value) for one in answers],
        attempts=session.headphone_attempts.order_by("number"),
        flags=session.flags.order_by("kind"),
        responses=[(response, _truth(study, response.trial)) for response in responses],
    )


def _truth(study: Study, trial: Trial) -> str:
    return TASKS[rules_for(study, trial.kind, trial.block).task].truth(trial) or ""


def _decide(request: HttpRequest, session: Session, excluded: bool) -> None:
    user: Any = request.user
    try:
        overrule(session, excluded, request.POST.get("note", "").replace("\0", ""), user)
    except InputError as error:
        messages.error(request, str(error))
    else:
        messages.success(request, f"{session} is {'out of' if excluded else 'in'} the results.")


def _erase(request: HttpRequest, session: Session) -> None:
    if request.POST["erase"].strip().upper() == session.participant:
        withdraw(session)
        messages.success(request, f"{session} is withdrawn, and their answers are erased.")
    else:
        messages.error(request, f"Nothing was erased: type {session} to confirm.")
