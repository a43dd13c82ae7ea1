"""The addresses that a researcher hands out."""

from urllib.parse import urlencode

from django.conf import settings

from studyapp.models.study import Study

_LOCAL = "http://127.0.0.1:8000"
_PLACEHOLDERS: dict[str, str] = {
    Study.Source.PROLIFIC: (
        "?PROLIFIC_PID={{%PROLIFIC_PID%}}&STUDY_ID={{%STUDY_ID%}}&SESSION_ID={{%SESSION_ID%}}"
    ),
    Study.Source.SONA: "?survey_code=%SURVEY_CODE%",
}


def participant_links(study: Study, origin: str = _LOCAL) -> list[tuple[str, str]]:
    """What each link is for, and the link. Invitations are too many to list here."""
    address = f"{settings.PUBLIC_URL or origin}{study.get_absolute_url()}"
    if study.source == Study.Source.LAB:
        return [
            (station.name, f"{address}?{urlencode({'station': station.token})}")
            for station in study.stations.order_by("pk")
        ]
    if study.source == Study.Source.INVITATION:
        return []
    if study.source == Study.Source.PANEL:
        return [("For the panel, which fills in ID", f"{address}?{study.id_parameter}=ID")]
    if study.source in _PLACEHOLDERS:
        return [
            (f"To paste into {study.get_source_display()}", address + _PLACEHOLDERS[study.source])
        ]
    return [("For everyone", address)]
