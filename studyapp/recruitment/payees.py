"""The ledger by person: whom to pay, how to find them, and what to check before paying."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q

from detector.errors import InputError
from studyapp.models.entry import Identity
from studyapp.models.listening import Session
from studyapp.models.payment import LedgerEntry
from studyapp.models.study import Study
from studyapp.recruitment.ledger import IN_A_BATCH, UNSETTLED, Entries, entries_of
from studyapp.tables.vocabulary import squash

# Enough of a phone number or account to know it with or without its country code.
_ACCOUNT_ENDING = 10
# For select_related: all that says who an entry's person is.
WHO = ("session__identity", "session__invitation", "session__speaker")


@dataclass(frozen=True)
class Payee:
    """One person's entries in one currency."""

    session: Session
    currency: str
    entries: list[LedgerEntry]

    @property
    def identity(self) -> Identity:
        return identity_of(self.session)

    @property
    def amount(self) -> Decimal:
        return sum((entry.amount for entry in self.entries), Decimal(0))


def identity_of(session: Session) -> Identity:
    """An empty one where there is none."""
    return getattr(session, "identity", None) or Identity()


def invitation_of(session: Session) -> int | None:
    return session.invitation.number if hasattr(session, "invitation") else None


def speaker_of(session: Session) -> str:
    return session.speaker.name if hasattr(session, "speaker") else ""


def by_person(entries: Iterable[LedgerEntry]) -> list[Payee]:
    grouped = defaultdict(list)
    for entry in entries:
        grouped[entry.session, entry.currency].append(entry)
    return [Payee(session, currency, some) for (session, currency), some in grouped.items()]


def known_as(name: str) -> Q:
    """Entries of the person with this pseudonym, completion code, panel id, speaker's name or
    invitation number."""
    number = int(name) if name.isdecimal() and len(name) < 10 else 0
    return (
        Q(session__participant__iexact=name)
        | Q(session__completion_code__iexact=name)
        | Q(session__identity__external_id__iexact=name)
        | Q(session__speaker__name__iexact=name)
        | Q(session__invitation__number=number)
    )


def in_batch(study: Study, batch: int) -> Entries:
    entries = entries_of(study).filter(batch=batch, state__in=IN_A_BATCH)
    if not entries.exists():
        raise InputError(f"{study} has no batch {batch}.")
    return entries


def of_people(entries: Entries, names: Sequence[str]) -> Entries:
    sessions: list[int] = []
    for name in names:
        found = set(entries.filter(known_as(name.strip())).values_list("session", flat=True))
        if len(found) != 1 or not name.strip():
            raise InputError(
                f'"{name}" is not the pseudonym, completion code, panel id, invitation number or '
                "speaker's name of one person in this part of the ledger."
            )
        sessions += found
    return entries.filter(session__in=sessions)


def payable(study: Study, entries: Entries) -> Entries:
    """Without those who have yet to say where their money should go."""
    if not _needs_accounts(study):
        return entries
    return entries.filter(session__identity__payee_account__gt="")


def doubts(study: Study, entries: Iterable[LedgerEntry]) -> dict[int, str]:
    """By session id, what a person should look at before paying these entries."""
    if not _needs_accounts(study):
        return {}
    # Only those who are owed something are asked for an account.
    accounts = Identity.objects.filter(study=study).exclude(payee_account="").order_by("pk")
    sharing = defaultdict(list)
    for account, session in accounts.values_list("payee_account", "session"):
        sharing[_ending(account)].append(session)
    found = {}
    for entry in entries:
        if not (account := identity_of(entry.session).payee_account):
            if entry.state in UNSETTLED:
                found[entry.session_id] = "No account given"
        elif len(sessions := sharing[_ending(account)]) > 1:
            some = Session.objects.filter(pk__in=sessions[:5]).order_by("pk")
            codes = ", ".join(some.values_list("completion_code", flat=True))
            found[entry.session_id] = f"One account for {len(sessions)} sessions: {codes}"
    return found


def _needs_accounts(study: Study) -> bool:
    return study.payout in (Study.Payout.BANK, Study.Payout.WALLET)


def _ending(account: str) -> str:
    ending = account[-_ACCOUNT_ENDING:]
    # Most end in plain digits, and a large study has tens of thousands to compare.
    return ending if ending.isascii() and ending.isdigit() else squash(account)[-_ACCOUNT_ENDING:]
