import csv
import json
from decimal import Decimal

import openpyxl
import pytest
from django.core.management import CommandError

from studyapp.models.payment import LedgerEntry
from studyapp.recruitment.identifier_purge import loose_ends
from tests.factories import make_study
from tests.recruitment.people import earner, run, states

pytestmark = pytest.mark.django_db


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def facts():
    return json.loads(run("payments", "--json")[0])


def test_totals_are_exact_and_keep_currencies_apart():
    study = make_study(clips=1, reward=Decimal("0.10"), bonus=Decimal("0.20"), screen_out_pay=1)
    for ending in ("finished", "finished", "finished", "screened_out", "incompatible"):
        earner(study, state=ending)
    study.currency = "GBP"
    study.save()
    earner(study)
    assert [(t["currency"], t["owed"]) for t in facts()["totals"]] == [
        ("GBP", "0.30"),
        ("USD", "1.90"),
    ]


def test_simulated_listeners_are_owed_nothing():
    earner(make_study(clips=1, reward=5, kind="simulation"))
    assert states() == []
    assert "simulated" in run("payments")[1]


@pytest.mark.parametrize(("median", "rate", "too_low"), [(10, "6.00", False), (12, "5.00", True)])
def test_the_hourly_rate_is_base_pay_on_the_median_time(median, rate, too_low):
    study = make_study(clips=1, source="prolific", currency="GBP", reward=1, bonus=9)
    for minutes in (2, median, 600):
        earner(study, minutes=minutes)
    assert (facts()["hourly"]["rate"], facts()["hourly"]["too_low"]) == (rate, too_low)
    assert ("below the minimum of GBP 6.00" in run("payments")[1]) == too_low


def test_marking_a_batch_paid_leaves_out_whoever_was_not_on_its_sheet(tmp_path):
    study = make_study(clips=1, reward=500, bonus=50, currency="PKR")
    early = earner(study)
    run("payments", "--approve", "--out", tmp_path, "--by", "approver")
    late = earner(study)
    run("payments", "--approve")
    run("payments", "--batch", 1, "--mark-paid", "--by", "cashier", "--note", "till 2")
    assert (states(session=early), states(session=late)) == (["paid"] * 2, ["approved"] * 2)
    [row] = rows_of(tmp_path / "batch-1-payout.csv")
    assert (row["completion_code"], row["amount"]) == (early.completion_code, "550.00")
    receipts = (tmp_path / "batch-1-receipts.html").read_text()
    assert "PKR 550.00" in receipts
    assert early.participant not in receipts + str(row)

    run("payments", "--out", tmp_path)
    history = [(r["state"], r["by"], r["note"]) for r in rows_of(tmp_path / "ledger-history.csv")]
    assert history[:3] == [
        ("owed", "", ""),
        ("approved", "approver", "Batch 1"),
        ("paid", "cashier", "till 2"),
    ]


def test_a_second_sheet_is_marked_as_a_copy_and_omits_those_paid(tmp_path):
    study = make_study(clips=1, reward=500)
    paid, waiting = earner(study), earner(study)
    run("payments", "--approve", "--out", tmp_path)
    run("payments", "--mark-paid", "--participant", paid.completion_code.lower())
    assert "handed out before" in run("payments", "--batch", 1, "--out", tmp_path)[1]
    [row] = rows_of(tmp_path / "batch-1-copy-payout.csv")
    assert row["completion_code"] == waiting.completion_code
    with pytest.raises(CommandError, match="Nothing changed"):
        run("payments", "--mark-paid", "--participant", paid.participant)


def test_a_wallet_sheet_keeps_text_and_points_out_doubts(tmp_path):
    study = make_study(clips=1, reward=500, payout="wallet")
    earner(study, payee_name="=1+1", payee_account="03001234567")
    earner(study, payee_name="<b>نام</b>", payee_account="+92 300 1234567")
    silent = earner(study)
    assert "Held back" in run("payments", "--approve", "--out", tmp_path)[1]
    assert states(session=silent) == ["owed"]
    _, first, second = openpyxl.load_workbook(tmp_path / "batch-1-payout.xlsx").active.rows
    assert [(cell.value, cell.data_type) for cell in first[2:5]] == [
        ("=1+1", "s"),
        ("03001234567", "s"),
        (500, "n"),
    ]
    assert "One account for 2 sessions" in second[6].value
    assert rows_of(tmp_path / "batch-1-payout.csv")[0]["name"] == "'=1+1"
    assert "&lt;b&gt;نام" in (tmp_path / "batch-1-receipts.html").read_text()
    assert (tmp_path / "ledger.csv").stat().st_mode & 0o077 == 0


def test_prolific_lists_are_in_its_formats_and_sizes(tmp_path):
    study = make_study(
        clips=1, source="prolific", reward=2, bonus=30, screen_out_pay=Decimal("0.1")
    )
    for number in range(201):
        earner(study, f"p{number}")
    earner(study, "out", "screened_out")
    earner(study, "p1,999")
    assert "no usable Prolific id" in run("payments", "--approve", "--out", tmp_path)[1]
    lists = {
        p.stem.removeprefix("batch-1-prolific-"): p.read_text() for p in tmp_path.glob("*.txt")
    }
    assert lists["approve-1"].split() == [f"p{number}" for number in range(201)]
    assert lists["bonuses-1"].split() == [f"p{number},30.00" for number in range(200)]
    assert (lists["bonuses-2"], lists["screen-outs-1"]) == ("p200,30.00\n", "out,0.10\n")


def test_an_approval_whose_sheet_cannot_be_written_is_undone(tmp_path):
    earner(make_study(clips=1, reward=5))
    (tmp_path / "file").touch()
    with pytest.raises(CommandError, match="file"):
        run("payments", "--approve", "--out", tmp_path / "file")
    assert states() == ["owed"]


def test_a_bounced_payment_is_owed_again_in_a_new_batch():
    session = earner(make_study(clips=1, reward=5))
    run("payments", "--mark-paid", "--participant", session.participant)
    with pytest.raises(CommandError, match="add a note"):
        run("payments", "--mark-unpaid", "--batch", 1)
    run("payments", "--mark-unpaid", "--batch", 1, "--note", "bounced")
    assert "Batch 2" in run("payments", "--approve")[0]
    steps = LedgerEntry.objects.get().steps.values_list("state", flat=True)
    assert list(steps) == ["approved", "paid", "owed", "approved"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--mark-paid"], "Say which entries"),
        (["--mark-paid", "--batch", 9], "no batch 9"),
        (["--mark-paid", "--participant", "aa", "nobody"], '"nobody" is not'),
        (["--confirm", "1234"], "goes with --prolific"),
        (["--prolific"], "needs Prolific as its source"),
    ],
)
def test_a_mistaken_command_changes_nothing(arguments, message):
    earner(make_study(clips=1, reward=5), "aa")
    with pytest.raises(CommandError, match=message):
        run("payments", *arguments)
    assert states() == ["owed"]


def test_a_written_off_entry_is_off_every_sheet_and_sum_until_it_is_owed_again(tmp_path):
    study = make_study(clips=1, reward=5, state="closed")
    lost, found = earner(study), earner(study)
    run("payments", "--approve")
    with pytest.raises(CommandError, match="add a note"):
        run("payments", "--write-off", "--participant", lost.participant)
    run("payments", "--write-off", "--participant", lost.participant, "--note", "never came")
    run("payments", "--batch", 1, "--out", tmp_path)
    assert lost.completion_code not in (tmp_path / "batch-1-receipts.html").read_text()
    [row] = rows_of(tmp_path / "batch-1-payout.csv")
    assert row["completion_code"] == found.completion_code
    run("payments", "--batch", 1, "--mark-paid")
    [sums] = facts()["totals"]
    assert (sums["approved"], sums["paid"], sums["written_off"]) == ("0.00", "5.00", "5.00")
    assert loose_ends(study) == []
    with pytest.raises(CommandError, match="Nothing changed"):
        run("payments", "--write-off", "--batch", 1, "--note", "again")
    run("payments", "--mark-unpaid", "--participant", lost.participant, "--note", "came after all")
    assert states() == ["owed", "paid"]


def test_what_may_have_been_paid_is_not_written_off():
    earner(make_study(clips=1, reward=5))
    LedgerEntry.objects.update(state="unknown", batch=1)
    with pytest.raises(CommandError, match="may have been paid"):
        run("payments", "--write-off", "--state", "unknown", "--note", "who knows")


def test_cash_is_matched_to_an_invitation(tmp_path):
    study = make_study(clips=1, reward=5, source="invitation")
    for number in (7, 12):
        study.invitations.create(number=number, session=earner(study))
    run("payments", "--approve", "--out", tmp_path)
    for file in ("ledger.csv", "batch-1-payout.csv"):
        assert [row["invitation"] for row in rows_of(tmp_path / file)] == ["7", "12"]
    assert "invitation 12" in (tmp_path / "batch-1-receipts.html").read_text()
    run("payments", "--mark-paid", "--participant", 12)
    assert states() == ["approved", "paid"]
