"""The links that bring people in, and letting someone go on from another device."""

import ipaddress
from urllib.parse import urlsplit

from django.db import transaction
from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from detector.errors import InputError
from studyapp.models.entry import DeviceRequest, Invitation, Station
from studyapp.models.study import Study
from studyapp.recruitment.printouts import printable
from studyapp.tables.spreadsheets import csv_chunks
from studyapp.tables.vocabulary import squash

MOST_INVITATIONS = 10_000
CARDS_A_PAGE = 600
_QUERIES: dict[str, str] = {
    Study.Source.OPEN: "",
    Study.Source.PROLIFIC: "?PROLIFIC_PID={{%PROLIFIC_PID%}}&STUDY_ID={{%STUDY_ID%}}"
    "&SESSION_ID={{%SESSION_ID%}}",
    Study.Source.SONA: "?survey_code=%SURVEY_CODE%",
}


def is_public(site: str) -> bool:
    """False for an address that only this computer, or its own network, can reach."""
    host = urlsplit(site).hostname or "localhost"
    try:
        return ipaddress.ip_address(host).is_global
    except ValueError:
        return host.rpartition(".")[2] not in ("localhost", "local", "internal", "lan")


def is_out_of_reach(study: Study, site: str) -> bool:
    """Whether a panel would send its people to an address that they cannot open."""
    panels = (Study.Source.PROLIFIC, Study.Source.SONA, Study.Source.PANEL)
    return study.source in panels and not is_public(site)


def entry_link(study: Study, site: str) -> str | None:
    """The one link to give out. None where each invitation or station has its own."""
    panel = {Study.Source.PANEL.value: f"?{study.id_parameter}=PARTICIPANT_ID"}
    query = (_QUERIES | panel).get(study.source)
    return None if query is None else f"{site}{study.get_absolute_url()}{query}"


def own_link(holder: Invitation | Station, site: str) -> str:
    name = "invitation" if isinstance(holder, Invitation) else "station"
    return f"{site}{holder.study.get_absolute_url()}?{name}={holder.token}"


@transaction.atomic
def invite(study: Study, count: int, seen: int | None = None) -> list[Invitation]:
    """`seen` is how many there were on the researcher's page, so that it works only once."""
    if study.is_pilot:
        raise InputError(f"{study} is a pilot. Invite people to {study.original}.")
    if study.source != Study.Source.INVITATION:
        raise InputError(f'Invitations work only when the source of {study} is "invitation".')
    if not 1 <= count <= MOST_INVITATIONS:
        raise InputError(f"Make from 1 to {MOST_INVITATIONS:,} invitations at a time.")
    # Locked so that two researchers at once cannot take the same numbers.
    Study.with_recordings.select_for_update(no_key=True).get(pk=study.pk)
    last = study.invitations.aggregate(last=Max("number"))["last"] or 0
    if seen is not None and seen < last:
        raise InputError(
            f"Invitations {seen + 1} to {last} were made after you opened the page, by a double "
            "click or by a colleague. No more were made."
        )
    return Invitation.objects.bulk_create(
        Invitation(study=study, number=last + step) for step in range(1, count + 1)
    )


def replace_invitation(study: Study, number: int) -> None:
    """Give an unused invitation a new link, so that a lost one stops working."""
    if not unused_invitations(study).filter(number=number).update(token=Invitation().token):
        raise InputError(f"There is no unused invitation {number}.")


def unused_invitations(study: Study) -> QuerySet[Invitation]:
    return study.invitations.filter(session=None).order_by("number")


def invitation_list(invitations: list[Invitation], site: str) -> bytes:
    rows = ((one.number, own_link(one, site), one.session_id is not None) for one in invitations)
    return b"".join(csv_chunks(("number", "link", "used"), rows))


def invitation_cards(
    study: Study, invitations: list[Invitation], site: str, *, standalone: bool
) -> str:
    """A page to print and cut up, with a QR code for each invitation."""
    import segno

    cards = []
    for invitation in invitations:
        link = own_link(invitation, site)
        # Choosing among the eight masks takes most of the time, and any of them scans.
        code = segno.make_qr(link, error="m", mask=2).svg_data_uri(light="white")
        cards.append((invitation.number, link, code))
    return printable("invitations.html", standalone, study=study, cards=cards)


def approve_device(study: Study, code: str, sender: str) -> None:
    """Let in the device that shows `code`, if its session belongs to whoever sent you the code.

    Anyone who knows an id can get a code for it, so the code alone proves nothing.
    """
    sender = sender.replace("\0", "").strip()
    theirs = Q(session__identity__external_id__iexact=sender)
    if sender.isdecimal() and len(sender) < 10:
        theirs |= Q(session__invitation__number=int(sender))
    requests = DeviceRequest.objects.filter(session__study=study, code=squash(code).upper())
    if not requests.exists():
        raise InputError("No device is waiting with that code.")
    if not sender or not requests.filter(theirs).update(approved_at=timezone.now()):
        raise InputError("That code asks for someone else's session, so it was not approved.")
