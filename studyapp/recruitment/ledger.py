"""What is owed, and the one way in which an entry changes state."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Count, Max, Min, QuerySet
from django.utils import timezone

from detector.errors import InputError
from studyapp.models.listening import Session
from studyapp.models.payment import LedgerEntry, LedgerStep
from studyapp.models.study import Study

State = LedgerEntry.State
Entries = QuerySet[LedgerEntry]
UNSETTLED = (State.OWED, State.APPROVED, State.UNKNOWN)
# Entries in the other states may still have a batch's number, but have left it.
IN_A_BATCH = (State.APPROVED, State.UNKNOWN, State.PAID)
_IDS_A_QUERY = 900


@dataclass(frozen=True)
class Batch:
    number: int
    # As `describe` words them. `unpaid` is empty once nothing is left to pay.
    whole: str
    unpaid: str
    # When the unpaid first went out on a list.
    listed_at: datetime | None

    def __str__(self) -> str:
        if self.unpaid in ("", self.whole):
            return self.whole
        return f"{self.whole}; still to pay: {self.unpaid}"


@dataclass(frozen=True)
class Totals:
    """Sums of one currency, by state."""

    currency: str
    owed: Decimal
    approved: Decimal
    paid: Decimal
    unknown: Decimal
    written_off: Decimal

    @property
    def unsettled(self) -> Decimal:
        return self.owed + self.approved + self.unknown

    @property
    def total(self) -> Decimal:
        return self.unsettled + self.paid


def record_owed(session: Session) -> None:
    """Enter what a session that has just ended has earned. Calling it again adds nothing."""
    study = session.study
    if study.is_copy:
        return
    earned = {}
    if session.state == Session.State.FINISHED:
        earned[LedgerEntry.Kind.BASE] = study.reward
        if study.bonus:
            earned[LedgerEntry.Kind.BONUS] = study.bonus
    elif session.state == Session.State.SCREENED_OUT and study.screen_out_pay:
        earned[LedgerEntry.Kind.SCREEN_OUT] = study.screen_out_pay
    LedgerEntry.objects.bulk_create(
        [
            LedgerEntry(session=session, kind=kind, amount=amount, currency=study.currency)
            for kind, amount in earned.items()
        ],
        ignore_conflicts=True,
    )


def entries_of(study: Study) -> Entries:
    """The study's entries that are worth something, oldest first."""
    return LedgerEntry.objects.filter(session__study=study, amount__gt=0).order_by("pk")


def totals(study: Study) -> list[Totals]:
    """A row a currency, the study's own first. There are more only if it was changed midway."""
    sums = {study.currency: dict.fromkeys(State.values, Decimal("0.00"))}
    for state, by_currency in _sums(entries_of(study), "state").items():
        for currency, amount in by_currency.items():
            sums.setdefault(currency, dict.fromkeys(State.values, Decimal("0.00")))[state] = amount
    return [Totals(currency, **by_state) for currency, by_state in sums.items()]


def batches(study: Study) -> list[Batch]:
    approved = entries_of(study).filter(state__in=IN_A_BATCH)
    unpaid = approved.filter(state=State.APPROVED)
    whole, left = _described(approved, "batch"), _described(unpaid, "batch")
    handed_out = unpaid.exclude(listed_at=None).order_by()
    listed = dict(handed_out.values_list("batch").annotate(Min("listed_at")))
    return [Batch(n or 0, words, left.get(n, ""), listed.get(n)) for n, words in whole.items()]


def describe(entries: Iterable[LedgerEntry]) -> str:
    """As in "PKR 1,500.00 for 3 people"."""
    sums: dict[str, Decimal] = defaultdict(Decimal)
    people = set()
    for entry in entries:
        sums[entry.currency] += entry.amount
        people.add(entry.session_id)
    return _worded(sums, len(people)) if people else "nothing"


def describe_stored(entries: Entries) -> str:
    """What `describe` would say, without loading the rows; but "" for none."""
    return "".join(_described(entries, "session__study").values())


def _described(entries: Entries, by: str) -> dict[Any, str]:
    sums = _sums(entries, by)
    people = entries.order_by(by).values_list(by).annotate(Count("session", distinct=True))
    return {group: _worded(sums[group], count) for group, count in people if group in sums}


def _sums(entries: Entries, by: str) -> dict[Any, dict[str, Decimal]]:
    """For each value of the field `by`, the sum in each currency."""
    sums: dict[Any, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    # Equal amounts are counted, because SQLite would add them as floats.
    counted = entries.order_by("currency").values_list(by, "currency", "amount")
    for group, currency, amount, count in counted.annotate(Count("pk")):
        sums[group][currency] += amount * count
    return sums


def _worded(sums: Mapping[str, Decimal], people: int) -> str:
    money = " and ".join(f"{currency} {amount:,.2f}" for currency, amount in sums.items())
    return f"{money} for {people:,} {'person' if people == 1 else 'people'}"


@transaction.atomic
def move(
    entries: Entries, sources: Collection[str], target: str, by: str, note: str = "", **fields: Any
) -> list[LedgerEntry]:
    """Move those of `entries` that are in a source state, and return them.

    The rows are locked as they are read, so of two callers at once only one gets each.
    """
    moved = list(entries.filter(state__in=sources).order_by("pk").select_for_update(of=["self"]))
    for start in range(0, len(moved), _IDS_A_QUERY):
        ids = [entry.pk for entry in moved[start : start + _IDS_A_QUERY]]
        LedgerEntry.objects.filter(pk__in=ids).update(
            **{"state": target, "sending_until": None, **fields}
        )
    LedgerStep.objects.bulk_create(
        LedgerStep(entry=entry, state=target, by=by, note=note) for entry in moved
    )
    return moved


@transaction.atomic
def approve(study: Study, entries: Entries, by: str) -> tuple[int, list[LedgerEntry]]:
    """Approve what is owed among `entries` as a new batch. Returns its number and its entries."""
    # Locked so that two approvals at once cannot take one number.
    Study.with_recordings.select_for_update(no_key=True).get(pk=study.pk)
    batch = (entries_of(study).aggregate(last=Max("batch"))["last"] or 0) + 1
    return batch, move(entries, [State.OWED], State.APPROVED, by, f"Batch {batch}", batch=batch)


@transaction.atomic
def mark_paid(study: Study, entries: Entries, by: str, note: str = "") -> list[LedgerEntry]:
    """Record that these very entries have been paid. Any still owed are approved on the way."""
    approve(study, entries, by)
    _refuse_while_sending(entries)
    return move(entries, [State.APPROVED, State.UNKNOWN], State.PAID, by, note)


def mark_batch_paid(entries: Entries, by: str, note: str = "") -> list[LedgerEntry]:
    """Record that a batch's sheet has been paid. Unknown entries were on no sheet, and stay."""
    return move(entries, [State.APPROVED], State.PAID, by, note)


@transaction.atomic
def mark_unpaid(entries: Entries, by: str, note: str) -> list[LedgerEntry]:
    """Record that a person has checked and the money did not go, so that it can be paid afresh."""
    if not note.strip():
        raise InputError("These would be paid again, so add a note of how you know they were not.")
    _refuse_while_sending(entries)
    # The old batch number stays until the next approval, so that no number is given out twice.
    return move(entries, [*IN_A_BATCH, State.WRITTEN_OFF], State.OWED, by, note, listed_at=None)


@transaction.atomic
def write_off(entries: Entries, by: str, note: str) -> list[LedgerEntry]:
    """Record that these will never be paid. `mark_unpaid` makes them owed again."""
    if not note.strip():
        raise InputError("This money was promised, so add a note of why it will not be paid.")
    if entries.filter(state=State.UNKNOWN).exists():
        raise InputError("Some of these may have been paid. Mark them paid or unpaid first.")
    if moved := move(entries, [State.OWED, State.APPROVED], State.WRITTEN_OFF, by, note):
        return moved
    raise InputError("Nothing changed: none of these was waiting to be paid.")


def take_back_lists(entries: Entries, by: str) -> list[LedgerEntry]:
    """Record that nobody has paid these from a list, or will, so that the API may pay them."""
    listed, note = entries.exclude(listed_at=None), "Lists taken back unused"
    if moved := move(listed, [State.APPROVED], State.APPROVED, by, note, listed_at=None):
        return moved
    raise InputError("Nothing changed: none of these is unpaid and on a list.")


def _refuse_while_sending(entries: Entries) -> None:
    locked = entries.select_for_update(of=["self"]).values_list("sending_until", flat=True)
    until = max(filter(None, locked), default=None)
    if until and until > timezone.now():
        raise InputError(
            f"Prolific may still be paying some of these. Try again after {until:%H:%M:%S} UTC."
        )
