"""What every endpoint shares: its study, the browser's key, and one shape of error."""

from datetime import timedelta
from functools import cached_property
from typing import Any

from django.http import HttpResponseBase
from pydantic import BaseModel
from rest_framework import exceptions
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer
from rest_framework.views import APIView

from studyapp.listening import screens
from studyapp.listening.api import inputs, visitors
from studyapp.listening.arrival import session_with
from studyapp.listening.current_screen import session_screen
from studyapp.listening.refusals import Refusal
from studyapp.listening.sql import one_row
from studyapp.models.listening import Session
from studyapp.models.study import Study
from studyapp.storage.database import DATABASE_OUTAGES
from studyapp.web.guards import rates
from studyapp.web.guards.addresses import client_address

_COOKIE_LIFE = timedelta(days=365)


class _AlwaysJson(DefaultContentNegotiation):
    """An <audio> element accepts only audio, and must still be told why it is refused."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class StudyView(APIView):
    content_negotiation_class = _AlwaysJson
    # Requests a minute from one address, for endpoints that need no session.
    address_limit = 0

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        # Another site can send a form with the cookie, but not JSON: that needs our consent (CORS).
        if request.method == "POST" and not request.content_type.startswith("application/json"):
            raise exceptions.UnsupportedMediaType(request.content_type)

    def check_throttles(self, request: Request) -> None:
        seconds = visitors.seconds_to_wait(request._request, self.key)
        if self.address_limit and not seconds and not self.is_simulated:
            address = client_address(request._request)
            seconds = rates.seconds_to_wait(type(self).__name__, address, self.address_limit)
        if seconds:
            raise exceptions.Throttled(seconds)

    @property
    def is_simulated(self) -> bool:
        return visitors.is_simulated(self.request._request)

    @property
    def study_url(self) -> str:
        return visitors.study_url(self.request._request, self.kwargs["slug"])

    @cached_property
    def study(self) -> Study:
        study = one_row(Study, slug=self.kwargs["slug"])
        if study is None or study.records_speakers:
            raise Refusal("bad_link", "There is no such study.", 404)
        if study.simulated and not self.is_simulated:
            raise Refusal("closed", "This study is for simulated listeners.", 403)
        return study

    @property
    def cookie_name(self) -> str:
        return visitors.cookie_name(self.kwargs["slug"])

    @cached_property
    def key(self) -> str:
        return visitors.key_of(self.request._request, self.kwargs["slug"])

    @cached_property
    def session(self) -> Session:
        session = session_with(self.study, self.key)
        if session is None:
            raise Refusal("no_session", "This browser has no session in this study.", 403)
        return session

    def read(self, serializer: type[Serializer]) -> dict[str, Any]:
        try:
            return inputs.validated(serializer, self.request.data)
        except RecursionError:
            raise exceptions.ParseError("The JSON is nested too deeply.") from None

    def screen_of(self, session: Session) -> screens.Screen:
        return session_screen(session, self.study_url)

    def reply(self, body: BaseModel, key: str = "") -> Response:
        response = Response(body.model_dump(mode="json"))
        if key:
            # Set in reply to the page's own request: Safari drops cookies set during a redirect.
            response.set_cookie(
                self.cookie_name,
                key,
                max_age=_COOKIE_LIFE,
                secure=self.request.is_secure(),
                httponly=True,
                samesite="Lax",
            )
        return response

    def handle_exception(self, exc: Exception) -> Response:
        headers = {}
        if isinstance(exc, exceptions.Throttled):
            headers["Retry-After"] = str(exc.wait)  # type: ignore[attr-defined]
            exc = Refusal("throttled", "Too many requests. Try again shortly.", 429)
        elif isinstance(exc, exceptions.ValidationError) and isinstance(exc.detail, dict):
            fields = {name: str(problem) for name, problem in exc.get_codes().items()}  # type: ignore[union-attr]
            exc = Refusal("invalid", "The request is not valid.", 400, fields)
        elif isinstance(exc, exceptions.APIException):
            exc = Refusal(exc.default_code, ascii(str(exc.detail)), exc.status_code)
        elif not isinstance(exc, (Refusal, *DATABASE_OUTAGES)) and not one_row(
            Study, slug=self.kwargs["slug"]
        ):
            # A pilot can be deleted at any point of a request.
            exc = Refusal("bad_link", "The study has been deleted.", 404)
        if not isinstance(exc, Refusal):
            raise exc
        error = screens.Error(code=exc.code, message=str(exc), fields=exc.fields)
        return Response(error.model_dump(), status=exc.status, headers=headers)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        final: HttpResponseBase = super().finalize_response(request, response, *args, **kwargs)
        final["Cache-Control"] = "private, no-store"
        return final
