"""How endpoints describe themselves in the OpenAPI schema."""

from collections.abc import Callable
from typing import Any, TypeVar

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.serializers import Serializer

from studyapp.listening import screens

Handler = TypeVar("Handler", bound=Callable[..., Any])
_ERRORS = dict.fromkeys(
    [(status, "application/json") for status in (400, 403, 404, 409, 413, 415, 429, 503)],
    screens.Error,
)


def endpoint(
    name: str, request: type[Serializer] | None = None, response: Any = screens.Screen
) -> Callable[[Handler], Handler]:
    success = {204: None} if response is None else {200: response}
    return extend_schema(operation_id=name, request=request, responses={**success, **_ERRORS})


def audio_endpoint(name: str) -> Callable[[Handler], Handler]:
    sound = {(status, "audio/wav"): OpenApiTypes.BINARY for status in (200, 206)}
    return extend_schema(operation_id=name, responses={**sound, 416: None, **_ERRORS})
