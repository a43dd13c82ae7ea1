"""Single-use links. Opening one changes nothing; consenting uses it up."""

from detector.errors import InputError
from studyapp.models.listening import Session
from studyapp.models.study import Study
from studyapp.recruitment.sources.base import Entrant, Parameters, Source, id_parameter


class Invitations(Source):
    def identify(self, study: Study, parameters: Parameters) -> Entrant:
        invitation = study.invitations.filter(token=id_parameter(parameters, "invitation")).first()
        if invitation is None:
            raise InputError("The study has no such invitation.")
        return Entrant(invitation_id=invitation.pk)

    def session_of(self, study: Study, entrant: Entrant) -> Session | None:
        return study.sessions.filter(invitation__pk=entrant.invitation_id or 0).first()

    def on_start(self, session: Session, entrant: Entrant) -> None:
        unused = session.study.invitations.filter(pk=entrant.invitation_id or 0, session=None)
        if not unused.update(session=session):
            raise InputError("The invitation has been taken back.")
