"""Getting people in: links, invitations, lab stations and changes of device."""

from django import forms
from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBase

from detector.errors import InputError
from studyapp.admin.access import require_editor
from studyapp.admin.button_actions import Action, act, download, whole_number
from studyapp.admin.pages import people_page, render_page, study_page
from studyapp.admin.problems import with_links
from studyapp.models.entry import DeviceRequest, Station
from studyapp.models.study import Study
from studyapp.recruitment import links
from studyapp.recruitment.panel_checks import differences, forget_differences, panel_warnings
from studyapp.recruitment.sona import waiting_credits


class _StationForm(forms.ModelForm):
    class Meta:
        model = Station
        fields = ["name", "headphones"]


@study_page("recruitment/", "recruitment")
def recruitment(request: HttpRequest, study: Study) -> HttpResponseBase:
    if request.method == "POST":
        return act(request, study, _ACTIONS)
    site = site_of(request)
    return render_page(
        request,
        study,
        "admin/recruitment/page.html",
        "Recruitment",
        link=links.entry_link(study, site),
        only_local=site.split("//")[1].startswith(("127.", "localhost", "[::1]")),
        stations=[(one, links.own_link(one, site)) for one in study.stations.order_by("pk")],
        devices=DeviceRequest.objects.filter(session__study=study, approved_at=None).count(),
        warnings=[with_links(study, each) for each in panel_warnings(study)],
        prolific_differs=bool(differences(study)),
        credits=waiting_credits(study).count(),
        **invitation_counts(study),
    )


def invitation_counts(study: Study) -> dict[str, int]:
    """What admin/recruitment/invitations.html shows."""
    return {
        "invitations": study.invitations.count(),
        "unused": links.unused_invitations(study).count(),
        "most": links.MOST_INVITATIONS,
        "cards_a_page": links.CARDS_A_PAGE,
    }


@people_page("recruitment/invitations.csv", "invitation-list")
def invitation_list(request: HttpRequest, study: Study) -> HttpResponse:
    # Whoever has a speaker's invitation can record as them, and erase them.
    require_editor(request, study)
    data = links.invitation_list(list(study.invitations.order_by("number")), site_of(request))
    return download(f"{study.slug}-invitations.csv", data, "text/csv; charset=utf-8")


@people_page("recruitment/invitations/", "invitation-cards")
def invitation_cards(request: HttpRequest, study: Study) -> HttpResponse:
    require_editor(request, study)
    first = request.GET.get("from", "")
    unused = links.unused_invitations(study)
    if first.isdecimal() and len(first) < 10:
        unused = unused.filter(number__gte=int(first))
    some = list(unused[: links.CARDS_A_PAGE])
    return HttpResponse(links.invitation_cards(study, some, site_of(request), standalone=False))


def site_of(request: HttpRequest) -> str:
    return settings.PUBLIC_URL or request.build_absolute_uri("/").rstrip("/")


def _invite(request: HttpRequest, study: Study) -> str:
    seen = whole_number(request, "seen") if "seen" in request.POST else None
    made = links.invite(study, whole_number(request, "count"), seen)
    return f"Made invitations {made[0].number} to {made[-1].number}."


def _replace(request: HttpRequest, study: Study) -> str:
    number = whole_number(request, "number")
    links.replace_invitation(study, number)
    return f"Invitation {number} has a new link, and its old one no longer works."


def _station(request: HttpRequest, study: Study) -> Station:
    station = study.stations.filter(pk=whole_number(request, "station")).first()
    if station is None:
        raise InputError("That station has been removed.")
    return station


def _save_station(request: HttpRequest, study: Study) -> str:
    station = _station(request, study) if "station" in request.POST else Station(study=study)
    form = _StationForm(request.POST, instance=station)
    if not form.is_valid():
        raise InputError("A station needs a name. It and the headphones take 100 letters at most.")
    if study.stations.filter(name=station.name).exclude(pk=station.pk).exists():
        raise InputError(f'There is a station called "{station.name}" already.')
    return f"Saved {form.save()}."


def _remove_station(request: HttpRequest, study: Study) -> str:
    station = _station(request, study)
    station.delete()
    return f"Removed {station}. Its link no longer works."


def _approve_device(request: HttpRequest, study: Study) -> str:
    links.approve_device(study, request.POST.get("code", ""), request.POST.get("sender", ""))
    return "Approved. They can go on from that device."


def _prolific_updated(request: HttpRequest, study: Study) -> str:
    forget_differences(study)
    return "Recorded that the study on Prolific has the same settings as this one."


INVITATION_ACTIONS: dict[str, Action] = {"invite": _invite, "replace": _replace}
_ACTIONS: dict[str, Action] = {
    **INVITATION_ACTIONS,
    "save_station": _save_station,
    "remove_station": _remove_station,
    "approve_device": _approve_device,
    "prolific_updated": _prolific_updated,
}
