import time

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import rsa

from detector.errors import InputError
from studyapp.recruitment import prolific_token
from tests.factories import make_study
from tests.listening.participant import Participant

STUDY_URL = "https://listen.example.org/s/pilot/"


@pytest.fixture(scope="module")
def keys():
    return {name: rsa.generate_private_key(65537, 2048) for name in ("old", "new")}


@pytest.fixture(autouse=True)
def publish(prolific, keys):
    def publish(name):
        public = jwt.algorithms.RSAAlgorithm.to_jwk(keys[name].public_key(), as_dict=True)
        prolific.keys = [{**public, "kid": name, "alg": "RS256"}]

    publish("old")
    return publish


def sign(key, kid="old", algorithm="RS256", life=120, **changes):
    claims = {
        "iss": "https://www.prolific.com",
        "aud": STUDY_URL,
        "sub": "sub1",
        "exp": time.time() + life,
        "prolific": {"PROLIFIC_PID": "aa", "STUDY_ID": "st", "SESSION_ID": "sub1"},
    }
    return jwt.encode(claims | changes, key, algorithm, headers={"kid": kid})


def verify(token):
    prolific_token.verify(
        token, audience=STUDY_URL, submission_id="sub1", participant_id="aa", study_id="st"
    )


def later(monkeypatch, seconds):
    monkeypatch.setattr(prolific_token, "monotonic", lambda: time.monotonic() + seconds)


def test_good_tokens_pass_on_one_fetch_of_the_keys(keys, prolific):
    verify(sign(keys["old"]))
    verify(sign(keys["old"], aud=f"{STUDY_URL}?PROLIFIC_PID={{{{%PROLIFIC_PID%}}}}"))
    assert prolific.calls("jwks.json") == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"life": -60}, "expired"),
        ({"iss": "https://example.org"}, "not signed by Prolific"),
        ({"aud": "https://listen.example.org/s/pilot-2/"}, "another address"),
        ({"sub": "sub2"}, "another person"),
        ({"prolific": {"PROLIFIC_PID": "bb", "STUDY_ID": "st"}}, "another person"),
        ({"prolific": {"PROLIFIC_PID": "aa", "STUDY_ID": "other"}}, "or study"),
    ],
)
def test_a_token_for_something_else_is_refused(keys, changes, message):
    with pytest.raises(InputError, match=message):
        verify(sign(keys["old"], **changes))


def test_tokens_that_prolific_did_not_sign_are_refused(keys, prolific):
    unsigned = sign(None, algorithm="none")
    for token in (sign(keys["new"]), sign(keys["new"], "x"), unsigned, "junk", "ٹوکن", ""):
        with pytest.raises(InputError, match="prolific_token"):
            verify(token)
    assert prolific.calls("jwks.json") == 1


def test_a_new_key_is_fetched_and_a_withdrawn_one_dropped(keys, publish, monkeypatch):
    verify(sign(keys["old"]))
    publish("new")
    later(monkeypatch, 60)
    verify(sign(keys["new"], "new"))
    publish("old")
    later(monkeypatch, 25 * 3600)
    with pytest.raises(InputError, match="not signed"):
        verify(sign(keys["new"], "new"))


def test_known_keys_outlast_an_outage(keys, prolific, monkeypatch):
    verify(sign(keys["old"]))
    prolific.keys = []
    later(monkeypatch, 25 * 3600)
    verify(sign(keys["old"]))
    assert prolific.calls("jwks.json") == 2


@pytest.fixture
def visitor(db, settings):
    settings.PUBLIC_URL = "https://listen.example.org"
    study = make_study(clips=1, source="prolific", prolific_study_id="st", completion_code="DONE")
    ids = {"PROLIFIC_PID": "aa", "STUDY_ID": "st", "SESSION_ID": "sub1"}

    def visit(token="", required=True, **changes):
        study.require_prolific_token = required
        study.save(update_fields=["require_prolific_token"])
        return Participant(study, **{**ids, "prolific_token": token, **changes})

    return visit


def test_arrival_admits_only_the_person_whom_prolific_signed_for(visitor, keys, prolific):
    good = sign(keys["old"])
    for refused in (
        visitor(),
        visitor(sign(keys["new"])),
        visitor(sign(keys["old"], life=-60)),
        visitor(good, PROLIFIC_PID="bb"),
    ):
        reply = refused.arrive()
        assert (reply.status_code, reply.json()["code"]) == (403, "bad_link")

    finished = visitor(good).finish()

    assert finished.session.identity.external_id == "aa"
    assert finished.step["return_url"] == "https://app.prolific.com/submissions/complete?cc=DONE"
    assert prolific.calls("jwks.json") == 1


def test_a_token_that_expires_while_the_consent_is_read_shuts_nobody_out(visitor, keys):
    reader = visitor(sign(keys["old"]))
    reader.arrive()
    reader.parameters["prolific_token"] = sign(keys["old"], life=-60)
    assert reader.arrive(ticket=reader.step["ticket"]).status_code == 200
    assert reader.consent().status_code == 200


def test_a_signed_link_moves_a_session_to_another_device_and_an_id_does_not(visitor, keys):
    first = visitor(required=False).join()
    forged = visitor(sign(keys["new"]), required=False)
    signed = visitor(sign(keys["old"]), required=False)
    forged.arrive()
    signed.arrive()
    assert (forged.step["name"], forged.screen["participant"]) == ("elsewhere", None)
    assert signed.session == first.session
