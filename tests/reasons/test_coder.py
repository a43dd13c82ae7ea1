import csv
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.reasons.measure import pairs, read_reasons, with_labels
from detector.errors import InputError
from studyapp.datasets.reasons.codebook import codebook_text, parse_codebook, read_codebook
from studyapp.datasets.reasons.coder import Coder

CODER = Coder(read_codebook())
TUNING = list(
    csv.DictReader(Path(__file__).with_name("tuning.csv").read_text("utf-8").splitlines())
)


@pytest.mark.parametrize("language", ["en", "ur", "ur-Latn"])
def test_the_shipped_codebook_codes_the_reasons_that_it_was_tuned_on(language):
    wanted = {row["reason"]: row["codes"] for row in TUNING if row["language"] == language}
    assert len(wanted) > 10
    assert {reason: CODER.code(reason) for reason in wanted} == wanted


@pytest.mark.parametrize(
    "reason",
    [
        "NO BREATHING!!",
        "couldn’t hear a breath",
        "nooo breathing",
        "سانْس نهيں",
        "سانس\u200c نہیں",
        "saaans nahi",
    ],
)
def test_ways_of_typing_make_no_difference(reason):
    assert CODER.code(reason) == "breaths:absent"


@given(st.text())
def test_any_text_gets_known_codes(text):
    assert set(CODER.code(text).split()) <= set(CODER.codebook.labels())


def test_a_language_without_spaces_can_be_added():
    codebook = parse_codebook("""
        themes.pauses = {label = "Pauses", absent_label = "None", words.zh = ["停顿"]}
        negation.before.zh = ["没有"]
    """)
    codes = [Coder(codebook).code(text) for text in ("完全没有停顿", "停顿很自然", "停止")]
    assert codes == ["pauses:absent", "pauses", ""]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[themes", "not valid TOML"),
        ("# Nothing yet", "at themes"),
        ('themes.a = {label = "A", word.en = ["x"]}', "themes.a.word: there is no such setting"),
        ('themes.a = {label = "A", words = ["x"]}', "a list for each language"),
        ('themes.a = {label = "A", words.en = ["*"]}', "must be words"),
        ('themes.a = {label = "A", absent_words.en = ["x"]}', "need an absent_label"),
        ('themes."a b" = {label = "A"}', "small letters"),
    ],
)
def test_a_faulty_codebook_says_where(text, message):
    with pytest.raises(InputError, match=message):
        parse_codebook(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_codebook_saved_on_windows_is_the_same(tmp_path, encoding):
    (tmp_path / "book.toml").write_text(codebook_text(), encoding, newline="\r\n")
    assert read_codebook(tmp_path / "book.toml") == CODER.codebook


def test_real_listeners_answers_are_coded_as_they_were_labelled(shared):
    answers = read_reasons(shared / "data/reasons/hughes.csv", "text")
    labelled = with_labels(answers, "hughes_labels.csv")
    found, wanted = pairs(labelled["reason"].map(CODER.code)), pairs(labelled["codes"])
    assert len(found & wanted) >= 0.8 * max(len(found), len(wanted)) > 30
