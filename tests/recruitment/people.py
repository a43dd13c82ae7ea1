"""Participants who have earned something, and the commands that pay them."""

import io
from datetime import timedelta

from django.core.management import call_command
from django.utils import timezone

from studyapp.models.entry import Identity
from studyapp.models.listening import Session
from studyapp.models.payment import LedgerEntry
from studyapp.recruitment.ledger import record_owed


def earner(study, person="", state="finished", minutes=10, **identity):
    now = timezone.now()
    session = Session.objects.create(
        study=study, state=state, started_at=now - timedelta(minutes=minutes), ended_at=now
    )
    if person or identity:
        identity = {"external_id": person, "submission_id": person and f"s{person}", **identity}
        Identity.objects.create(session=session, study=study, **identity)
    record_owed(session)
    return session


def states(**which):
    return list(LedgerEntry.objects.filter(**which).order_by("pk").values_list("state", flat=True))


def run(command, *arguments):
    """What the command printed, on stdout and on stderr, for the study "pilot"."""
    out, err = io.StringIO(), io.StringIO()
    call_command(command, "--study", "pilot", *map(str, arguments), stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()
