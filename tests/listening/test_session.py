from collections import Counter
from decimal import Decimal

import pytest

from studyapp.listening.headphones import target
from studyapp.models.design import Block
from studyapp.models.entry import Identity
from studyapp.models.listening import Consent, QuestionAnswer, Response, Session
from studyapp.models.payment import LedgerEntry
from studyapp.models.study import Question, Stimulus, StudyText
from tests.designs import make_design, pairs
from tests.factories import make_study
from tests.listening.participant import Participant

pytestmark = pytest.mark.django_db


def test_a_whole_session_is_stored_and_paid_once():
    study = make_study(reward=500, currency="PKR")
    participant = Participant(study).finish()

    heard = Counter(Response.objects.values_list("trial__stimulus__condition", flat=True))
    assert heard == {"real": 10, "tacotron": 10, "vits": 10}
    assert list(LedgerEntry.objects.values_list("amount", "currency")) == [(Decimal(500), "PKR")]
    assert participant.step["code"] == participant.session.completion_code
    study.refresh_from_db()
    assert study.frozen_at is not None


def test_steps_come_in_order_and_cannot_be_skipped():
    participant = Participant(make_study(clips=1)).join()
    first = participant.session.trials.get(position=1)

    participant.send("put", "session/instructions/")
    assert participant.respond(first.token).status_code == 409
    seen = [participant.step["name"]]
    for path, body in [
        ("questions", {"answers": {}}), ("volume", {"audible": True}), ("instructions", {}),
    ]:  # fmt: skip
        participant.send("put", f"session/{path}/", body)
        seen.append(participant.step["name"])

    assert seen == ["questions", "volume", "instructions", "trial"]
    assert participant.respond(participant.session.trials.get(position=2).token).status_code == 409


def test_sending_an_answer_again_changes_nothing():
    participant = Participant(make_study(clips=1)).reach_trials()
    first = participant.step["id"]

    receipts = [participant.respond(first, answer=a).json() for a in ("fake", "fake", "real")]

    assert [receipt["stored"] for receipt in receipts] == [True, True, False]
    assert list(Response.objects.values_list("answer", flat=True)) == ["fake"]
    assert participant.step["number"] == 2


def test_resubmitting_the_last_form_shows_the_same_code_and_pays_nothing_more():
    participant = Participant(make_study(clips=1, reward=2, bonus=1)).finish()
    code = participant.step["code"]

    participant.respond(participant.session.trials.get(position=3).token)
    assert participant.step["code"] == code
    participant.arrive()

    assert participant.step["code"] == code
    assert dict(LedgerEntry.objects.values_list("kind", "amount")) == {"base": 2, "bonus": 1}


def test_a_fault_in_the_quality_checks_still_gives_the_code_and_the_pay(monkeypatch, caplog):
    monkeypatch.setattr("studyapp.listening.endings.judge", lambda session: 1 / 0)

    participant = Participant(make_study(clips=1, reward=2)).finish()

    assert participant.step["code"]
    assert (Response.objects.count(), LedgerEntry.objects.count()) == (3, 1)
    assert participant.session.participant in caplog.text


@pytest.mark.parametrize(
    ("design", "given", "lacking"),
    [
        ({}, {"confidence": None}, "confidence"),
        ({}, {"plays": 0}, "plays"),
        ({}, {"answer": "maybe"}, "answer"),
        ({}, {"reason": "x" * 2001}, "reason"),
        ({"reasons": "required"}, {"reason": " \n"}, "reason"),
    ],
)
def test_an_incomplete_answer_is_refused_by_name(design, given, lacking):
    reply = Participant(make_study(clips=1, **design)).reach_trials().respond(**given)

    assert (reply.status_code, list(reply.json()["fields"])) == (400, [lacking])
    assert not Response.objects.exists()


def test_the_papers_protocol_stores_no_confidence():
    Participant(make_study(clips=1, ask_confidence=False)).reach_trials().respond(confidence=3)

    assert Response.objects.get().confidence is None


@pytest.mark.parametrize(
    ("typed", "stored"),
    [('سانس نہیں،\n"flat", =1', 'سانس نہیں،\n"flat", =1'), ("a\0b\ud83d", "a\ufffdb\ufffd")],
    ids=["urdu", "unstorable"],
)
def test_reasons_are_kept_as_typed(typed, stored):
    Participant(make_study(clips=1)).reach_trials().respond(reason=typed)

    assert Response.objects.get().reason == stored


def test_a_clip_that_cannot_be_heard_is_recorded_and_the_session_goes_on():
    participant = Participant(make_study(clips=1, reasons="required", reward=1))

    participant.finish(lambda trial: {"answer": "", "plays": 0, "confidence": None})

    assert list(Response.objects.values_list("answer", flat=True)) == ["", "", ""]
    assert participant.step["outcome"] == "completed"
    assert participant.session.flags.filter(kind="unheard").exists()


def test_someone_who_hears_nothing_leaves_with_the_right_code_and_frees_their_clips():
    participant = Participant(make_study(clips=1, incompatible_code="NOSOUND", reward=1)).join()
    participant.send("put", "session/questions/", {"answers": {}})

    participant.send("put", "session/volume/", {"audible": False})

    assert (participant.step["outcome"], participant.step["code"]) == ("incompatible", "NOSOUND")
    assert not LedgerEntry.objects.exists()
    assert set(Stimulus.objects.values_list("times_dealt", flat=True)) == {0}


def test_questions_take_urdu_digits_and_are_stored_in_the_first_language():
    study = make_study(clips=1, languages=["en", "ur"])
    for language, options in [("en", "City\nVillage"), ("ur", "شہر\nگاؤں")]:
        Question.objects.create(
            study=study, key="home", language=language, kind="choice", prompt="?", options=options
        )
    Question.objects.create(study=study, key="hours", kind="number", prompt="Hours?")
    participant = Participant(study)
    participant.arrive(language="ur")
    participant.consent()
    home = next(question for question in participant.step["questions"] if question["key"] == "home")
    assert home["options"][1] == {"value": "Village", "label": "گاؤں"}

    answers = {"age": "\u200f۲۷", "hours": "٢٫٥", "home": "Village", "gender": "", "other": "x"}
    participant.send("put", "session/questions/", {"answers": answers})

    stored = dict(QuestionAnswer.objects.values_list("key", "value"))
    assert stored == {"age": "27", "hours": "2.5", "home": "Village"}


def test_answers_that_do_not_fit_are_all_named():
    participant = Participant(make_study(clips=1)).join()

    answers = {"age": "15", "gender": "7", "tech_comfort": "6"}
    reply = participant.send("put", "session/questions/", {"answers": answers})

    expected = {"age": "out_of_range", "gender": "not_a_choice", "tech_comfort": "not_a_choice"}
    assert reply.json()["fields"] == expected
    assert not QuestionAnswer.objects.exists()


@pytest.mark.parametrize("own", [False, True], ids=["built-in", "own"])
@pytest.mark.parametrize(
    ("band", "refused", "taken"),
    [("25 to 34", ["24", "35"], "34"), ("65 or over", ["64", "121"], "90")],
)
def test_the_age_must_lie_in_the_band_chosen_before_consent(own, band, refused, taken):
    study = make_study(clips=1, ask_background=not own)
    if own:
        Question.objects.create(study=study, key="age", kind="number", prompt="Age?")
    participant = Participant(study)
    participant.arrive()
    participant.consent(age_band=band)

    for age in refused:
        reply = participant.send("put", "session/questions/", {"answers": {"age": age}})
        assert reply.json()["fields"] == {"age": "out_of_range"}
    participant.send("put", "session/questions/", {"answers": {"age": taken}})

    assert QuestionAnswer.objects.get().value == taken


def test_an_age_sent_with_the_consent_must_fit_its_band_and_outlasts_the_questions():
    participant = Participant(make_study(clips=1))
    participant.arrive()
    assert participant.consent(age="17").json()["fields"] == {"age": "out_of_range"}
    assert not Session.objects.exists()

    participant.consent(age="30")
    participant.send("put", "session/questions/", {"answers": {"gender": "man"}})

    stored = dict(QuestionAnswer.objects.values_list("key", "value"))
    assert stored == {"age": "30", "gender": "man"}


def test_an_age_that_the_study_does_not_ask_for_is_not_stored():
    participant = Participant(make_study(clips=1, ask_background=False))
    participant.arrive()
    assert participant.step["age_question"] is None

    assert participant.consent(age="30").status_code == 200

    assert not QuestionAnswer.objects.exists()


def test_going_back_skips_nothing_repeats_no_headphone_screen_and_ends_with_the_first_trial():
    participant = Participant(make_study(clips=1, headphone_screen="antiphase")).join()

    def put(path, **body):
        participant.send("put", f"session/{path}/", body)
        return participant.step["name"]

    assert put("back", to="volume") == "questions"
    put("questions", answers={})
    put("volume", audible=True)
    assert put("back", to="volume") == "volume"
    assert put("volume", audible=True) == "headphones"
    right = [target(participant.session.participant, 1, number) for number in range(1, 7)]
    put("headphones/1", choices=right)
    assert [put("back", to="volume") for _ in range(2)] == ["volume", "volume"]
    assert put("volume", audible=True) == "instructions"
    put("instructions")
    assert put("back", to="questions") == "trial"


def test_a_visitor_is_told_the_length_of_the_shortest_and_the_longest_arm():
    blocks = Block("one", {"vits": 3}), pairs(2, arms=("long",))
    participant = Participant(make_design(*blocks, arms=["short", "long"], seconds=6))

    participant.arrive()

    length = participant.step["length"]
    assert (length["fewest_clips"], length["most_clips"]) == (3, 11)
    # The sound alone lasts 66 s.
    assert 2 <= length["minutes"] <= 6


@pytest.mark.parametrize("paid", ["completion_code", "screened_out_code"])
def test_the_page_never_holds_a_code_that_earns_pay(client, paid):
    make_study(clips=1, source="prolific", incompatible_code="PA1D", **{paid: "PA1D"})

    assert "PA1D" not in client.get("/s/pilot/").text


def test_withdrawing_later_by_the_private_link_erases_answers_and_keeps_the_debt():
    study = make_study(clips=1, reward=5, target_sessions=1)
    participant = Participant(study).join()
    participant.send("put", "session/questions/", {"answers": {"age": "30"}})
    key = participant.finish().screen["private_link"].split("#key=")[1]

    at_home = Participant(study)
    at_home.arrive(private_key=key)
    at_home.send("put", "session/withdrawal/")

    assert at_home.step["outcome"] == "withdrawn"
    assert not Response.objects.exists()
    assert not QuestionAnswer.objects.exists()
    assert (Session.objects.get().age_band, Consent.objects.count()) == ("", 1)
    assert LedgerEntry.objects.get().amount == 5
    study.refresh_from_db()
    assert study.state == "open"


def test_an_answer_from_a_stale_tab_is_not_stored_after_withdrawal():
    participant = Participant(make_study(clips=1)).reach_trials()
    trial_id = participant.step["id"]
    participant.send("put", "session/withdrawal/")

    assert participant.respond(trial_id).status_code == 409
    assert not Response.objects.exists()


def test_the_debrief_gives_a_total_only_if_the_study_asks():
    def always_fake(trial):
        return {"answer": "fake"}

    told = Participant(make_study("told", clips=2, show_score=True)).finish(always_fake)
    untold = Participant(make_study("untold", clips=2)).finish(always_fake)

    assert told.step["score"] == {"correct": 4, "total": 6, "unsure": 0}
    assert untold.step["score"] is None


def test_unsure_is_neither_right_nor_wrong_in_the_total():
    study = make_design(Block("scale", {"vits": 4}, scale_steps=7), show_score=True)
    ratings = iter([7, 4, 4, 1])

    participant = Participant(study).finish(lambda trial: {"rating": next(ratings)})

    assert participant.step["score"] == {"correct": 1, "total": 2, "unsure": 2}


def test_payment_details_are_taken_only_from_someone_who_is_owed():
    participant = Participant(make_study(clips=1, reward=500, payout="wallet")).join()
    details = {"name": "Test payee", "account": "۰۳۰۰ ۱۲۳"}
    assert participant.send("put", "session/payee/", details).status_code == 409

    participant.finish().send("put", "session/payee/", details)

    assert Identity.objects.get().payee_account == "0300 123"
    assert participant.step["payee"] == {
        "method": "wallet",
        "given": True,
        **details,
        "account": "0300 123",
    }


def test_a_studys_markdown_can_run_and_load_nothing():
    study = make_study(clips=1)
    text = "**Hi** <script>x()</script> [a](javascript:x()) ![b](http://127.0.0.1/b.png)"
    StudyText.objects.create(study=study, consent=text)
    participant = Participant(study)
    participant.arrive()

    html = participant.step["texts"][0]["html"]
    assert "<strong>Hi</strong>" in html
    assert not any(part in html for part in ("<script", '"javascript:', "<img"))


def test_a_form_from_another_site_cannot_act_for_the_participant():
    participant = Participant(make_study(clips=1)).join()

    for path in ("arrival/", "session/withdrawal/"):
        address = f"/api/v1/studies/pilot/{path}"
        assert participant.client.post(address, "{}", "text/plain").status_code in (405, 415)


def test_the_schema_describes_every_endpoint(client):
    from drf_spectacular.validation import validate_schema

    schema = client.get("/api/v1/schema/").json()

    validate_schema(schema)
    answer = schema["paths"]["/api/v1/studies/{slug}/session/trials/{token}/response/"]["put"]
    assert answer["responses"]["200"]["content"]["application/json"]["schema"]["$ref"].endswith(
        "Receipt"
    )
    assert len(schema["paths"]) == 18
