"""What every endpoint shares: its study, the browser's key, and one shape of error."""

import re
from datetime import timedelta
from functools import cache, cached_property
from typing import Any

from django.conf import settings
from django.db import connection
from django.http import HttpResponseBase
from django.urls import reverse
from pydantic import BaseModel
from rest_framework import exceptions
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer
from rest_framework.views import APIView

from studyapp.guards import rates
from studyapp.guards.addresses import client_address
from studyapp.listening import screens
from studyapp.listening.arrival import session_with
from studyapp.listening.presenting import session_screen
from studyapp.listening.refusals import Refusal
from studyapp.models.listening import Session
from studyapp.models.study import Study

# A WSGI key that no HTTP header can set: only code in this process can be a simulated listener.
SIMULATED_LISTENER = "earwitness.simulated_listener"
_KEY = re.compile(r"[A-Za-z0-9_-]{32}")
_COOKIE_LIFE = timedelta(days=365)


class _AlwaysJson(DefaultContentNegotiation):
    """An <audio> element accepts only audio, and must still be told why it is refused."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


@cache
def _shared(serializer: type[Serializer]) -> Serializer:
    """Validating keeps no state, and copying the fields for each request is slow."""
    return serializer()


class StudyView(APIView):
    content_negotiation_class = _AlwaysJson
    # Requests a minute from one address, for endpoints that need no session.
    address_limit = 0

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        # Spares a round trip. A dead connection gives a 503, and the page sends the request again.
        connection.health_check_done = True  # type: ignore[attr-defined]
        # Another site can send a form with the cookie, but not JSON: that needs our consent (CORS).
        if request.method == "POST" and not request.content_type.startswith("application/json"):
            raise exceptions.UnsupportedMediaType(request.content_type)

    def check_throttles(self, request: Request) -> None:
        if self.is_simulated:
            return
        address = client_address(request._request)
        limits = [("address", address, rates.REQUESTS_PER_ADDRESS)]
        if self.key:
            limits.insert(0, ("browser", self.key, rates.REQUESTS_PER_BROWSER))
        if self.address_limit:
            limits.append((type(self).__name__, address, self.address_limit))
        # In this order, so that one runaway browser does not use up its lab's allowance.
        for limit in limits:
            if seconds := rates.seconds_to_wait(*limit):
                raise exceptions.Throttled(seconds)

    @property
    def is_simulated(self) -> bool:
        return bool(self.request._request.META.get(SIMULATED_LISTENER))

    @property
    def study_url(self) -> str:
        path = reverse("listen", args=[self.kwargs["slug"]])
        if settings.PUBLIC_URL:
            return settings.PUBLIC_URL + path
        return self.request.build_absolute_uri(path)

    @cached_property
    def study(self) -> Study:
        study = Study.objects.filter(slug=self.kwargs["slug"]).first()
        if study is None:
            raise Refusal("bad_link", "There is no such study.", 404)
        if study.simulated and not self.is_simulated:
            raise Refusal("closed", "This study is for simulated listeners.", 403)
        return study

    @property
    def cookie_name(self) -> str:
        return f"earwitness-{self.kwargs['slug']}"

    @cached_property
    def key(self) -> str:
        key = self.request._request.COOKIES.get(self.cookie_name, "")
        return key if _KEY.fullmatch(key) else ""

    @cached_property
    def session(self) -> Session:
        session = session_with(self.study, self.key)
        if session is None:
            raise Refusal("no_session", "This browser has no session in this study.", 403)
        return session

    def read(self, serializer: type[Serializer]) -> dict[str, Any]:
        try:
            return dict(_shared(serializer).run_validation(self.request.data))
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
        if not isinstance(exc, Refusal):
            raise exc
        error = screens.Error(code=exc.code, message=str(exc), fields=exc.fields)
        return Response(error.model_dump(), status=exc.status, headers=headers)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        final: HttpResponseBase = super().finalize_response(request, response, *args, **kwargs)
        final["Cache-Control"] = "private, no-store"
        return final
