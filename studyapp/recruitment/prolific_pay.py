"""Paying approved entries through Prolific: a plan that changes nothing, then that very plan.

Approving a submission can be repeated safely. Paying a bonus cannot, so its entries are committed
as "unknown" before the call and move on only when the reply is certain. A kill at any moment
leaves them for a person to settle, and whoever fails to move them does not make the call.
"""

import hashlib
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import StrEnum
from itertools import groupby

from django.db import transaction
from django.utils import timezone

from detector.errors import InputError
from detector.phrases import counted, first_few
from detector.progress import track
from studyapp.models.entry import Identity
from studyapp.models.payment import LedgerEntry
from studyapp.models.study import Study
from studyapp.recruitment.ledger import Entries, State, describe, entries_of, move
from studyapp.recruitment.panel_checks import REVIEW_TIME, sharing_a_listing
from studyapp.recruitment.payees import identity_of
from studyapp.recruitment.prolific_api import (
    MaybeDone,
    NotDone,
    ProlificApi,
    Rejected,
    Submission,
    Terms,
)
from studyapp.recruitment.sheets import BONUSES_A_LIST

Kind = LedgerEntry.Kind
# Longer than a call with all its retries, and than Prolific takes to show a bonus as paid.
_CALL_MAY_LAST = timedelta(minutes=10)
_COMPLETED = ("AWAITING REVIEW", "APPROVED")
_GIVEN_UP = ("RETURNED", "TIMED OUT")
_CALLS_AT_ONCE = 4


class Action(StrEnum):
    APPROVE = "approve the submission"
    RECORD = "record as paid: Prolific has paid it already"
    BONUS = "pay as a bonus"
    LEAVE = "leave"


@dataclass(frozen=True)
class Move:
    entry: LedgerEntry
    action: Action
    submission_id: str = ""
    why: str = ""
    # Prolific's id of the study that the submission is in, which may be a child of ours.
    study_id: str = ""

    def __str__(self) -> str:
        return f"{self.action}: {self.why}" if self.why else self.action


@dataclass(frozen=True)
class Plan:
    study: Study
    moves: list[Move]
    # A warning about submissions that this plan leaves for Prolific to approve, if there are any.
    unreviewed: str

    def to(self, *actions: Action) -> list[Move]:
        return [one for one in self.moves if one.action in actions]

    @property
    def code(self) -> str:
        """Names what would be done, so that only a plan that was seen is carried out."""
        doing = self.to(Action.APPROVE, Action.RECORD, Action.BONUS)
        facts = [(m.entry.pk, str(m.entry.amount), m.action.name, m.submission_id) for m in doing]
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:8] if doing else ""

    @property
    def summary(self) -> str:
        spent = describe(one.entry for one in self.to(Action.APPROVE, Action.BONUS))
        return f"Dry run: this would pay {spent}, before Prolific's fees."


@dataclass
class Outcome:
    paid: list[LedgerEntry] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def make_plan(study: Study, entries: Entries, api: ProlificApi) -> Plan:
    """Set the approved ones of `entries` against Prolific's submissions."""
    if study.source != Study.Source.PROLIFIC or not study.prolific_study_id:
        raise InputError(f"{study} needs Prolific as its source, and its Prolific study id.")
    approved = list(entries.filter(state=State.APPROVED).select_related("session__identity"))
    terms = api.terms(study.prolific_study_id)
    if others := {entry.currency for entry in approved} - {terms.currency}:
        raise InputError(
            f"Nothing was paid: these people are owed {min(others)}, but Prolific pays this study "
            f"in {terms.currency} and would not convert the amounts. Pay them on Prolific's own "
            "site, with the amounts converted, and then mark them paid here."
        )
    listed = api.submissions(study.prolific_study_id)
    submissions = _submissions_of(study, approved, listed, api)
    moves = [_decide(one, submissions[one.session_id], terms) for one in approved]
    unreviewed = _unreviewed(listed, moves, terms)
    if not approved:
        message = f"Nothing is approved and unpaid. Approve what is owed first. {unreviewed}"
        raise InputError(message.strip())
    return Plan(study, moves, unreviewed)


def _unreviewed(listed: list[Submission], moves: list[Move], terms: Terms) -> str:
    """Only Prolific knows of those who declined or found the study full: they have no session."""
    approving = {one.submission_id for one in moves if one.action == Action.APPROVE}
    left = [one for one in listed if one.status == "AWAITING REVIEW" and one.id not in approving]
    if not left:
        return ""
    left.sort(key=lambda one: one.day or date.max)
    first = f", the first on about {day + REVIEW_TIME}" if (day := left[0].day) else ""
    return (
        f"This leaves {counted(len(left), 'submission')} awaiting review on Prolific: "
        f"{first_few([one.participant_id for one in left], 10)}. After {REVIEW_TIME.days} days "
        f"Prolific approves each at the full reward of {terms.currency} {terms.reward:.2f}{first}."
    )


def _submissions_of(
    study: Study, entries: list[LedgerEntry], submissions: list[Submission], api: ProlificApi
) -> dict[int, Submission | str]:
    """By session id: its submission, or why none can be said to pay for it."""
    study_id, listed = study.prolific_study_id, defaultdict(list)
    for submission in submissions:
        listed[submission.participant_id].append(submission)
    sessions = {entry.session_id: identity_of(entry.session) for entry in entries}
    due_a_bonus = {entry.session_id for entry in entries if entry.kind != Kind.BASE}
    namesakes = Identity.objects.filter(
        study__in=sharing_a_listing(study), session__ledger_entries__amount__gt=0
    )
    owed_elsewhere = set(namesakes.values_list("external_id", "submission_id"))
    people_elsewhere = {person for person, _ in owed_elsewhere}

    def find(session_id: int) -> Submission | str:
        person, claimed = sessions[session_id].external_id, sessions[session_id].submission_id
        theirs = listed.get(person, [])
        if person and claimed not in [one.id for one in theirs]:
            own = api.submission(claimed)
            if own and own.participant_id == person:
                if study_id not in (own.study_id, own.parent_study_id):
                    return f"their submission is in another study on Prolific, {own.study_id}"
                # The list may leave out the submissions of child studies.
                theirs = [*theirs, own]
        if not theirs:
            return "Prolific has no submission from this person"
        # Anyone can type any SESSION_ID, so the participant's id is what finds the submission.
        best = max(theirs, key=lambda s: (s.status in _COMPLETED, s.id == claimed))
        if (person, best.id) in owed_elsewhere or (
            person in people_elsewhere and best.id != claimed
        ):
            return "their submission may be for another study here with the same Prolific id"
        if session_id in due_a_bonus and not best.study_id:
            return api.submission(best.id) or best
        return best

    with ThreadPoolExecutor(_CALLS_AT_ONCE) as pool:
        return dict(zip(sessions, pool.map(find, sessions), strict=True))


def _decide(entry: LedgerEntry, submission: Submission | str, terms: Terms) -> Move:
    if isinstance(submission, str):
        return Move(entry, Action.LEAVE, why=submission)
    status, why = submission.status, f"the submission is {submission.status.lower()}"
    if entry.kind == Kind.BASE:
        if entry.amount != terms.reward:
            why = (
                f"the reward on Prolific is {terms.currency} {terms.reward:.2f}, not {entry}; "
                "approve it there, pay any shortfall as a bonus, then mark it paid"
            )
        elif status in _COMPLETED:
            return Move(
                entry, Action.RECORD if status == "APPROVED" else Action.APPROVE, submission.id
            )
    elif entry.kind == Kind.SCREEN_OUT and status == "SCREENED OUT" and terms.screen_out_pay:
        if entry.amount == terms.screen_out_pay:
            return Move(entry, Action.RECORD, submission.id)
        why = (
            f"Prolific pays {terms.currency} {terms.screen_out_pay:.2f} for a screen-out, not "
            f"{entry}; pay any shortfall there as a bonus, then mark it paid"
        )
    elif entry.listed_at:
        why = (
            f"it is on a list for paying by hand; if unused, take back batch {entry.batch}'s lists"
        )
    elif submission.has_bonus:
        why = "Prolific shows a bonus to this person already"
    elif submission.has_bonus is None:
        why = "Prolific does not say whether this person has had a bonus; check there"
    elif status in _GIVEN_UP or (entry.kind == Kind.BONUS and status in _COMPLETED):
        return Move(entry, Action.BONUS, submission.id, study_id=submission.study_id)
    elif status in (*_COMPLETED, "SCREENED OUT"):
        why += ", so Prolific may pay for it itself; check there, then mark it paid"
    return Move(entry, Action.LEAVE, why=why)


def carry_out(plan: Plan, code: str, api: ProlificApi, by: str) -> Outcome:
    if not plan.code or code.strip() != plan.code:
        raise InputError("Nothing was paid: this is not the plan of your dry run. Make a new one.")
    outcome, bonuses = Outcome(), sorted(plan.to(Action.BONUS), key=lambda one: one.study_id)
    try:
        for one in track(plan.to(Action.RECORD, Action.APPROVE), "Approving"):
            _approve(plan.study, one, api, by, outcome)
        for _, of_one_study in groupby(bonuses, key=lambda one: one.study_id):
            moves = list(of_one_study)
            for start in range(0, len(moves), BONUSES_A_LIST):
                _pay_bonuses(plan.study, moves[start : start + BONUSES_A_LIST], api, by, outcome)
    except InputError as error:
        outcome.problems.append(f"{error} The run stopped there; a new dry run shows what is left.")
    return outcome


def _approve(study: Study, one: Move, api: ProlificApi, by: str, outcome: Outcome) -> None:
    entry = entries_of(study).filter(pk=one.entry.pk, state=State.APPROVED)
    try:
        if one.action == Action.APPROVE and entry.exists():
            api.approve(one.submission_id)
    except Rejected as error:
        outcome.problems.append(f"{one.entry.session}: {error}")
    else:
        note = f"{'Approved' if one.entry.kind == Kind.BASE else 'Screened out'} on Prolific"
        outcome.paid += move(entry, [State.APPROVED], State.PAID, by, note)


def _pay_bonuses(
    study: Study, moves: list[Move], api: ProlificApi, by: str, outcome: Outcome
) -> None:
    amounts = {one.submission_id: one.entry.amount for one in moves}
    bonus_id = api.prepare_bonuses(moves[0].study_id, amounts)
    entries = entries_of(study).filter(pk__in=[one.entry.pk for one in moves])
    note = f"Prolific bonus payment {bonus_id}"
    with transaction.atomic(durable=True):
        until = timezone.now() + _CALL_MAY_LAST
        unlisted = entries.filter(listed_at=None)
        claimed = move(unlisted, [State.APPROVED], State.UNKNOWN, by, note, sending_until=until)
        if len(claimed) != len(moves):
            raise NotDone("Someone else is paying these bonuses, so they were not sent from here.")
    try:
        api.pay_bonuses(bonus_id)
    except NotDone as error:
        move(entries, [State.UNKNOWN], State.APPROVED, by, f"Not paid. {error}")
        raise
    except MaybeDone as error:
        raise MaybeDone(
            f"{error} {describe(claimed)} may have been paid, and is marked unknown. Look at "
            "their bonuses on Prolific in a few minutes, then mark them paid or unpaid."
        ) from None
    # Whatever a person has marked them meanwhile, the money has now gone.
    sources = [State.UNKNOWN, State.OWED, State.APPROVED]
    outcome.paid += move(entries, sources, State.PAID, by, note)
