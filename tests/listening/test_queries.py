"""The work of a request must not grow with the study."""

import pytest
from django.db import connection
from django.forms.models import model_to_dict
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from studyapp.listening.fast_path import usual_trial
from studyapp.listening.sql import one_row
from studyapp.models.listening import Response, Session
from studyapp.models.study import TEXTS, Study
from studyapp.models.study_settings import SETTINGS
from tests.factories import make_study
from tests.listening.participant import Participant

pytestmark = pytest.mark.django_db


def queries_of_a_session(study):
    participant, counts = Participant(study), {}

    def count(name, request):
        with CaptureQueriesContext(connection) as queries:
            assert request().status_code == 200
        made = sum("SAVEPOINT" not in query["sql"] for query in queries)
        counts.setdefault(name, set()).add(made)

    count("arrival", participant.arrive)
    count("consent", participant.consent)
    for step, body in {
        "questions": {"answers": {}},
        "volume": {"audible": True},
        "instructions": {},
    }.items():
        count(step, lambda: participant.send("put", f"session/{step}/", body))  # noqa: B023
    while (trial := participant.step)["name"] == "trial":
        count("audio", lambda: participant.client.get(trial["audio"]))
        count("answer" if trial["next_audio"] else "last answer", participant.respond)
    return counts


def test_each_request_makes_a_fixed_number_of_queries():
    small, large = make_study("small", clips=6, count=2), make_study("large", clips=100, count=10)
    for study, earlier in ((small, 2), (large, 4)):
        for _ in range(earlier):
            Participant(study).finish(lambda trial: {})
    counts = queries_of_a_session(large)
    assert counts == queries_of_a_session(small)
    # A process's first request of a session also reads what the session was dealt.
    assert counts["audio"] == {1, 4}
    assert counts["answer"] == {1 if connection.vendor == "postgresql" else 2}


@pytest.mark.parametrize("own_words", [False, True])
def test_the_quick_way_and_the_general_way_agree(monkeypatch, own_words):
    study = make_study(clips=4, count=2, repeated_clips=1, ask_confidence=own_words)
    if own_words:
        study.texts.create(question="Same room?", fake_answer="No")
    quick, general = Participant(study).reach_trials(), Participant(study).reach_trials()
    sent = {"reason": "سانس", "plays": 3, "reason_pasted": True, "hidden_while_playing": True}

    while quick.step["name"] == "trial":
        receipt = quick.respond(**sent).json()
        assert receipt["screen"] == quick.send("get", "session/").json()
    sound = general.client.get(general.step["audio"], HTTP_RANGE="bytes=4-99")
    monkeypatch.setattr(usual_trial, "sheet_for", lambda *arguments: None)
    again = general.client.get(general.step["audio"], HTTP_RANGE="bytes=4-99")
    assert sound.content == again.content and sound.headers.items() <= again.headers.items()
    general.finish(lambda trial: sent)

    def stored(participant):
        rows = Response.objects.filter(trial__session=participant.session).values()
        return [{**row, "trial_id": None, "saved_at": row["saved_at"].tzinfo} for row in rows]

    assert len(stored(quick)) == 7 and stored(quick) == stored(general)


def test_a_remembered_session_still_obeys_the_database():
    study = make_study(clips=4, count=2)
    participant = Participant(study).reach_trials()
    first = participant.step
    third = participant.session.trials.get(position=3).token
    assert participant.respond(third).status_code == 409
    assert participant.respond().json()["stored"]
    assert not participant.respond(first["id"], answer="real").json()["stored"]
    second = participant.step
    participant.send("put", "session/withdrawal/")
    assert participant.respond(second["id"]).status_code == 409
    assert participant.client.get(second["audio"]).status_code == 409
    assert not Response.objects.exists()


def test_what_is_remembered_of_a_study_is_frozen():
    assert all(SETTINGS[name].freezes for name in ("languages", "ask_confidence", "reasons"))
    assert all(TEXTS[name].freezes for name in ("question", "real_answer", "fake_answer"))


def test_a_row_by_key_is_the_orms_row():
    study = make_study(reward="1.10", clip_filter={"part": ["2"]}, frozen_at=timezone.now())
    session = Participant(study).join().session
    for model, key in ((Study, {"slug": "pilot"}), (Session, {"secret": session.secret})):
        assert model_to_dict(one_row(model, **key)) == model_to_dict(model.objects.get(**key))
    assert one_row(Study, slug="pilot' OR '1'='1") is None
