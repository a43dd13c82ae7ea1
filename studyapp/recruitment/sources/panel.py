"""Any panel that passes an id in the link and takes people back at an address."""

from urllib.parse import quote

from studyapp.models.study import Study
from studyapp.recruitment.sources.base import Entrant, Parameters, Source, id_parameter


class Panel(Source):
    def identify(self, study: Study, parameters: Parameters) -> Entrant:
        return Entrant(external_id=id_parameter(parameters, study.id_parameter))

    def exit_url(self, study: Study, code: str, external_id: str) -> str | None:
        # A return address with no {code} would report everyone as having completed.
        completed = bool(code) and code not in _other_codes(study)
        if not study.return_url or not (completed or (code and "{code}" in study.return_url)):
            return None
        url = study.return_url.replace("{code}", quote(code, safe=""))
        return url.replace("{id}", quote(external_id, safe=""))


def _other_codes(study: Study) -> set[str]:
    codes = {study.no_consent_code, study.screened_out_code, study.incompatible_code}
    return {*codes, study.full_code} - {study.completion_code}
