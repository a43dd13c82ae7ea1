import io
from datetime import timedelta

import numpy as np
import pytest
import soundfile
from django.utils import timezone

from studyapp.datasets.from_study import study_dataset
from studyapp.listening.headphones import target
from studyapp.models.payment import LedgerEntry
from tests.factories import make_study
from tests.listening.participant import Participant

pytestmark = pytest.mark.django_db


def flags_of(participant):
    return dict(participant.session.flags.values_list("kind", "evidence"))


@pytest.fixture
def patient(monkeypatch):
    """The server's clock gains a second each time that it is read."""
    now = [timezone.now()]

    class Clock:
        @staticmethod
        def now(tz=None):
            now[0] += timedelta(seconds=1)
            return now[0]

    monkeypatch.setattr("django.utils.timezone.datetime", Clock)


def test_an_honest_listener_has_no_flags(patient):
    assert flags_of(Participant(make_study(clips=3)).finish()) == {}


def test_speed_is_judged_by_the_servers_clock_not_the_browsers():
    study = make_study(clips=1)
    study.stimuli.update(duration=60)

    def boast(trial):
        return {"listened_ms": 60_000, "response_ms": 61_000}

    assert flags_of(Participant(study).finish(boast))["too_fast"].startswith("3 of 3 (trial 1: ")


@pytest.mark.parametrize(
    ("behaviour", "kind", "evidence"),
    [
        (lambda trial: {"answer": "real"}, "one_answer", 'answered "real" to all 9 test clips'),
        (
            lambda trial: {"reason": "OK " * (1 + (trial.position == 1))},
            "identical_reasons",
            '8 of 9 reasons are "ok"',
        ),
        (
            lambda trial: {"reason": str(trial.position), "reason_pasted": trial.position == 2},
            "pasted_reasons",
            "pasted in trial 2",
        ),
        (
            lambda trial: {"hidden_while_playing": trial.position > 7},
            "page_hidden",
            "hidden in trials 8, 9",
        ),
    ],
)
def test_each_flag_gives_its_evidence_and_excludes_only_by_the_studys_rule(
    patient, behaviour, kind, evidence
):
    def respond(trial):
        return {"answer": trial.stimulus.clip.label, **behaviour(trial)}

    lenient = Participant(make_study("lenient", clips=3)).finish(respond)
    strict = Participant(make_study("strict", clips=3, exclude_on=[kind], reward=1)).finish(respond)

    assert flags_of(lenient) == flags_of(strict) == {kind: evidence}
    assert (lenient.session.excluded, strict.session.excluded) == (False, True)
    assert strict.session.ledger_entries.get().amount == 1


def at_headphones(kind, **design):
    participant = Participant(make_study(clips=1, headphone_screen=kind, **design)).join()
    participant.send("put", "session/questions/", {"answers": {}})
    participant.send("put", "session/volume/", {"audible": True})
    return participant


def intervals(participant, address):
    samples, rate = soundfile.read(io.BytesIO(participant.client.get(address).content))
    assert (rate, samples.shape) == (44_100, (4 * 44_100, 2))
    return [samples[start : start + rate] for start in (0, 66_150, 132_300)]


def listen(participant, strength):
    """Choose, in each sound, the interval with the most of `strength`."""
    step = participant.step
    choices = [
        int(np.argmax([strength(i) for i in intervals(participant, a)])) + 1 for a in step["sounds"]
    ]
    participant.send("put", f"session/headphones/{step['attempt']}/", {"choices": choices})


def test_antiphase_passes_two_ears_and_screens_out_a_loudspeaker_with_pay():
    wearing = at_headphones("antiphase", screen_out_pay="0.25", screened_out_code="OUT")
    loudspeaker = Participant(wearing.study).join()
    loudspeaker.send("put", "session/questions/", {"answers": {}})
    loudspeaker.send("put", "session/volume/", {"audible": True})

    listen(wearing, lambda stereo: -np.abs(stereo).max())
    listen(loudspeaker, lambda stereo: -np.abs(stereo.sum(axis=1)).max())

    assert wearing.step["name"] == "instructions"
    assert (loudspeaker.step["outcome"], loudspeaker.step["code"]) == ("screened_out", "OUT")
    assert [(e.kind, str(e.amount)) for e in LedgerEntry.objects.all()] == [("screen_out", "0.25")]


def test_the_huggins_target_differs_between_the_ears_only_around_600_hz():
    participant = at_headphones("huggins")

    first, second, third = intervals(participant, participant.step["example"])

    assert np.array_equal(first[:, 0], first[:, 1])
    assert np.array_equal(third[:, 0], third[:, 1])
    power = np.abs(np.fft.rfft(second[:, 0] - second[:, 1])) ** 2
    assert power[554:647].sum() / power.sum() > 0.99
    listen(participant, lambda stereo: np.abs(stereo[:, 0] - stereo[:, 1]).max())
    assert participant.step["name"] == "instructions"


def test_huggins_needs_all_six_and_gives_two_attempts():
    participant = at_headphones("huggins")
    seen = []
    for attempt in (1, 1, 2):
        choices = [target(participant.session.participant, attempt, n) for n in range(1, 7)]
        choices[0] = choices[0] % 3 + 1
        participant.send("put", f"session/headphones/{attempt}/", {"choices": choices})
        seen.append(participant.step.get("attempt") or participant.step["outcome"])

    assert seen == [2, 2, "screened_out"]


@pytest.mark.parametrize(("answered", "state"), [(0, "open"), (2, "open"), (3, "complete")])
def test_too_few_answers_free_the_place_and_are_still_paid(answered, state):
    study = make_study(clips=2, seconds=0.05, target_sessions=1, max_paid_sessions=2, reward=2)
    skip = {"answer": "", "plays": 0, "confidence": None}
    Participant(study).finish(lambda trial: {} if trial.position <= answered else skip)
    study.refresh_from_db()
    assert study.state == state
    assert LedgerEntry.objects.get().amount == 2
    assert (Participant(study).arrive().json()["step"]["name"] == "consent") == (state == "open")
    steps = [step.label for step in study_dataset(study).flow]
    assert ("Excluded: could not hear many clips" in steps) == (state == "open")
