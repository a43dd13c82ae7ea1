import re
import tomllib
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from detector.errors import InputError
from studyapp.listening.questions import questions_for
from studyapp.models.design import conditions_of
from studyapp.models.study import Study
from studyapp.models.study_settings import SETTINGS
from studyapp.studies.changes import Changes, tidy
from studyapp.studies.checklist import blockers
from studyapp.studies.creation import create_study, update_study
from studyapp.studies.parts import recordings_of, store_parts, texts_of
from studyapp.studies.questions import questions_of
from studyapp.studies.toml_reader import changes_from
from studyapp.studies.toml_writer import study_toml
from studyapp.tables.toml_files import parse_toml
from tests.factories import hum

pytestmark = pytest.mark.postgresql

ROOT = Path(__file__).parents[2]
EVERYTHING = """
title = 'Voices "A"'
languages = ["ur", "en"]
max_paid_sessions = 130
detectors = ["aasist-l:whole-clip"]
conditions = { vits = 1, real = 2 }
clips = { clip_filter = { speaker = ["speaker-0", "speaker-1", "speaker-2"] }, max_seconds = 9.5 }
audio = { sample_rate = false, loudness = -20, trim_silence = false }
quality = { attention_traps = 1, exclude_on = ["too_fast"] }
pay = { reward = 0.10, currency = "gbp" }
recruitment = { source = "sona", sona_url = "https://x.example.org", sona_experiment_id = 12, sona_credit_token = "hush" }
texts.ur.consent = "پہلی سطر\\n\\n  دوسری ''' \\\\"
stations = [{ name = "A", headphones = "HD 280" }]
trap_recordings = [{ answer = "real", file = "say.wav" }, { language = "en", answer = "fake", file = "say.wav" }]

[[questions]]
key = "hand"
kind = "choice"
prompt = { ur = "کون سا ہاتھ؟", en = "Which hand?" }
options = { ur = ["بایاں", "دایاں"], en = ["Left", "Right"] }
"""  # noqa: E501


def everything_about(study):
    study.refresh_from_db()
    values = {name: getattr(study, name) for name in SETTINGS if name != "sona_credit_token"}
    parts = (conditions_of, texts_of, questions_of, recordings_of)
    stations = list(study.stations.values_list("name", "headphones"))
    tests = set(study.stimuli.filter(role="test").values_list("sha256"))
    return values, [part(study) for part in parts], stations, tests


@pytest.fixture
def elaborate(corpus, tmp_path):
    (tmp_path / "say.wav").write_bytes(hum(99))
    (tmp_path / "study.toml").write_text(EVERYTHING, encoding="utf-8")
    return create_study("first", corpus, tmp_path / "study.toml")[0]


def test_every_setting_of_a_study_has_a_key():
    kept_by_us = {
        "id",
        "slug",
        "corpus",
        "state",
        "kind",
        "created_at",
        "frozen_at",
        "archived_at",
        "pilot_key",
        "still_on_prolific",
        "original",
    }
    kept_by_us |= {"newest_clip", "clips_stamp", "corpus_news"}
    assert {field.name for field in Study._meta.fields} - kept_by_us == {
        *SETTINGS,
        "arms",
        "blocks",
    }


def test_an_exported_file_makes_the_same_study_without_its_secrets(elaborate):
    assert (elaborate.state, elaborate.reward) == ("open", Decimal("0.10"))
    assert (elaborate.currency, elaborate.sample_rate) == ("GBP", None)
    assert questions_for(elaborate, "en")[-1].options[0].label == "Left"
    exported = study_toml(elaborate)
    assert "hush" not in exported
    assert elaborate.stations.get().token not in exported
    second, _ = create_study("second", elaborate.corpus, tomllib.loads(exported))
    assert everything_about(second) == everything_about(elaborate)


def test_its_own_file_changes_nothing_in_a_frozen_study(elaborate):
    Study.objects.update(frozen_at=elaborate.created_at)
    before = everything_about(elaborate), list(elaborate.stimuli.values_list("pk"))
    update_study(elaborate, tomllib.loads(study_toml(elaborate)))
    assert (everything_about(elaborate), list(elaborate.stimuli.values_list("pk"))) == before
    assert elaborate.sona_credit_token == "hush"


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text("a'\"\\\n\r\t\x1b\x7f\u200f\u2028 اردو#", min_size=1))
def test_any_text_survives_the_file(draft, text):
    text = tidy(f"a{text}")
    store_parts(draft, Changes(texts={"en": {"consent": text}}))
    read = changes_from(parse_toml(study_toml(draft).encode(), "file"), None)
    assert read.texts["en"]["consent"] == text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_files_as_windows_saves_them(encoding):
    data = 'title = "آواز"\r\n[pay]\r\nreward = 5\r\n'.encode(encoding)
    assert parse_toml(data, "file") == {"title": "آواز", "pay": {"reward": 5}}


@pytest.mark.parametrize(
    ("data", "named"),
    [(b"\r\n", "is empty"), ("a =\xa01".encode(), "no-break"), (b"a = " + b"[" * 5000, "too deep")],
    ids=["empty", "pasted", "deep"],
)
def test_an_unreadable_file_is_refused_by_cause(data, named):
    with pytest.raises(InputError, match=named):
        parse_toml(data, "file")


def test_numbers_in_quotes_are_read_unless_they_are_ambiguous():
    read = changes_from({"target_sessions": "40", "audio": {"loudness": "-20.5"}}, None)
    assert read.values == {"target_sessions": 40, "loudness": -20.5}
    with pytest.raises(InputError, match="whole number"):
        changes_from({"target_sessions": "1.000"}, None)


def test_a_legacy_code_page_is_not_guessed():
    with pytest.raises(InputError, match=r"line 2 .* UTF-8"):
        parse_toml('\ntitle = "£5"'.encode("cp1252"), "file")


def test_an_upload_cannot_read_files_on_the_server():
    with pytest.raises(InputError, match="cannot name others"):
        changes_from({"trap_recordings": [{"answer": "real", "file": __file__}]}, None)


def test_a_hash_cannot_fetch_a_clip_as_a_trap(corpus):
    config = {"trap_recordings": [{"answer": "real", "sha256": corpus.clips.first().sha256}]}
    study, warnings = create_study("pilot", corpus, config)
    assert not study.trap_recordings.exists()
    assert any("trap_recordings[1] is not stored here" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"key": "age"}, 'key: "age" is taken'),
        ({"key": "confidence"}, 'key: "confidence" is taken'),
        ({"key": "Two words"}, "key: "),
        ({"key": "first"}, "key: another question"),
        ({"kind": "slider"}, "kind: "),
        ({"prompt": ""}, "prompt: "),
        ({"options": ["a"]}, "options: a text question has no options"),
        ({"kind": "choice", "options": ["a"]}, "options: a choice needs"),
        ({"kind": "choice", "options": ["a", "a"]}, "options: an option is given twice"),
        ({"kind": "choice", "options": ["a", "b\nc"]}, "options: each option"),
        ({"kind": "scale", "options": ["a", "b", "c"]}, "options: a scale takes two"),
        ({"kind": "scale", "maximum": 100}, "maximum: a scale has at most"),
        ({"kind": "number", "minimum": 5, "maximum": 1}, "maximum: it must be above"),
        (
            {"kind": "choice", "prompt": {"en": "?", "ur": "؟"}, "options": {"en": ["a", "b"]}},
            "options: give the same options",
        ),
    ],
)
def test_bad_questions(corpus, question, message):
    good = {"key": "second", "kind": "text", "prompt": "Why?"}
    with pytest.raises(InputError, match=re.escape(f"questions[2].{message}")):
        create_study("pilot", corpus, {"questions": [{**good, "key": "first"}, good | question]})


def test_the_lab_example_is_the_urdu_papers_protocol(corpus):
    study, warnings = create_study("lahore", corpus, ROOT / "examples/urdu-lab.toml")
    assert (study.state, study.source, study.languages) == ("open", "lab", ["ur", "en"])
    assert (study.ask_confidence, study.reasons, study.minimum_age) == (False, "required", 10)
    assert (study.reward, study.currency, study.target_sessions) == (500, "PKR", 100)
    assert any("[ETHICS COMMITTEE]" in warning for warning in warnings)


def test_the_prolific_example_opens_once_it_has_its_codes(corpus, tmp_path):
    (tmp_path / "say.wav").write_bytes(hum(99))
    config = tomllib.loads((ROOT / "examples/prolific.toml").read_text("utf-8"))
    config["trap_recordings"] = [{"answer": "fake", "file": str(tmp_path / "say.wav")}]
    # The test clips are hums, which sound like copies of each other.
    config["clips"]["drop_duplicates"] = False
    study, _ = create_study("voices-1", corpus, config)
    assert (study.state, [blocker.setting[-1] for blocker in blockers(study)]) == (
        "draft",
        ["completion_code", "screened_out_code"],
    )
    update_study(study, {"recruitment": {"completion_code": "C1", "screened_out_code": "C2"}})
    assert study.state == "open"
