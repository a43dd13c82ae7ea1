import io
import uuid
from decimal import Decimal

import numpy as np
import pytest
import soundfile
from scipy import signal

from detector.errors import InputError
from studyapp.models.listening import Consent
from studyapp.models.payment import LedgerEntry
from studyapp.models.recording import Speaker, Take
from studyapp.models.study import Study
from studyapp.recording.progress import progress_of
from studyapp.recording.projects import edit_project
from studyapp.recording.speakers import replace_link
from studyapp.recording.takes import ask_for_retakes
from studyapp.recruitment.identifier_purge import purge
from tests.recording.voice import RATE, Voice, make_project, utterance, wav


@pytest.fixture
def project(db):
    return make_project(reward="500", currency="PKR", payout="wallet")


@pytest.fixture
def voice(project):
    return Voice(project).join()


def test_only_what_was_agreed_to_is_on_record(project):
    voice = Voice(project)
    assert "PKR&nbsp;500" in voice.step["texts"][0]["html"]
    assert not Speaker.objects.exists()
    voice.consent(cloning=False)
    voice.consent(cloning=True)
    speaker = Speaker.objects.get()
    assert (speaker.name, speaker.may_clone, speaker.may_share) == ("booth-01", False, True)
    agreed = {each.text.kind: each.text.text for each in Consent.objects.all()}
    assert set(agreed) == {"consent", "sharing"}
    assert "read sentences aloud" in agreed["consent"]


@pytest.mark.parametrize(
    "change", [{"age_band": "0 to 17"}, {"digests": []}, {"cloning": None}, {"sharing": "no"}]
)
def test_no_speaker_without_whole_consent(project, change):
    voice = Voice(project)
    assert voice.consent(**change).status_code in (400, 409)
    assert not project.study.sessions.exists()
    assert voice.upload(number=1).status_code == 403


def test_no_take_before_a_quiet_room(project):
    voice = Voice(project)
    voice.consent()
    assert voice.check_room(utterance(before=3.2, noise=0.01)).json() == {"fault": "noisy"}
    assert voice.upload().status_code == 409
    edit_project(project, {"least_snr_db": 15})
    assert voice.check_room(utterance(before=3.2, noise=0.01)).json() == {"fault": ""}
    assert voice.upload().status_code == 200


def test_a_take_is_stored_sample_for_sample_and_once(voice, stored):
    sound, token = wav(utterance()), uuid.uuid4()
    for _ in range(2):
        voice.upload(sound, 1, token, autoGainControl=True, deviceId="private")
    take = Take.objects.get()
    assert take.attempt == 1
    assert take.settings == {"autoGainControl": True, "computer": "ThinkPad", "headphones": "K52"}
    heard = voice.send("GET", f"takes/{token}/audio/").content
    sent, got = (soundfile.read(io.BytesIO(each), dtype="int32") for each in (sound, heard))
    assert np.array_equal(sent[0], got[0]) and got[1] == RATE
    voice.upload()
    assert stored() == {voice.take.sha256} != {take.sha256}


def test_a_narrow_take_is_doubted_whatever_rate_the_browser_sends(voice):
    voice.upload(wav(signal.resample_poly(utterance(), 3, 1), 48_000))
    voice.keep()
    voice.upload(wav(np.repeat(utterance(), 3) * np.random.default_rng(0).random(81_600), 48_000))
    voice.keep()

    assert progress_of(voice.speaker, 2).narrow == 1


def test_a_faulty_take_can_be_kept_on_the_third_try_but_never_a_silent_one(voice):
    for status in (409, 409):
        voice.upload(wav(utterance(after=0)))
        assert voice.step["take"]["fault"] == "cut_end"
        assert voice.keep().status_code == status
    voice.upload(wav(np.zeros(RATE)))
    assert voice.keep().status_code == 409
    voice.upload(wav(utterance(after=0)))
    assert voice.keep().json()["step"]["number"] == 2


def test_a_sentence_left_for_later_comes_round_again(voice):
    assert voice.send("GET", "?after=1").json()["step"]["number"] == 2
    voice.upload(number=2)
    assert voice.step["number"] == 2
    assert voice.keep().json()["step"]["number"] == 1


def test_pay_is_owed_once_and_a_retake_replaces_only_when_kept(voice, stored):
    voice.record()
    assert not LedgerEntry.objects.exists()
    voice.record()
    first = voice.speaker.takes.get(prompt__number=1)
    assert voice.upload(number=1).status_code == 409
    ask_for_retakes(voice.speaker, Take.objects.filter(pk=first.pk), "Slower")
    assert (voice.step["number"], voice.step["retake"]) == (1, {"note": "Slower"})
    voice.upload()
    assert first.sha256 in stored()
    assert voice.keep().json()["step"]["outcome"] == "completed"
    assert len(stored()) == 2 and first.sha256 not in stored()
    assert LedgerEntry.objects.get().amount == Decimal(500)
    reply = voice.send("PUT", "payee/", {"name": "A", "account": "۰۳۰۰"})
    assert reply.json()["step"]["payee"]["given"]
    assert voice.speaker.session.identity.payee_account == "0300"
    with pytest.raises(InputError, match="agreed to this pay"):
        edit_project(voice.project, {"reward": "5"})


def test_a_speaker_reaches_only_their_own_takes(voice):
    voice.upload()
    token = voice.take.token
    other, outsider = Voice(voice.project).join(), Voice(make_project("other")).join()
    assert other.send("GET", f"takes/{token}/audio/").status_code == 404
    assert other.send("PUT", f"takes/{token}/kept/").status_code == 404
    outsider.project = voice.project
    assert outsider.send("GET", f"takes/{token}/audio/").status_code == 403
    replace_link(voice.speaker)
    for key in (voice.key, voice.secret, ""):
        voice.key = key
        assert voice.send("GET", f"takes/{token}/audio/").status_code == 403


@pytest.mark.parametrize(
    ("sound", "status"),
    [
        (b"", 400),
        (b"RIFF and no more", 400),
        (wav(np.zeros((RATE, 2))), 400),
        (wav(np.full(RATE, np.nan), subtype="FLOAT"), 400),
        (wav(np.zeros(32 * RATE)), 413),
        (bytes(10 * 1024**2), 413),
    ],
    ids=["empty", "junk", "stereo", "nan", "long", "large"],
)
def test_what_is_no_take_is_refused(voice, stored, sound, status):
    assert voice.upload(sound).status_code == status
    assert not stored()


def test_the_longest_take_gets_past_the_guard(voice):
    assert voice.upload(wav(np.zeros(30 * 96_000), 96_000)).status_code == 200


def test_after_closing_and_purging_a_speaker_can_still_withdraw(voice, stored):
    late = Voice(voice.project)
    voice.record()
    Study.with_recordings.update(state="closed")
    assert late.step["outcome"] == voice.step["outcome"] == "closed"
    assert voice.upload(number=2).status_code == 409
    purge(voice.project.study, force=True)
    voice.key = voice.secret
    assert voice.send("PUT", "withdrawal/").json()["step"]["outcome"] == "withdrawn"
    assert not stored() and not Take.objects.exists()


def test_too_many_uploads_are_told_to_wait(voice, monkeypatch):
    monkeypatch.setattr("studyapp.recording.api.UPLOADS_A_MINUTE", 0)
    assert voice.upload().status_code == 429
    assert not Take.objects.exists()
