"""A recording project's speakers: their progress, their takes, and what to do about them."""

from collections.abc import Callable
from functools import partial

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import Count, QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect

from detector.errors import InputError
from detector.phrases import counted
from studyapp.admin.button_actions import Action, act
from studyapp.admin.corpus.erasure import preview
from studyapp.admin.pages import recording_page, render_page
from studyapp.admin.people.recruitment import INVITATION_ACTIONS, invitation_counts, site_of
from studyapp.background.queue import start_unless_under_way
from studyapp.listening.steps import wants_payee
from studyapp.models.recording import Speaker, Take
from studyapp.models.study import Study
from studyapp.recording import speakers
from studyapp.recording.progress import everyone, is_narrow, is_processed, progress_of
from studyapp.recording.takes import ask_for_retakes
from studyapp.recording.withdrawal import withdraw_speaker
from studyapp.recording.wording import pay_warnings
from studyapp.storage.blobs import read_blob
from studyapp.web.ranges import audio_response

_A_PAGE = 50
_ORDERS = {"number": "prompt__number", "noise": "snr_db", "fault": "-fault", "newest": "-made_at"}


@recording_page("speakers/", "speakers")
def overview(request: HttpRequest, study: Study) -> HttpResponseBase:
    if request.method == "POST":
        return act(request, study, {**INVITATION_ACTIONS, "open": _open, "close": _close})
    parts = study.project.prompts.values_list("part").annotate(Count("pk")).order_by("part")
    return render_page(
        request,
        study,
        "admin/recording/speakers.html",
        "Speakers",
        rows=everyone(study.project),
        parts=parts,
        warnings=pay_warnings(study),
        is_secure=site_of(request).startswith("https:"),
        **invitation_counts(study),
    )


def _open(request: HttpRequest, study: Study) -> str:
    Study.with_recordings.filter(pk=study.pk).update(state=Study.State.OPEN)
    return "Speakers can record again."


def _close(request: HttpRequest, study: Study) -> str:
    Study.with_recordings.filter(pk=study.pk).update(state=Study.State.CLOSED)
    return "Closed. Speakers can still withdraw, and give their payment details."


@recording_page("speakers/<int:speaker_id>/", "speaker")
def speaker_page(request: HttpRequest, study: Study, speaker_id: int) -> HttpResponseBase:
    speaker = get_object_or_404(study.project.speakers, pk=speaker_id)
    if request.method == "POST":
        actions: dict[str, Action] = {name: partial(do, speaker) for name, do in _ACTIONS.items()}
        return act(request, study, actions)
    order = _ORDERS.get(request.GET.get("order", ""), _ORDERS["number"])
    takes = speaker.takes.select_related("prompt").order_by(order, "prompt__number", "pk")
    page = Paginator(takes, _A_PAGE).get_page(request.GET.get("page"))
    return render_page(
        request,
        study,
        "admin/recording/speaker.html",
        speaker.name,
        speaker=speaker,
        progress=progress_of(speaker, study.project.prompts.count()),
        withdrawn=speakers.has_withdrawn(speaker),
        page=page,
        rows=[(take, is_processed(take.settings), is_narrow(take)) for take in page],
        consents=speaker.session.consents.select_related("text").order_by("pk"),
        **(_erasure_preview(request, speaker) if "erase" in request.GET else {}),
    )


def _erasure_preview(request: HttpRequest, speaker: Speaker) -> dict[str, object]:
    from studyapp.studies.erasure_plans import plan_withdrawal, same_person

    erasure = plan_withdrawal(speaker, alone="alone" in request.GET)
    return {**preview(request, erasure), "same_person": same_person(speaker)}


@recording_page("takes/<int:take_number>/audio", "take-audio")
def take_audio(request: HttpRequest, study: Study, take_number: int) -> HttpResponse:
    take = get_object_or_404(Take, pk=take_number, speaker__project=study.pk)
    if speakers.has_withdrawn(take.speaker):
        raise Http404
    return audio_response(request, read_blob("originals", take.sha256), "audio/flac")


def _ticked(request: HttpRequest) -> QuerySet[Take]:
    ids = [value for value in request.POST.getlist("take") if value.isdecimal() and len(value) < 19]
    if not ids:
        raise InputError("Tick the takes first.")
    return Take.objects.filter(pk__in=ids)


def _retake(speaker: Speaker, request: HttpRequest, study: Study) -> str:
    count = ask_for_retakes(speaker, _ticked(request), request.POST.get("note", "").strip())
    return f"Asked for {counted(count, 'retake')}. Tell the speaker to open their link again."


def _no_retake(speaker: Speaker, request: HttpRequest, study: Study) -> str:
    count = ask_for_retakes(speaker, _ticked(request), "", asked=False)
    return f"No retake is wanted of {counted(count, 'take')}."


def _accept(speaker: Speaker, request: HttpRequest, study: Study) -> HttpResponseBase:
    given = {"speaker": speaker.pk, "unfinished": "unfinished" in request.POST}
    title = f"Accept {speaker}"
    return redirect(start_unless_under_way("accept-speaker", title, request.user, study, **given))


@transaction.atomic
def _pay(speaker: Speaker, request: HttpRequest, study: Study) -> str:
    if speakers.has_withdrawn(speaker := speakers.locked(speaker)):
        raise InputError(f"{speaker} has withdrawn.")
    speakers.finish(speaker)
    ask = " Tell them to open their link, which now asks for their account."
    return f"{speaker} is owed the full pay.{ask * wants_payee(speaker.session)}"


def _new_link(speaker: Speaker, request: HttpRequest, study: Study) -> str:
    speakers.replace_link(speaker)
    speaker.session.refresh_from_db()
    link = speakers.private_link(speaker, site_of(request))
    return f"Their old links no longer work. Send them this one: {link}"


def _erase(speaker: Speaker, request: HttpRequest, study: Study) -> HttpResponseBase:
    if request.POST.get("name", "").strip() != speaker.name:
        raise InputError(f"Nothing was erased. Type {speaker} to confirm.")
    result, *notes = withdraw_speaker(speaker, alone="alone" in request.GET)
    messages.success(request, result)
    speaker.refresh_from_db()
    # The page itself shows what is left to check.
    for note in (note for note in notes if note not in speaker.left_to_check):
        messages.warning(request, note)
    return redirect(request.path)


def _checked(speaker: Speaker, request: HttpRequest, study: Study) -> str:
    finished = Speaker.objects.exclude(left_to_check=Speaker.HALF_ERASED)
    finished.filter(pk=speaker.pk).update(left_to_check="")
    return f"Nothing of {speaker} is left to check."


_ACTIONS: dict[str, Callable[[Speaker, HttpRequest, Study], str | HttpResponseBase]] = {
    "retake": _retake,
    "no_retake": _no_retake,
    "accept": _accept,
    "pay": _pay,
    "new_link": _new_link,
    "erase": _erase,
    "checked": _checked,
}
