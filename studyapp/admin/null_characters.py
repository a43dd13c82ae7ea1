"""Middleware: no admin view is given text that a database would refuse."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.utils.deprecation import MiddlewareMixin

from studyapp.listening.api.inputs import UNSTORABLE


class NullCharacterMiddleware(MiddlewareMixin):
    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], args: Any, kwargs: dict[str, Any]
    ) -> HttpResponse | None:
        if not request.path.startswith("/admin/"):
            return None
        for fields in (request.GET, request.POST):
            for name, values in fields.lists():
                if any(map(UNSTORABLE.search, (name, *values))):
                    return HttpResponseBadRequest(
                        f"Nothing was done: {name!a} holds a null or a broken character. "
                        "Go back, and type it again without pasting.",
                        content_type="text/plain; charset=utf-8",
                    )
        return None
