"""What a speaker's page calls. Each request carries the key from their link, and no cookie."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any, TypeVar
from uuid import UUID

from django.conf import settings
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationError

from detector.errors import InputError
from studyapp.listening.refusals import Refusal
from studyapp.listening.steps import save_payee
from studyapp.models.entry import Invitation
from studyapp.models.recording import Project, Speaker
from studyapp.recording import takes
from studyapp.recording.limits import UPLOADS_A_MINUTE
from studyapp.recording.screens import consent_screen, speaker_screen
from studyapp.recording.speakers import Agreement, enrol, half_erased, has_withdrawn
from studyapp.recording.withdrawal import withdraw_speaker
from studyapp.storage.blobs import read_blob
from studyapp.web.guards import rates
from studyapp.web.guards.addresses import client_address
from studyapp.web.guards.middleware import MAX_API_BYTES, unavailable
from studyapp.web.ranges import audio_response

View = Callable[..., HttpResponse]
Input = TypeVar("Input", bound=BaseModel)
_NO_CONTROLS = r"^[^\x00-\x1f]*$"
Short = Annotated[str, StringConstraints(max_length=100, pattern=_NO_CONTROLS)]
Given = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=200, pattern=_NO_CONTROLS),
]


class _Consent(BaseModel, strict=True):
    language: Short
    age_band: Annotated[Short, Field(max_length=20)]
    digests: list[Short]
    cloning: bool
    sharing: bool


class _Equipment(BaseModel):
    computer: Short
    headphones: Short


class _TakeDetails(BaseModel):
    """MediaTrackSettings, without the ids of devices. What a browser does not report is absent."""

    model_config = ConfigDict(allow_inf_nan=False)
    echoCancellation: bool | Short | None = None
    noiseSuppression: bool | None = None
    autoGainControl: bool | None = None
    voiceIsolation: bool | None = None
    sampleRate: int | None = None
    sampleSize: int | None = None
    channelCount: int | None = None
    latency: float | None = None
    # As named at the room check on the device that made the take.
    computer: Short | None = None
    headphones: Short | None = None


class _Payee(BaseModel):
    name: Given
    account: Given


@dataclass(frozen=True)
class _Visit:
    request: HttpRequest
    project: Project
    invitation: Invitation | None
    # None before consent.
    known: Speaker | None

    @property
    def speaker(self) -> Speaker:
        if self.known is None:
            raise Refusal("no_session", "Consent comes first.", 403)
        return self.known

    def screen(
        self, after: int | None = None, speaker: Speaker | None = None, **how: bool
    ) -> JsonResponse:
        fresh = self.project.speakers.get(pk=(speaker or self.speaker).pk)
        site = settings.PUBLIC_URL or self.request.build_absolute_uri("/").rstrip("/")
        return JsonResponse(speaker_screen(fresh, site, after, **how))

    def read(self, kind: type[Input]) -> Input:
        return _parsed(kind, self.request.read(MAX_API_BYTES))

    def query(self, kind: type[Input]) -> Input:
        """The details that come with a sound, which is itself the body."""
        return _parsed(kind, self.request.GET.get("details", "{}"))

    def sound(self) -> Any:
        from studyapp.recording.quality import read_sound

        if rates.seconds_to_wait("takes", str(self.speaker.pk), UPLOADS_A_MINUTE):
            raise Refusal("throttled", "Too many takes. Try again shortly.", 429)
        data = self.request.read()
        # A WAV file that was cut short would still be read.
        if len(data) != int(self.request.META.get("CONTENT_LENGTH") or 0):
            raise Refusal("unavailable", "The upload broke off. Send it again.", 503)
        return read_sound(data)


def _parsed(kind: type[Input], text: str | bytes) -> Input:
    try:
        return kind.model_validate_json(text)
    except ValidationError as error:
        names = json.dumps(sorted({str(e["loc"][0]) for e in error.errors() if e["loc"]}))
        raise Refusal("invalid", f"The request is not valid: {names}", 400) from None


def _visit(request: HttpRequest, slug: str) -> _Visit:
    if rates.seconds_to_wait("address", client_address(request), rates.REQUESTS_PER_ADDRESS):
        raise Refusal("throttled", "Too many requests. Try again shortly.", 429)
    key = request.headers.get("Authorization", "").removeprefix("Bearer ").replace("\0", "")
    if project := Project.objects.select_related("study").filter(study__slug=slug).first():
        invitation = project.study.invitations.filter(token=key).first()
        theirs = Q(session__secret=key) | Q(session__invitation__token=key)
        speaker = project.speakers.filter(theirs).select_related("session").first()
        if invitation or speaker:
            return _Visit(request, project, invitation, speaker)
    raise Refusal("bad_link", "The link opens no invitation.", 403)


def _endpoint(method: str) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @csrf_exempt
        @never_cache
        @wraps(view)
        def serve(request: HttpRequest, slug: str, **parts: Any) -> HttpResponse:
            try:
                visit = _visit(request, slug)
                if request.method != method:
                    raise Refusal("method_not_allowed", f"Use {method}.", 405)
                return view(visit, **parts)
            except Refusal as refusal:
                error = {"code": refusal.code, "message": str(refusal), "fields": refusal.fields}
                return JsonResponse(error, status=refusal.status)
            except InputError as failure:
                # Only an erasure that broke off raises this, and the page then asks again.
                return unavailable(request, failure)

        return serve

    return decorate


@_endpoint("GET")
def state(visit: _Visit) -> HttpResponse:
    if visit.known is None:
        return JsonResponse(consent_screen(visit.project, visit.request.GET.get("language", "")))
    if has_withdrawn(visit.known) and half_erased().contains(visit.known):
        return _withdraw(visit)
    after = visit.request.GET.get("after", "")
    return visit.screen(int(after) if after.isdecimal() and len(after) < 9 else None)


@_endpoint("PUT")
def consent(visit: _Visit) -> HttpResponse:
    if visit.invitation is None:
        return visit.screen()
    agreement = Agreement(**visit.read(_Consent).model_dump())
    return visit.screen(speaker=enrol(visit.project, visit.invitation, agreement))


@_endpoint("PUT")
def room(visit: _Visit) -> HttpResponse:
    sound, given = visit.sound(), visit.query(_Equipment)
    fault = takes.check_room(visit.speaker, sound, given.computer, given.headphones)
    return JsonResponse({"fault": fault})


@_endpoint("GET")
def model_audio(visit: _Visit, number: int) -> HttpResponse:
    prompt = visit.speaker.project.prompts.filter(number=number).exclude(sha256="").first()
    if prompt is None:
        raise Refusal("no_sentence", "That sentence has no model recording.", 404)
    return audio_response(visit.request, read_blob("originals", prompt.sha256))


@_endpoint("PUT")
def take(visit: _Visit, number: int, take_id: UUID) -> HttpResponse:
    prompt = visit.speaker.project.prompts.filter(number=number).first()
    if prompt is None:
        raise Refusal("no_sentence", "There is no such sentence.", 404)
    sound, details = visit.sound(), visit.query(_TakeDetails).model_dump(exclude_none=True)
    takes.save_take(visit.speaker, prompt, take_id, sound, details)
    return visit.screen(number - 1)


@_endpoint("GET")
def take_audio(visit: _Visit, take_id: UUID) -> HttpResponse:
    found = visit.speaker.takes.filter(token=take_id).first()
    if found is None or has_withdrawn(visit.speaker):
        raise Refusal("no_take", "You have no such take.", 404)
    return audio_response(visit.request, read_blob("originals", found.sha256), "audio/flac")


@_endpoint("PUT")
def keep(visit: _Visit, take_id: UUID) -> HttpResponse:
    return visit.screen(takes.keep_take(visit.speaker, take_id).prompt.number)


@_endpoint("PUT")
def payee(visit: _Visit) -> HttpResponse:
    session, given = visit.speaker.session, visit.read(_Payee)
    save_payee(session, given.name, given.account)
    return visit.screen(gave_account=True)


@_endpoint("PUT")
def withdrawal(visit: _Visit) -> HttpResponse:
    return _withdraw(visit)


def _withdraw(visit: _Visit) -> HttpResponse:
    if not has_withdrawn(visit.speaker) or half_erased().contains(visit.speaker):
        withdraw_speaker(visit.speaker)
    return visit.screen()
