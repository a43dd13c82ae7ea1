"""Keep what was typed in a form that is sent after the sign-in has expired, or been renewed.

Nothing is stored. It travels in a hidden box of the sign-in page, and is then offered for sending.
"""

import json
from collections.abc import Sequence

from django.conf import settings
from django.contrib import admin
from django.contrib.admin.forms import AdminAuthenticationForm
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin
from django.views.csrf import csrf_failure

_TOKEN = "csrfmiddlewaretoken"
# No box with one of these in its name is sent back to the browser.
_SECRET = ("password", "token")


class UnsentFormMiddleware(MiddlewareMixin):
    def process_response(
        self, request: HttpRequest, response: HttpResponseBase
    ) -> HttpResponseBase:
        if response.status_code != 302 or not _is_admin_form(request):
            return response
        login = reverse("admin:login")
        if request.path == login and (typed := _carried(request)):
            offer = _offer(request, response["Location"], typed)
            offer.cookies = response.cookies
            return offer
        if response["Location"].startswith(f"{login}?") and (typed := _typed(request)):
            return _sign_in(request, typed)
        return response


def stale_token(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Signing in again, in another tab, spoils the token of every form that is open."""
    own = (f"{request.scheme}://{request.get_host()}", *settings.CSRF_TRUSTED_ORIGINS)
    # Another site's form must not be offered for sending.
    if _is_admin_form(request) and request.headers.get("Origin") in own:
        if request.path == reverse("admin:login"):
            return csrf_failure(request, reason)
        if admin.site.has_permission(request):
            return _offer(request, request.get_full_path(), _typed(request), status=403)
        return _sign_in(request, _typed(request))
    return csrf_failure(request, reason)


def _is_admin_form(request: HttpRequest) -> bool:
    return request.path.startswith("/admin/") and _TOKEN in request.POST


def _typed(request: HttpRequest) -> list[tuple[str, str]]:
    kept = (name for name in request.POST if not any(word in name for word in _SECRET))
    return [(name, value) for name in kept for value in request.POST.getlist(name)]


def _carried(request: HttpRequest) -> list[tuple[str, str]]:
    try:
        return [(str(name), str(value)) for name, value in json.loads(request.POST["unsent"])]
    except (KeyError, ValueError, TypeError, RecursionError):
        return []


def _sign_in(request: HttpRequest, typed: Sequence[tuple[str, str]]) -> HttpResponse:
    context = {
        **admin.site.each_context(request),
        "title": "Log in",
        "form": AdminAuthenticationForm(request),
        "app_path": reverse("admin:login"),
        "next": request.get_full_path(),
        "unsent": json.dumps(typed),
    }
    return _never_kept(render(request, "admin/login.html", context, status=403))


def _offer(
    request: HttpRequest, address: str, typed: Sequence[tuple[str, str]], status: int = 200
) -> HttpResponse:
    context = {**admin.site.each_context(request), "title": "Not saved yet"}
    context |= {"address": address, "typed": typed}
    return _never_kept(render(request, "admin/unsent.html", context, status=status))


def _never_kept(response: HttpResponse) -> HttpResponse:
    add_never_cache_headers(response)
    return response
