"""Any panel that passes an id in the link and takes people back at an address."""

from urllib.parse import quote

from studyapp.models.study import Study
from studyapp.recruitment.sources.base import Entrant, Parameters, Source, id_parameter


class Panel(Source):
    def identify(self, study: Study, parameters: Parameters) -> Entrant:
        return Entrant(external_id=id_parameter(parameters, study.id_parameter))

    def exit_url(self, study: Study, code: str, external_id: str, completed: bool) -> str | None:
        # An address with no {code} in it would report everyone as having completed.
        says_how_it_ended = code and "{code}" in study.return_url
        if not study.return_url or not (completed or says_how_it_ended):
            return None
        url = study.return_url.replace("{code}", quote(code, safe=""))
        return url.replace("{id}", quote(external_id, safe=""))
