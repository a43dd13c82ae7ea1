"""The work of a request must not grow with the study."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from studyapp.listening import mid_session
from studyapp.models.listening import Response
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
    for study, earlier in ((small, 1), (large, 4)):
        for _ in range(earlier):
            Participant(study).finish(lambda trial: {})
    counts = queries_of_a_session(large)
    assert counts == queries_of_a_session(small)
    assert (counts["audio"], counts["answer"]) == ({1}, {4})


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
    monkeypatch.setattr(mid_session, "respond", lambda *arguments: None)
    general.finish(lambda trial: sent)

    def stored(participant):
        rows = Response.objects.filter(trial__session=participant.session).values()
        return [{**row, "trial_id": None, "saved_at": row["saved_at"].tzinfo} for row in rows]

    assert len(stored(quick)) == 7 and stored(quick) == stored(general)
