"""Endpoints up to and including consent."""

from django.db import transaction
from rest_framework.request import Request
from rest_framework.response import Response

from studyapp.listening import arrival, screens, steps
from studyapp.listening.api import inputs
from studyapp.listening.api.base import StudyView
from studyapp.listening.api.schema import endpoint
from studyapp.listening.current_screen import consent_step, exit_step
from studyapp.listening.refusals import Refusal
from studyapp.listening.texts import Wording
from studyapp.models.entry import ArrivalCount
from studyapp.models.listening import Session, new_secret
from studyapp.models.study import Study
from studyapp.recruitment.sources import source_of
from studyapp.web.guards import rates

Outcome = ArrivalCount.Outcome


class ArrivalView(StudyView):
    address_limit = rates.ARRIVALS_PER_ADDRESS

    @endpoint("arrive", inputs.ArrivalInput)
    def post(self, request: Request, slug: str) -> Response:
        """Open or reopen a link. Sets the cookie that all other endpoints need."""
        given = self.read(inputs.ArrivalInput)
        study = self.study
        wording = Wording(study, given.pop("language"))
        if study.state == Study.State.DRAFT:
            raise Refusal("not_open", "The study is not open yet.", 403)
        visit = arrival.Visit(study_url=self.study_url, **given)
        found = arrival.recognise(study, visit, self.key)
        if isinstance(found, Session):
            return self.reply(self.screen_of(steps.resume(found)), found.secret)

        # A browser that holds someone else's session starts afresh for this link's holder.
        is_new = not self.key or arrival.session_with(study, self.key) is not None
        key = new_secret() if is_new else self.key
        step = self._step_for(found, wording, key, is_new)
        return self.reply(screens.Screen(language=wording.language.code, step=step), key)

    def _step_for(
        self, ticket: arrival.Ticket, wording: Wording, key: str, is_new: bool
    ) -> screens.Step:
        study = self.study
        if started := source_of(study).session_of(study, ticket.entrant):
            return screens.ElsewhereStep(code=arrival.ask_for_device(started, key).code)
        barred = arrival.why_no_entry(study)
        if is_new:
            with transaction.atomic():
                arrival.count_arrival(study, Outcome.ARRIVED)
                if barred:
                    arrival.count_arrival(study, Outcome.TURNED_AWAY)
        if barred:
            return exit_step(study, barred, ticket.entrant.external_id)
        return consent_step(wording, ticket.sign(study))


def _ticket(study: Study, signed: str) -> arrival.Ticket:
    ticket = arrival.Ticket.read(study, signed)
    if ticket is None:
        raise Refusal("ticket_expired", "Open the link again.", 403)
    return ticket


class DeclineView(StudyView):
    address_limit = rates.STARTS_PER_ADDRESS

    @endpoint("decline", inputs.DeclineInput)
    def post(self, request: Request, slug: str) -> Response:
        """Leave before consent. Only a count is kept."""
        given = self.read(inputs.DeclineInput)
        entrant = _ticket(self.study, given["ticket"]).entrant
        too_young = given["too_young"]
        if not given["again"]:
            arrival.count_arrival(self.study, Outcome.TOO_YOUNG if too_young else Outcome.DECLINED)
        step = exit_step(
            self.study, "too_young" if too_young else "no_consent", entrant.external_id
        )
        language = Wording(self.study, given["language"]).language.code
        return self.reply(screens.Screen(language=language, step=step))


class ConsentView(StudyView):
    address_limit = rates.STARTS_PER_ADDRESS

    @endpoint("consent", inputs.ConsentInput)
    def post(self, request: Request, slug: str) -> Response:
        """Agree, and so start a session. Sending it again returns the same session."""
        given = self.read(inputs.ConsentInput)
        if not self.key:
            raise Refusal("needs_cookies", "The cookie set on arrival did not come back.", 403)
        ticket = _ticket(self.study, given.pop("ticket"))
        given["automated_browser"] |= "Headless" in request.headers.get("User-Agent", "")
        try:
            session = arrival.start(self.study, self.key, ticket, arrival.Agreement(**given))
        except Refusal as refusal:
            if refusal.code in ("full", "closed"):
                arrival.count_arrival(self.study, Outcome.TURNED_AWAY)
            raise
        return self.reply(self.screen_of(session))
