"""Lab computers, each with a link of its own that serves one participant after another."""

from detector.errors import InputError
from studyapp.models.listening import Session
from studyapp.models.study import Study
from studyapp.recruitment.sources.base import Entrant, Parameters, Source, id_parameter


class Lab(Source):
    shared_computer = True

    def identify(self, study: Study, parameters: Parameters) -> Entrant:
        station = study.stations.filter(token=id_parameter(parameters, "station")).first()
        if station is None:
            raise InputError("The study has no such station.")
        return Entrant(station_id=station.pk)

    def on_start(self, session: Session, entrant: Entrant) -> None:
        station = session.study.stations.filter(pk=entrant.station_id or 0).first()
        if station is None:
            raise InputError("The station has been removed.")
        # Copied, because a station's headphones may be changed between participants.
        session.station, session.headphones = station.name, station.headphones
        session.save(update_fields=["station", "headphones"])
