"""The files that people pay from. They, and nothing else, hold panel ids and payment details.

Sheets and receipts go to a finance office, so they name a person by completion code, which `purge`
replaces, rather than by the pseudonym that is published with the answers. A listener's
invitation number is on them too. A speaker's is not, since their published name ends in it.
"""

import io
from collections.abc import Iterator

from django.db import transaction
from django.utils import timezone

from detector.errors import InputError
from studyapp.models.payment import LedgerEntry, LedgerStep
from studyapp.models.study import Study
from studyapp.recruitment.ledger import IN_A_BATCH, State, entries_of
from studyapp.recruitment.payees import (
    WHO,
    by_person,
    doubts,
    identity_of,
    in_batch,
    invitation_of,
    speaker_of,
)
from studyapp.recruitment.printouts import printable
from studyapp.storage.streams import Files, slices
from studyapp.tables.spreadsheets import Row, Sheet, csv_chunks, write_xlsx

Kind = LedgerEntry.Kind
BONUSES_A_LIST = 200
_APPROVALS_A_LIST = 1_000
_ENTRIES_A_QUERY = 500
_PROLIFIC_LISTS = {
    Kind.BASE: ("approve", _APPROVALS_A_LIST),
    Kind.BONUS: ("bonuses", BONUSES_A_LIST),
    Kind.SCREEN_OUT: ("screen-outs", BONUSES_A_LIST),
}
_ACCOUNT_COLUMNS: dict[str, str] = {
    Study.Payout.BANK: "bank_account",
    Study.Payout.WALLET: "wallet",
}


def ledger_files(study: Study) -> Files:
    """The record: every entry as it stands, and every step that any has taken."""
    header = (
        "participant", "completion_code", "panel_id", "submission_id", "name", "account", "kind",
        "amount", "currency", "state", "batch", "owed_at", "changed_at", "changed_by",
        "invitation", "speaker",
    )  # fmt: skip
    steps = (
        (entry.session.participant, entry.kind, step.state, step.at, step.by, step.note)
        for entry, history in _histories(study)
        for step in history
    )
    return {
        "ledger.csv": csv_chunks(header, _ledger_rows(study)),
        "ledger-history.csv": csv_chunks(
            ("participant", "kind", "state", "at", "by", "note"), steps
        ),
    }


def _histories(study: Study) -> Iterator[tuple[LedgerEntry, list[LedgerStep]]]:
    entries = entries_of(study).select_related(*WHO).prefetch_related("steps")
    for some in slices(entries_of(study), _ENTRIES_A_QUERY):
        for entry in entries.filter(some):
            yield entry, [LedgerStep(state=State.OWED, at=entry.owed_at), *entry.steps.all()]


def _ledger_rows(study: Study) -> Iterator[Row]:
    for entry, history in _histories(study):
        session, identity = entry.session, identity_of(entry.session)
        yield (
            session.participant, session.completion_code, identity.external_id,
            identity.submission_id, identity.payee_name, identity.payee_account, entry.kind,
            entry.amount, entry.currency, entry.state,
            entry.batch if entry.state in IN_A_BATCH else None,
            entry.owed_at, history[-1].at, history[-1].by,
            invitation_of(session), speaker_of(session),
        )  # fmt: skip


@transaction.atomic
def hand_out(study: Study, batch: int) -> tuple[Files, list[str]]:
    """Lists for paying what is still unpaid in a batch by hand, and warnings about them.

    From now on the API leaves these bonuses alone, since they may get paid from the list.
    """
    unpaid = in_batch(study, batch).filter(state=State.APPROVED)
    entries = list(unpaid.select_for_update(of=["self"]).select_related(*WHO))
    if not entries:
        return {}, [f"Nothing in batch {batch} is waiting to be paid."]
    warnings = []
    if earlier := min((entry.listed_at for entry in entries if entry.listed_at), default=None):
        warnings.append(
            f"Batch {batch} was handed out before, on {earlier:%Y-%m-%d at %H:%M} UTC. "
            "Make sure that nobody has paid from that copy."
        )
    if study.source != Study.Source.PROLIFIC:
        files = _payout_sheet(study, entries)
    else:
        if study.prolific_pays_screen_outs:
            unpaid = unpaid.exclude(kind=Kind.SCREEN_OUT)
        files, left_out = _prolific_lists(study, entries)
        warnings += [f"{name} has no usable Prolific id, and is on no list." for name in left_out]
        warnings += _about_prolific_lists(study, batch, {entry.kind for entry in entries})
    unpaid.filter(listed_at=None).update(listed_at=timezone.now())
    # The name is the warning that stays with the file.
    stem = f"batch-{batch}-copy" if earlier else f"batch-{batch}"
    return {f"{stem}-{name}": data for name, data in files.items()}, warnings


def receipts(study: Study, batch: int, *, standalone: bool) -> str:
    """A page to print, with a slip for each person to sign."""
    entries = in_batch(study, batch).filter(state__in=[State.APPROVED, State.PAID])
    payees = by_person(entries.select_related(*WHO))
    if not payees:
        raise InputError(f"Settle the unknown payments of batch {batch} first.")
    return printable("receipts.html", standalone, study=study, batch=batch, payees=payees)


def _payout_sheet(study: Study, entries: list[LedgerEntry]) -> Files:
    account_column = _ACCOUNT_COLUMNS.get(study.payout)
    blank_columns = ["date", "signature"] if study.payout == Study.Payout.CASH else []
    header = ["completion_code", "panel_id", "name", account_column or "station", "amount"]
    numbered = study.source == Study.Source.INVITATION and not study.records_speakers
    header += ["currency", "check", *["invitation"] * numbered, *blank_columns]
    checks, rows = doubts(study, entries), []
    for payee in by_person(entries):
        session, identity = payee.session, payee.identity
        where = identity.payee_account if account_column else session.station
        rows.append([
            session.completion_code, identity.external_id, identity.payee_name, where, payee.amount,
            payee.currency, checks.get(session.pk, ""), *[invitation_of(session)] * numbered,
            *[""] * len(blank_columns),
        ])  # fmt: skip
    # Excel drops the zero that starts a wallet number when it opens a CSV file, but not from this.
    workbook = io.BytesIO()
    write_xlsx(workbook, [Sheet("Payout", header, rows)])
    return {"payout.xlsx": [workbook.getvalue()], "payout.csv": csv_chunks(header, rows)}


def _about_prolific_lists(study: Study, batch: int, kinds: set[str]) -> Iterator[str]:
    if Kind.SCREEN_OUT in kinds and study.prolific_pays_screen_outs:
        yield (
            "Prolific pays this study's screen-outs itself, so their list has no amounts. Check "
            "that each shows as screened out there. Pay a bonus only to those who returned their "
            "submission or timed out."
        )
        kinds = kinds - {Kind.SCREEN_OUT}
    if Kind.SCREEN_OUT in kinds:
        yield (
            "Before you paste the screen-outs, take off anyone whose submission is screened out, "
            "approved or awaiting review: Prolific pays those itself."
        )
    if kinds - {Kind.BASE}:
        yield (
            f"The bonuses of batch {batch} will not be paid through Prolific's API now that they "
            "are on a list. To use the API after all, take the lists back: on the Payments page, "
            f"or with `earwitness payments --study {study} --batch {batch} --take-back`."
        )


def _prolific_lists(study: Study, entries: list[LedgerEntry]) -> tuple[Files, list[str]]:
    """Text to paste into Prolific's bulk forms, in pieces that it accepts."""
    files, left_out = {}, set()
    for kind, (name, most) in _PROLIFIC_LISTS.items():
        lines, ids_only = [], kind == Kind.BASE
        if kind == Kind.SCREEN_OUT and study.prolific_pays_screen_outs:
            name, ids_only = "screen-outs-to-check", True
        for entry in (entry for entry in entries if entry.kind == kind):
            person = identity_of(entry.session).external_id
            # The id came from a link, and "someone,500" would set its own bonus.
            if not (person.isascii() and person.isalnum()):
                left_out.add(entry.session.participant)
            elif ids_only:
                lines.append(f"{person}\n")
            else:
                lines.append(f"{person},{entry.amount:.2f}\n")
        for part, start in enumerate(range(0, len(lines), most), 1):
            files[f"prolific-{name}-{part}.txt"] = ["".join(lines[start : start + most]).encode()]
    return files, sorted(left_out)
