"""Erasing what ties a study's answers to people."""

from dataclasses import dataclass

from django.db import transaction

from detector.errors import InputError
from studyapp.models.entry import DeviceRequest, Identity
from studyapp.models.listening import Session, readable_code
from studyapp.models.locks import lock_with_sessions
from studyapp.models.payment import LedgerStep, SonaCredit
from studyapp.models.study import Study
from studyapp.recruitment.ledger import UNSETTLED, describe_stored, entries_of
from studyapp.recruitment.sona import waiting_credits
from studyapp.storage.erasure import overwrite_after_commit


@dataclass(frozen=True)
class Identifiers:
    identities: int
    invitations: int
    device_requests: int
    completion_codes: int

    def __str__(self) -> str:
        return (
            f"panel ids and payment details: {self.identities}; invitations: {self.invitations}; "
            f"device requests: {self.device_requests}; completion codes: {self.completion_codes}"
        )


def identifiers(study: Study) -> Identifiers:
    return Identifiers(
        Identity.objects.filter(study=study).count(),
        study.invitations.count(),
        DeviceRequest.objects.filter(session__study=study).count(),
        study.sessions.count(),
    )


def loose_ends(study: Study) -> list[str]:
    """Who could not be paid or credited after a purge."""
    ends = []
    if unsettled := describe_stored(entries_of(study).filter(state__in=UNSETTLED)):
        ends.append(f"{unsettled} is not marked paid or written off.")
    if waiting := waiting_credits(study).count():
        ends.append(f"SONA credits not yet granted: {waiting}.")
    if active := study.sessions.filter(state=Session.State.ACTIVE).count():
        ends.append(f"Sessions still under way: {active}.")
    return ends


def purge(study: Study, *, force: bool = False) -> Identifiers:
    """Answers, consent, amounts and private links stay, so people can still withdraw."""
    with transaction.atomic():
        # A session takes this lock to finish, so none can become owed between check and erasure.
        study = lock_with_sessions(study.pk)
        if study.state != Study.State.CLOSED:
            raise InputError(f"Close {study} first: without their ids, people could take it again.")
        if not force and (ends := loose_ends(study)):
            raise InputError(f"{' '.join(ends)} Settle that first, or force the purge.")
        erased = identifiers(study)
        Identity.objects.filter(study=study).delete()
        DeviceRequest.objects.filter(session__study=study).delete()
        study.invitations.all().delete()
        # Notes hold transfer references and names.
        LedgerStep.objects.filter(entry__session__study=study).update(note="")
        SonaCredit.objects.filter(session__study=study).update(last_error="")
        # Panels and signed receipts hold these codes beside people's names.
        sessions = [
            Session(pk=pk, completion_code=readable_code())
            for pk in study.sessions.values_list("pk", flat=True)
        ]
        Session.objects.bulk_update(sessions, ["completion_code"], batch_size=300)
        overwrite_after_commit(whatever_the_size=True)
    return erased
