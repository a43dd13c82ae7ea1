import os
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path
from urllib.parse import quote

import pytest
from django.core.management import CommandError
from django.db import connection
from django.utils import timezone

from studyapp.models.payment import LedgerEntry
from studyapp.models.study import Study
from studyapp.recruitment import prolific_api
from studyapp.recruitment.ledger import approve, entries_of
from studyapp.recruitment.prolific_pay import carry_out, make_plan
from tests.factories import make_study
from tests.recruitment.people import earner, run, states
from tests.recruitment.stand_ins import STUDY_ID, TOKEN

pytestmark = pytest.mark.django_db
EACH_ONCE = {"aa": 75, "bb": 75, "cc": 75}


@pytest.fixture
def study(prolific):
    study = make_study(
        clips=1,
        source="prolific",
        prolific_study_id=STUDY_ID,
        currency="GBP",
        reward=Decimal("1.50"),
        bonus=Decimal("0.75"),
        screen_out_pay=Decimal("0.20"),
    )
    for person, status in {
        "aa": "AWAITING REVIEW",
        "bb": "AWAITING_REVIEW",
        "cc": "APPROVED",
    }.items():
        earner(study, person)
        prolific.add(person, status)
    run("payments", "--approve")
    return study


def dry_run_code():
    return run("payments", "--prolific")[0].split()[-1]


def pay():
    return run("payments", "--prolific", "--confirm", dry_run_code())[0]


def test_a_dry_run_only_reads(study, prolific):
    out, _ = run("payments", "--prolific")
    assert "would pay GBP 5.25 for 3 people" in out
    assert {method for method, _ in prolific.requests} == {"GET"}
    assert states() == ["approved"] * 6


def test_everyone_is_paid_once_through_pages_and_429s(study, prolific):
    code = dry_run_code()
    prolific.faults.update(submissions=[429], transition=[429], pay=[429, 429, 429])
    assert "GBP 6.75 for 3 people" in run("payments", "--prolific", "--confirm", code)[0]
    assert prolific.waits == [1, 1, 1, 2, 4]
    assert prolific.bonus_cents == EACH_ONCE
    assert {row["status"] for row in prolific.submissions.values()} == {"APPROVED"}
    assert states() == ["paid"] * 6
    with pytest.raises(CommandError, match="Nothing is approved"):
        run("payments", "--prolific", "--confirm", code)


def test_only_the_plan_that_was_seen_is_paid(study, prolific):
    code = dry_run_code()
    earner(study, "dd")
    prolific.add("dd")
    run("payments", "--approve")
    with pytest.raises(CommandError, match="not the plan of your dry run"):
        run("payments", "--prolific", "--confirm", code)
    assert {method for method, _ in prolific.requests} == {"GET"}


@pytest.mark.parametrize("fault", ["hang", "crash"])
def test_a_payment_that_may_have_gone_is_never_repeated(study, prolific, monkeypatch, fault):
    prolific.faults["pay"] = [fault]
    prolific.hooks["bonus_payments"] = lambda: monkeypatch.setattr(
        prolific_api, "TIMEOUT_SECONDS", 1
    )
    with pytest.raises(CommandError, match=r"GBP 2\.25 for 3 people may have been paid"):
        pay()
    assert states(kind="bonus") == ["unknown"] * 3
    with pytest.raises(CommandError, match="Nothing is approved"):
        pay()
    with pytest.raises(CommandError, match="Nothing changed"):
        run("payments", "--batch", 1, "--mark-paid")
    with pytest.raises(CommandError, match="may still be paying"):
        run("payments", "--state", "unknown", "--mark-unpaid", "--note", "none shown")
    LedgerEntry.objects.update(sending_until=timezone.now())
    run("payments", "--state", "unknown", "--mark-paid")
    assert states() == ["paid"] * 6
    assert prolific.bonus_cents == EACH_ONCE


def test_an_unknown_payment_that_did_not_go_can_be_paid_afresh(study, prolific):
    prolific.faults["pay"] = [500]
    with pytest.raises(CommandError, match="marked unknown"):
        pay()
    LedgerEntry.objects.update(sending_until=timezone.now())
    run("payments", "--state", "unknown", "--mark-unpaid", "--note", "Prolific shows no bonus")
    run("payments", "--approve")
    pay()
    assert prolific.bonus_cents == EACH_ONCE


@pytest.mark.parametrize("faults", [[400], [429] * 7])
def test_a_refused_payment_stays_payable(study, prolific, faults):
    prolific.faults["pay"] = list(faults)
    with pytest.raises(CommandError, match="The run stopped"):
        pay()
    assert states(kind="bonus") == ["approved"] * 3
    pay()
    assert prolific.bonus_cents == EACH_ONCE


def test_a_lost_reply_to_an_approval_is_picked_up_by_the_next_run(study, prolific):
    prolific.faults["transition"] = ["crash"]
    with pytest.raises(CommandError, match="HTTP 502"):
        pay()
    pay()
    assert states() == ["paid"] * 6
    assert prolific.calls("/transition/") == 2


def test_one_refused_approval_does_not_hold_up_the_rest(study, prolific):
    prolific.faults["transition"] = [400]
    with pytest.raises(CommandError, match="HTTP 400"):
        pay()
    assert states(kind="base") == ["approved", "paid", "paid"]


@pytest.mark.django_db(transaction=True)
def test_two_people_paying_at_once_pay_once(study, prolific):
    api = prolific_api.ProlificApi(TOKEN)
    plan = make_plan(study, entries_of(study), api)
    prolific.hooks["bonus_payments"] = threading.Barrier(2, timeout=20).wait

    def click(name):
        try:
            return carry_out(plan, plan.code, api, name)
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        outcomes = list(pool.map(click, ["one", "other"]))
    assert prolific.calls("/bonus-payments/") == 2
    assert prolific.bonus_cents == EACH_ONCE
    assert sum(len(outcome.paid) for outcome in outcomes) == 6


def database_url():
    db = connection.settings_dict
    if connection.vendor == "sqlite":
        return f"sqlite:///{db['NAME']}"
    login = f"{quote(db['USER'])}:{quote(db['PASSWORD'])}"
    return f"postgres://{login}@{quote(db['HOST'], safe='')}:{db['PORT'] or 5432}/{db['NAME']}"


@pytest.mark.django_db(transaction=True)
@pytest.mark.service
def test_a_kill_during_the_call_leaves_it_unknown(study, prolific):
    prolific.faults["pay"] = ["hang"]
    manage = Path(__file__).parents[2] / "manage.py"
    arguments = ["payments", "--study", "pilot", "--prolific", "--confirm", dry_run_code()]
    env = {
        **os.environ,
        "DATABASE_URL": database_url(),
        "DJANGO_SETTINGS_MODULE": "studyapp.settings",
    }
    with subprocess.Popen([sys.executable, manage, *arguments], env=env) as process:
        paid = prolific.paid_once.wait(120)
        process.kill()
    assert paid
    assert states(kind="bonus") == ["unknown"] * 3
    with pytest.raises(CommandError, match="Nothing is approved"):
        pay()
    assert prolific.bonus_cents == EACH_ONCE


def test_bonuses_that_may_be_paid_another_way_are_left(study, prolific, tmp_path):
    run("payments", "--batch", 1, "--out", tmp_path)
    earner(study, "dd")
    prolific.add("dd")
    prolific.submissions["sdd"]["bonus_payments"] = [75]
    run("payments", "--approve")
    pay()
    assert states(kind="base") == ["paid"] * 4
    assert prolific.calls("/pay/") == 0


def test_a_list_handed_out_after_the_plan_stops_the_payment(study, prolific, tmp_path):
    api = prolific_api.ProlificApi(TOKEN)
    plan = make_plan(study, entries_of(study), api)
    run("payments", "--batch", 1, "--out", tmp_path)
    assert "Someone else" in carry_out(plan, plan.code, api, "me").problems[0]
    assert prolific.calls("/pay/") == 0


def test_each_status_is_paid_or_left_as_it_should_be(study, prolific):
    for person, ending, status in [
        ("active", "finished", "ACTIVE"),
        ("rejected", "finished", "REJECTED"),
        ("screened", "screened_out", "SCREENED_OUT"),
        ("returned", "screened_out", "RETURNED"),
    ]:
        earner(study, person, ending)
        prolific.add(person, status)
    earner(study, "impostor", submission_id="saa")
    run("payments", "--approve")
    pay()
    assert prolific.bonus_cents == {**EACH_ONCE, "returned": 20}
    left = entries_of(study).filter(state="approved")
    people = set(left.values_list("session__identity__external_id", flat=True))
    assert people == {"active", "rejected", "screened", "impostor"}


def test_bonuses_go_200_at_a_time(study, prolific):
    prolific.page_size = 200
    for number in range(200):
        earner(study, f"p{number}", "screened_out")
        prolific.add(f"p{number}", "RETURNED")
    run("payments", "--approve")
    pay()
    assert [len(batch) for batch in prolific.bonus_batches.values()] == [200, 3]
    assert prolific.bonus_cents.total() == 200 * 20 + 3 * 75


def test_a_total_that_differs_from_ours_is_not_paid(study, prolific):
    prolific.cents_a_unit = 10_000
    with pytest.raises(CommandError, match=r"would pay 225\.00 in bonuses where 2\.25"):
        pay()
    assert prolific.calls("/pay/") == 0


@pytest.mark.parametrize("currency", ["USD", "PKR"])
def test_another_currency_is_not_paid_as_pounds(study, prolific, currency):
    LedgerEntry.objects.update(currency=currency)
    with pytest.raises(CommandError, match=f"owed {currency}, but Prolific pays this study in GBP"):
        pay()
    assert {method for method, _ in prolific.requests} == {"GET"}


def test_a_reward_that_differs_on_prolific_is_neither_approved_nor_recorded(study, prolific):
    prolific.studies[STUDY_ID]["reward"] = 1500
    assert "the reward on Prolific is GBP 15.00, not GBP 1.50" in run("payments", "--prolific")[0]
    pay()
    assert (states(kind="base"), prolific.calls("/transition/")) == (["approved"] * 3, 0)


def test_silence_about_bonuses_is_not_taken_for_none(study, prolific):
    del prolific.submissions["saa"]["bonus_payments"]
    pay()
    assert prolific.bonus_cents == {"bb": 75, "cc": 75}


def test_people_in_child_studies_are_paid_and_those_of_other_studies_are_not(study, prolific):
    for person, child in {"young": "child1", "old": "child2", "stray": "other"}.items():
        earner(study, person)
        prolific.add(person, child=child)
    prolific.submissions["sstray"]["parent_study_id"] = None
    run("payments", "--approve")
    pay()
    assert prolific.bonus_cents == {**EACH_ONCE, "young": 75, "old": 75}
    assert states(kind="base") == ["paid"] * 5 + ["approved"]


def test_a_wrong_token_is_named_as_the_cause(study, monkeypatch):
    monkeypatch.setenv("EARWITNESS_PROLIFIC_TOKEN", "another")
    with pytest.raises(CommandError, match="does not accept this API token"):
        pay()


def pay_screen_outs_on_prolific(study, prolific, cents):
    payment = {"action": "FIXED_SCREEN_OUT_PAYMENT", "fixed_screen_out_reward": cents, "slots": 9}
    prolific.studies[STUDY_ID]["completion_codes"] = [{"code": "OUT", "actions": [payment]}]
    Study.objects.update(prolific_pays_screen_outs=True)
    for person, status in {"out": "SCREENED OUT", "gone": "RETURNED", "slow": "ACTIVE"}.items():
        earner(study, person, "screened_out")
        prolific.add(person, status)
    run("payments", "--approve")


@pytest.mark.parametrize(("cents", "state"), [(20, "paid"), (15, "approved")])
def test_a_screen_out_that_prolific_paid_gets_no_bonus_too(study, prolific, cents, state):
    pay_screen_outs_on_prolific(study, prolific, cents)
    pay()
    assert states(kind="screen_out") == [state, "paid", "approved"]
    assert prolific.bonus_cents == {**EACH_ONCE, "gone": 20}


def test_screen_outs_that_prolific_pays_are_on_no_list_of_bonuses(study, prolific, tmp_path):
    pay_screen_outs_on_prolific(study, prolific, 20)
    assert "screen-outs itself" in run("payments", "--batch", 2, "--out", tmp_path)[1]
    assert [file.read_text() for file in tmp_path.glob("*.txt")] == ["out\ngone\nslow\n"]


def test_lists_say_that_they_stop_the_api_and_can_be_taken_back(study, prolific, tmp_path):
    assert "--batch 1 --take-back" in run("payments", "--batch", 1, "--out", tmp_path)[1]
    assert "take back batch 1" in run("payments", "--prolific")[0]
    run("payments", "--batch", 1, "--take-back")
    pay()
    assert prolific.bonus_cents == EACH_ONCE
    with pytest.raises(CommandError, match="Nothing changed"):
        run("payments", "--batch", 1, "--take-back")


def test_a_dry_run_names_the_submissions_that_prolific_would_approve_by_itself(study, prolific):
    prolific.add("declined")
    facts = "1 submission awaiting review on Prolific: declined.*GBP 1.50.*2026-02-21"
    assert re.search(facts, run("payments", "--prolific")[1])
    pay()
    with pytest.raises(CommandError, match=facts):
        pay()


def test_a_submission_in_another_study_is_not_paid_by_an_earlier_one(study, prolific):
    """As when this study was given the id of one that the same person took before."""
    prolific.add("dd", "APPROVED", submission="earlier")
    prolific.add("dd", study="itsown")
    session = earner(study, "dd")
    run("payments", "--approve")
    assert "another study on Prolific, itsown" in run("payments", "--prolific")[0]
    pay()
    assert (states(session=session), prolific.bonus_cents) == (["approved"] * 2, EACH_ONCE)


@pytest.mark.parametrize("claimed", ["scc", "unknown"])
def test_one_submission_does_not_pay_two_studies(study, prolific, claimed):
    twin = make_study("twin", clips=1, source="prolific", prolific_study_id=STUDY_ID)
    twin.currency, twin.reward = study.currency, study.reward
    earner(twin, "cc", submission_id=claimed)
    earner(twin, "dd")
    prolific.add("dd")
    approve(twin, entries_of(twin), "me")
    api = prolific_api.ProlificApi(TOKEN)
    plan = make_plan(twin, entries_of(twin), api)
    carry_out(plan, plan.code, api, "me")
    assert states(session__study=twin) == ["approved", "paid"]
