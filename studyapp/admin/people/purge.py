"""Erase a finished study's identifiers."""

from django.http import HttpRequest, HttpResponseBase

from detector.errors import InputError
from studyapp.admin.access import PAYMENTS_PERMISSION
from studyapp.admin.button_actions import act
from studyapp.admin.pages import people_page, render_page
from studyapp.models.study import Study
from studyapp.recruitment import identifier_purge


@people_page("payments/purge/", "purge", permission=PAYMENTS_PERMISSION)
def purge(request: HttpRequest, study: Study) -> HttpResponseBase:
    if request.method == "POST":
        return act(request, study, {"purge": _purge})
    found = {
        "identifiers": identifier_purge.identifiers(study),
        "loose_ends": identifier_purge.loose_ends(study),
    }
    return render_page(request, study, "admin/payments/purge.html", "Purge identifiers", **found)


def _purge(request: HttpRequest, study: Study) -> str:
    if request.POST.get("name", "").strip() != study.slug:
        raise InputError(f"Nothing was erased. Type {study} to confirm.")
    return f"Erased {identifier_purge.purge(study, force='force' in request.POST)}."
