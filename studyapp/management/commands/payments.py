import getpass
import json
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.db import transaction

from detector.errors import InputError
from detector.phrases import printable
from studyapp.management.base import EarwitnessCommand
from studyapp.models.lookup import find_study
from studyapp.models.payment import LedgerEntry
from studyapp.models.restoration import RestoreNotice
from studyapp.models.study import Study
from studyapp.recruitment import ledger, payees, sheets, sona
from studyapp.recruitment.hourly_pay import hourly_rate
from studyapp.recruitment.ledger import Entries, State, describe
from studyapp.recruitment.panel_checks import panel_warnings
from studyapp.storage.streams import write_files


class Command(EarwitnessCommand):
    help = "Show what a study owes, approve it, export sheets to pay from, and mark it paid."
    example = (
        "payments --study main\n"
        "payments --study main --approve --out pay/\n"
        "payments --study main --batch 1 --mark-paid --note 'transfer 4471'\n"
        "payments --study main --prolific"
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--study", required=True, metavar="SLUG")
        parser.add_argument("--json", action="store_true", help="print the totals as JSON")
        parser.add_argument(
            "--out",
            type=Path,
            metavar="DIR",
            help="write the ledger; with --approve or --batch, sheets and receipts too",
        )
        do = parser.add_argument_group("what to do").add_mutually_exclusive_group()
        for flag, meaning in {
            "--approve": "make what is owed a numbered batch",
            "--mark-paid": "record that the money has gone",
            "--mark-unpaid": "record that it has not, so that it is owed again; needs --note",
            "--write-off": "record that it will never be paid; needs --note",
            "--take-back": "record that a --batch's lists were unused, so the API may pay it",
            "--prolific": "dry run of paying through the API, with EARWITNESS_PROLIFIC_TOKEN",
            "--sona": "ask SONA now for every credit that it has not granted",
            "--acknowledge-restore": "stop showing the notice that this study is from a backup",
        }.items():
            do.add_argument(flag, action="store_true", help=meaning)
        parser.add_argument("--confirm", metavar="CODE", help="carry out that --prolific dry run")
        parser.add_argument("--note", default="", help="kept with the change")
        parser.add_argument("--by", metavar="NAME", help="who is acting (default: your login)")
        which = parser.add_argument_group("to which entries")
        which.add_argument("--batch", type=int, metavar="N", help="only this batch")
        which.add_argument(
            "--participant",
            action="extend",
            nargs="+",
            metavar="ID",
            help="pseudonyms, completion codes, panel ids, invitation numbers or speakers' names",
        )
        which.add_argument("--kind", choices=LedgerEntry.Kind.values, help="only this kind")
        which.add_argument("--state", choices=State.values, help="only entries in this state")

    def handle(self, **options: Any) -> None:
        study = find_study(options["study"], or_recording=True)
        _check(options)
        entries = _chosen(study, options)
        by = options["by"] or f"{getpass.getuser()} (command line)"
        self._warn_if_restored(study, options["acknowledge_restore"])
        for warning in panel_warnings(study):
            self.note(printable(str(warning)))
        if options["prolific"]:
            self._pay_through_prolific(study, entries, options["confirm"], by)
            return
        if options["sona"]:
            self.note(f"SONA credits granted just now: {sona.retry_credits(study)}.")
        # An approval whose sheets cannot be written is undone. Only that is worth a lock, which
        # on SQLite holds up every listener.
        with transaction.atomic() if options["approve"] or options["batch"] else nullcontext():
            batch, notes = self._change(study, entries, by, options)
            if options["out"]:
                notes += _export(study, batch, options["out"])
        for note in notes:
            self.note(note)
        self._show(study, options["json"])

    def _warn_if_restored(self, study: Study, acknowledged: bool) -> None:
        notices = RestoreNotice.objects.filter(study=study)
        if acknowledged:
            notices.delete()
        for notice in notices:
            self.note("\n- ".join([f"This is {notice}, restored from a backup.", *notice.risks]))
            self.note("Once you have dealt with this, run this command with --acknowledge-restore.")

    def _change(
        self, study: Study, entries: Entries, by: str, options: dict[str, Any]
    ) -> tuple[int | None, list[str]]:
        named = options["participant"] or options["state"] == State.UNKNOWN
        if options["approve"]:
            ready = entries if named else payees.payable(study, entries)
            batch, moved = ledger.approve(study, ready, by)
            notes = [f"Batch {batch}: {describe(moved)}." if moved else "Nothing was approved."]
            if held := entries.filter(state=State.OWED):
                notes.append(f"Held back until they give an account: {describe(held)}.")
            return batch if moved else None, notes
        if options["mark_unpaid"]:
            moved = ledger.mark_unpaid(entries, by, options["note"])
            return None, [f"Owed again: {describe(moved)}."]
        if options["write_off"]:
            moved = ledger.write_off(entries, by, options["note"])
            return None, [f"Written off: {describe(moved)}."]
        if options["take_back"]:
            moved = ledger.take_back_lists(entries, by)
            return None, [f"No longer on a list: {describe(moved)}. Delete the lists' files."]
        if not options["mark_paid"]:
            return options["batch"], []
        if named:
            moved = ledger.mark_paid(study, entries, by, options["note"])
        else:
            moved = ledger.mark_batch_paid(entries, by, options["note"])
        if not moved:
            raise InputError("Nothing changed: none of these was waiting to be paid.")
        return options["batch"], [f"Marked paid: {describe(moved)}."]

    def _pay_through_prolific(
        self, study: Study, entries: Entries, code: str | None, by: str
    ) -> None:
        from studyapp.recruitment.prolific_api import ProlificApi, typed_token
        from studyapp.recruitment.prolific_pay import carry_out, make_plan

        api = ProlificApi(typed_token())
        plan = make_plan(study, entries, api)
        if code is None:
            for one in plan.moves:
                self.stdout.write(f"{one.entry.session}  {one.entry.kind:10}  {one.entry}  {one}")
            if plan.unreviewed:
                self.note(printable(plan.unreviewed))
            self.stdout.write(plan.summary)
            if plan.code:
                self.stdout.write(f"To do it, run this again with --confirm {plan.code}")
            return
        outcome = carry_out(plan, code, api, by)
        self.stdout.write(f"Paid: {describe(outcome.paid)}.")
        if outcome.problems:
            raise InputError("\n".join(outcome.problems))

    def _show(self, study: Study, as_json: bool) -> None:
        totals, hourly = ledger.totals(study), hourly_rate(study)
        waiting = sona.waiting_credits(study).count()
        if as_json:
            facts = {
                "study": study.slug,
                "simulated": study.simulated,
                "totals": [asdict(row) for row in totals],
                "hourly": hourly and {**asdict(hourly), "too_low": hourly.too_low},
                "sona_credits_waiting": waiting,
            }
            self.stdout.write(json.dumps(facts, indent=2, default=str))
        else:
            for row in totals:
                for state in ("owed", "approved", "paid", "unknown", "total"):
                    self.stdout.write(f"{state:9}{row.currency} {getattr(row, state):>14,}")
                if row.written_off:
                    self.stdout.write(f"Written off: {row.currency} {row.written_off:,}.")
            for batch in (batch for batch in ledger.batches(study) if batch.unpaid):
                self.stdout.write(f"Batch {batch.number}: {batch}.")
            if hourly:
                self.stdout.write(str(hourly))
        warnings = {
            "The listeners are simulated, and are owed nothing.": study.simulated,
            "This is a pilot, and nobody is owed anything for it.": study.is_pilot,
            hourly.warning if hourly else "": hourly and hourly.too_low,
            f"SONA credits not yet granted: {waiting}.": waiting,
            "Unknown payments may have gone through. Check on Prolific, then use --state unknown "
            "with --mark-paid or --mark-unpaid.": any(row.unknown for row in totals),
        }
        for warning in (text for text, applies in warnings.items() if applies):
            self.note(warning)


def _check(options: dict[str, Any]) -> None:
    narrowed = options["participant"] or options["kind"] or options["state"]
    marking = any(options[way] for way in ("mark_paid", "mark_unpaid", "write_off", "take_back"))
    named = options["participant"] or options["state"] == State.UNKNOWN
    if options["confirm"] is not None and not options["prolific"]:
        raise InputError("--confirm goes with --prolific.")
    if options["prolific"] and (options["out"] or options["json"]):
        raise InputError("--prolific goes without --out and --json.")
    if narrowed and not (marking or options["approve"] or options["prolific"]):
        raise InputError("Say what to do with those entries, such as --approve or --mark-paid.")
    if marking and not named and options["batch"] is None:
        raise InputError("Say which entries: --batch N, --participant ID or --state unknown.")


def _chosen(study: Study, options: dict[str, Any]) -> Entries:
    batch = options["batch"]
    entries = ledger.entries_of(study) if batch is None else payees.in_batch(study, batch)
    if options["participant"]:
        entries = payees.of_people(entries, options["participant"])
    if options["kind"]:
        entries = entries.filter(kind=options["kind"])
    if options["state"]:
        # By id, since their state is about to change.
        ids = list(entries.filter(state=options["state"]).values_list("pk", flat=True))
        entries = entries.filter(pk__in=ids)
    return entries


def _export(study: Study, batch: int | None, folder: Path) -> list[str]:
    files = sheets.ledger_files(study)
    notes = ["For a sheet to pay from, add --approve or --batch."]
    if batch is not None:
        lists, notes = sheets.hand_out(study, batch)
        page = sheets.receipts(study, batch, standalone=True)
        files = {**files, **lists, f"batch-{batch}-receipts.html": [page.encode()]}
    return [*(f"Wrote {path}" for path in write_files(folder, files, private=True)), *notes]
