"""SONA: a survey code in the link, and credit granted by the server once the session is done."""

import re

from detector.errors import InputError
from studyapp.models.listening import Session
from studyapp.models.study import Study
from studyapp.recruitment.sona import owe_credit
from studyapp.recruitment.sources.base import Entrant, Parameters, Source, parameter


class Sona(Source):
    def identify(self, study: Study, parameters: Parameters) -> Entrant:
        code = parameter(parameters, "survey_code")
        if not re.fullmatch("[0-9]{2,7}", code):
            raise InputError("The link has no survey_code of 2 to 7 digits.")
        return Entrant(external_id=code)

    def on_finish(self, session: Session) -> None:
        owe_credit(session)
