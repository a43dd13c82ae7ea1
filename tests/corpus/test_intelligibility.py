import io
import json
import re

import pytest
from django.core.management import CommandError, call_command

from detector.audio import encode_wav, read_waveform
from studyapp.corpus.audit import intelligibility, study_findings
from studyapp.corpus.importer import add_clip
from studyapp.corpus.stimuli import build_stimuli, store_stimuli
from studyapp.models.corpus import Corpus
from studyapp.models.study import Study
from tests.fakes.sounds import RATE, babble

pytestmark = pytest.mark.postgresql


def audit(*arguments):
    out = io.StringIO()
    call_command("audit", "--corpus", "said", *arguments, stdout=out, stderr=io.StringIO())
    return out.getvalue()


@pytest.fixture
def said(db, monkeypatch):
    """Makes a corpus from (condition, text, what the recogniser hears)."""

    def make(*rows, **details):
        corpus = Corpus.objects.create(name="said")
        for number, (condition, text, _) in enumerate(rows):
            label = "real" if condition == "real" else "fake"
            wav = encode_wav(babble(number), RATE)
            add_clip(corpus, wav, f"{number}.wav", label, condition, text=text, **details)
        answers = iter([heard for _, text, heard in rows if text])

        class Recogniser:
            def __init__(self, model, language):
                pass

            def transcribe(self, waveform):
                return next(answers)

        monkeypatch.setattr(intelligibility, "Whisper", Recogniser)
        return corpus

    return make


@pytest.mark.model
def test_whisper_tells_speech_from_the_same_speech_backwards(db, shared, tmp_path):
    speech = read_waveform(shared / "data/ljspeech/LJ001-0008.flac")
    corpus, text = Corpus.objects.create(name="said"), "has never been surpassed."
    add_clip(corpus, encode_wav(speech, RATE), "a.wav", "real", "real", text=text)
    add_clip(corpus, encode_wav(speech[::-1], RATE), "b.wav", "fake", "garbled", text=text)
    printed = audit("--whisper", "openai/whisper-tiny", "--language", "en", "--out", tmp_path)
    assert re.search(r"real: 0% .*words.* 0% .*characters.* 0 of 1", printed)
    assert corpus.clips.get(name="b.wav").attributes["intelligible"] == "no"
    assert "b.wav" in (tmp_path / "audit.html").read_text()


def test_errors_are_counted_by_condition_and_kept_for_later_audits(said):
    said(
        ("real", "It's a cat, Sam!", "its a cat sam"),
        ("real", "يہ کِتاب ہے۔", "یہ کتاب ہے"),
        ("vits", "the kitten sat", "the sitting sat"),
        ("vits", "go on", "la " * 200),
        ("vits", "", ""),
    )
    found = json.loads(audit("--transcribe", "--json"))["intelligibility"]
    real, vits = found["by_condition"]
    assert (real["word_error_rate"], real["character_error_rate"]) == (0, 0)
    # "kitten" is three edits from "sitting", and the second clip is wholly wrong.
    assert vits["word_error_rate"] == (1 + 2) / (3 + 2)
    assert vits["character_error_rate"] == (3 + 4) / (12 + 4)
    assert found["unintelligible"] == ["3.wav"]
    [warning] = found["warnings"]
    assert "1 clip" in warning and "text" in warning
    # The recogniser has no answers left, so these use the saved transcripts.
    stricter = json.loads(audit("--max-error-rate", "0.2", "--json"))["intelligibility"]
    assert stricter["unintelligible"] == ["2.wav", "3.wav"]
    assert json.loads(audit("--json"))["intelligibility"] == stricter


def test_a_study_is_warned_of_garbled_clips_and_can_leave_them_out(said):
    corpus = said(("real", "one", "one"), ("vits", "two", "two"), ("vits", "three", "hm"))
    audit("--transcribe")
    study = Study.objects.create(corpus=corpus, slug="s", practice_clips=0)
    store_stimuli(study, build_stimuli(study, ["real", "vits"]))
    assert any('unintelligible (1 of "vits")' in str(finding) for finding in study_findings(study))

    call_command("attack", "griffin-lim", "--corpus", "said", stdout=io.StringIO())
    study.clip_filter = {"intelligible": ["yes"]}
    prepared = build_stimuli(study, ["real", "vits", "griffin-lim"])
    assert [each.clip.name for each in prepared.stimuli] == ["0.wav", "1.wav", "griffin-lim/0.wav"]
    assert re.search("Kept 1 clip .*not transcribed", prepared.warnings[0])


def test_a_recogniser_that_fails_on_real_speech_is_not_trusted(said):
    said(("real", "one", "hm"), ("vits", "two", "hm"))
    assert re.search("1 real clip.*unintelligible", audit("--transcribe"))


@pytest.mark.parametrize(
    ("text", "details", "arguments", "message"),
    [
        ("", {}, ["--transcribe"], "has a text to compare"),
        ("one", {}, ["--max-error-rate", "30"], "give 0.3"),
        ("one", {"attributes": {"intelligible": "4"}}, ["--transcribe"], "column of your own"),
    ],
)
def test_what_cannot_be_judged_is_refused(said, text, details, arguments, message):
    said(("real", text, "one"), **details)
    with pytest.raises(CommandError, match=message):
        audit(*arguments)
