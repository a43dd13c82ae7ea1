"""From opening a link to having a session.

A browser is known by a random key in a cookie. Before consent the key means nothing, and what the
link said stays in the browser, in a signed ticket. At consent the key becomes the session's secret,
so sending the consent twice finds the session that the first one made.
"""

from collections.abc import Collection
from dataclasses import asdict, dataclass
from datetime import timedelta

from django.core import signing
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from detector.errors import InputError
from studyapp.listening.consent import record_consent
from studyapp.listening.dealing.arms import choose_arm
from studyapp.listening.dealing.deal import deal
from studyapp.listening.places import has_free_place, keep_tally, lock_study, release_idle
from studyapp.listening.refusals import Refusal
from studyapp.listening.sql import one_row
from studyapp.listening.steps import save_age, steps_of
from studyapp.models.entry import ArrivalCount, DeviceRequest
from studyapp.models.listening import Session
from studyapp.models.study import Study
from studyapp.recruitment.sources import source_of
from studyapp.recruitment.sources.base import Entrant, Parameters

_TICKET_LIFE = timedelta(hours=3)
_DEVICE_REQUESTS_KEPT = 10


@dataclass(frozen=True)
class Ticket:
    entrant: Entrant
    # The link was signed by the panel, so its holder may take their session to another device.
    proven: bool = False

    def sign(self, study: Study) -> str:
        return signing.dumps([asdict(self.entrant), self.proven], salt=f"ticket {study.pk}")

    @classmethod
    def read(cls, study: Study, signed: str) -> "Ticket | None":
        try:
            entrant, proven = signing.loads(signed, salt=f"ticket {study.pk}", max_age=_TICKET_LIFE)
        except signing.BadSignature:
            return None
        return cls(Entrant(**entrant), proven)


@dataclass(frozen=True)
class Visit:
    parameters: Parameters
    study_url: str
    # From an earlier load of this page: a panel's token expires while people read the consent.
    ticket: str = ""
    # From a private link.
    private_key: str = ""


@dataclass(frozen=True)
class Agreement:
    language: str
    age_band: str
    digests: Collection[str]
    automated_browser: bool
    age: str = ""


def session_with(study: Study, key: str) -> Session | None:
    session = one_row(Session, study_id=study.pk, secret=key) if key else None
    if session:
        session.study = study
    return session


def recognise(study: Study, visit: Visit, key: str) -> Session | Ticket:
    """The session that this visitor may go on with, or else a ticket that says who they are."""
    if visit.private_key:
        if linked := session_with(study, visit.private_key):
            return linked
        raise _bad_link("The private link belongs to no session.")
    source = source_of(study)
    own = session_with(study, key)
    try:
        entrant = source.identify(study, visit.parameters)
    except InputError as error:
        if own:
            return own
        raise _bad_link(str(error)) from error

    theirs = source.session_of(study, entrant)
    names_someone = entrant.external_id or entrant.invitation_id
    if own and (own == theirs or not names_someone):
        return own
    if theirs and theirs.device_requests.filter(device_key=key).exclude(approved_at=None).exists():
        return theirs
    ticket = Ticket.read(study, visit.ticket)
    if ticket is None or ticket.entrant != entrant:
        try:
            ticket = Ticket(entrant, source.prove(study, visit.parameters, visit.study_url))
        except InputError as error:
            raise _bad_link(str(error)) from error
    return theirs if theirs and ticket.proven else ticket


def _bad_link(message: str) -> Refusal:
    return Refusal("bad_link", message, 403)


@transaction.atomic
def ask_for_device(session: Session, key: str) -> DeviceRequest:
    request, created = session.device_requests.get_or_create(device_key=key)
    if created:
        stale = session.device_requests.order_by("-pk")[_DEVICE_REQUESTS_KEPT:]
        session.device_requests.filter(pk__in=[old.pk for old in stale]).delete()
    return request


def why_no_entry(study: Study) -> str | None:
    """ "not_open", "closed" or "full"; None if a newcomer may start."""
    if study.state == Study.State.DRAFT:
        return "not_open"
    if study.state != Study.State.OPEN:
        return "closed"
    if not has_free_place(study):
        release_idle(study)
        if not has_free_place(study):
            return "full"
    return None


def count_arrival(study: Study, outcome: ArrivalCount.Outcome) -> None:
    counts = study.arrival_counts.filter(outcome=outcome)
    if not counts.update(count=F("count") + 1):
        study.arrival_counts.get_or_create(outcome=outcome)
        counts.update(count=F("count") + 1)


@transaction.atomic
def start(study: Study, key: str, ticket: Ticket, agreement: Agreement) -> Session:
    """Record the consent, take a place and deal the clips: all of these, or none."""
    study = lock_study(study.pk)
    existing = one_row(Session, secret=key)
    if existing and existing.study_id == study.pk:
        existing.study = study
        return existing
    source = source_of(study)
    if existing or source.session_of(study, ticket.entrant):
        raise Refusal("already_started", "This participant has a session already.")
    release_idle(study)
    if reason := why_no_entry(study):
        raise Refusal(reason, "The study takes no newcomers now.")

    session = Session(
        study=study,
        secret=key,
        step=steps_of(study)[0],
        arm=choose_arm(study),
        language=agreement.language
        if agreement.language in study.languages
        else study.languages[0],
        age_band=agreement.age_band,
        automated_browser=agreement.automated_browser,
    )
    session.save()
    record_consent(session, agreement.digests)
    if agreement.age:
        save_age(session, agreement.age)
    try:
        source.on_start(session, ticket.entrant)
    except InputError as error:
        raise _bad_link(str(error)) from error
    deal(session)
    if study.frozen_at is None and not study.is_copy:
        study.frozen_at = timezone.now()
        study.save(update_fields=["frozen_at"])
        keep_tally(study)
    return session
