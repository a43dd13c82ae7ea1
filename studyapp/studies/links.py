"""The addresses that a researcher hands out."""

from django.conf import settings

from studyapp.models.study import Study
from studyapp.recruitment.links import entry_link, own_link

_PURPOSES: dict[str, str] = {
    Study.Source.PROLIFIC: "To paste into Prolific",
    Study.Source.SONA: "To paste into SONA",
    Study.Source.PANEL: "For the panel, which fills in PARTICIPANT_ID",
}


def participant_links(study: Study, origin: str = "http://127.0.0.1:8000") -> list[tuple[str, str]]:
    """What each link is for, and the link. Invitations are too many to list here."""
    site = settings.PUBLIC_URL or origin
    if study.source == Study.Source.LAB:
        return [
            (station.name, own_link(station, site)) for station in study.stations.order_by("pk")
        ]
    link = entry_link(study, site)
    return [(_PURPOSES.get(study.source, "Participant link"), link)] if link else []
