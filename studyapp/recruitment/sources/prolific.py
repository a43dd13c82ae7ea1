"""Prolific: three ids in the link, perhaps a signed token, and a code at the exit."""

from urllib.parse import urlencode

from detector.errors import InputError
from studyapp.models.study import Study
from studyapp.recruitment.sources.base import (
    Entrant,
    Parameters,
    Source,
    id_parameter,
    parameter,
)

_EXIT = "https://app.prolific.com/submissions/complete"


class Prolific(Source):
    def identify(self, study: Study, parameters: Parameters) -> Entrant:
        return Entrant(
            external_id=id_parameter(parameters, "PROLIFIC_PID").lower(),
            submission_id=id_parameter(parameters, "SESSION_ID"),
        )

    def prove(self, study: Study, parameters: Parameters, study_url: str) -> bool:
        from studyapp.recruitment.prolific_token import verify

        token = parameter(parameters, "prolific_token")
        if not token and not study.require_prolific_token:
            return False
        try:
            verify(
                token,
                audience=study_url,
                submission_id=parameter(parameters, "SESSION_ID"),
                participant_id=parameter(parameters, "PROLIFIC_PID"),
                study_id=study.prolific_study_id or parameter(parameters, "STUDY_ID"),
            )
        except InputError:
            if study.require_prolific_token:
                raise
            return False
        return True

    def exit_url(self, study: Study, code: str, external_id: str, completed: bool) -> str | None:
        return f"{_EXIT}?{urlencode({'cc': code})}" if code else None
