"""Answers as survey tools and spreadsheets hold them, and the advice where they are unclear."""

import io
import json
import re
from pathlib import Path

import pandas as pd
import pytest
from django.core.management import CommandError, call_command
from sklearn.metrics import roc_auc_score


@pytest.fixture
def reported(shared, auc, monkeypatch):
    """Runs a command line among the reported files, whose right values are published with them."""
    monkeypatch.chdir(shared / "data/reported")
    return lambda line: auc(*line.split())


WIDE = "wide_confidence.csv --key wide_confidence_key.csv"
MTURK = "mturk_rejected.csv --key key.csv --column answer=Answer.verdict.label"


@pytest.mark.parametrize(
    ("line", "listeners", "answers", "area", "told"),
    [
        (WIDE, 8, 80, 0.842812, "10 columns for the confidence"),
        (f"{WIDE} --column confidence=Clip_1_Confidence", 8, 80, 0.842812, "Clip_2_Confidence"),
        (f"{WIDE} --column answer=Clip_3_Classification", 8, 80, 0.842812, "Clip_1_Class"),
        (MTURK, 6, 60, 0.75, "20 rows of rejected"),
        ("jatos_array_per_line.txt --value answer:0=real", 8, 80, 0.7375, "trial_index"),
        ("qualtrics_legacy.csv --key qualtrics_key.csv", 6, 60, 0.75, "2 rows that Qualtrics"),
        ("forms_same_title.csv --key forms_key.csv --in-key-order", 8, 80, 0.842812, "confident"),
        ("summary_rows.csv --key forms_key.csv", 8, 80, 0.7375, "1 row of means"),
        ("nested.json", 8, 80, 0.7375, "file_name"),
        ("very_wide.csv --key very_wide_key.csv", 4, 6000, 0.692667, "1,500 columns"),
    ],
)
def test_reported_files(reported, line, listeners, answers, area, told):
    found = reported(f"--responses {line}")
    assert (found["participants"], found["responses"]) == (listeners, answers)
    assert found["human"]["auc"] == pytest.approx(area, abs=1e-6)
    assert told in found["notes"] + found["said"]


def test_reported_pairs(reported):
    with pytest.raises(CommandError, match="--key FILE"):
        reported("--pairs pairs_no_fake_column.csv")
    found = reported("--pairs pairs_no_fake_column.csv --key key.csv")
    assert found["pairs"]["correct"] == pytest.approx(0.85)


@pytest.fixture
def check(auc, trials):
    trials[["clip", "label"]].drop_duplicates().to_csv("key.csv", index=False)

    def check(*arguments, sureness=True):
        found = auc("--responses", *arguments)
        ranks = trials["rating"] if sureness else trials["answer"] == "fake"
        assert (found["participants"], found["responses"]) == (6, 60)
        expected = roc_auc_score(trials["label"] == "fake", ranks)
        assert found["human"]["auc"] == pytest.approx(expected)
        return found

    return check


def write_wide(trials, titles, *, in_blocks=False, below=""):
    """`titles` gives each of the trials' columns a header, in which {n} counts the clips."""
    places = [(column, n) for n in range(10) for column in titles]
    places.sort(key=lambda place: list(titles).index(place[0]) * in_blocks)
    header = [titles[column].format(n=n, odd=2 * n + 1, even=2 * n + 2) for column, n in places]
    rows = [
        [who, *(own[column].iloc[n] for column, n in places)]
        for who, own in trials.groupby("participant")
    ]
    text = pd.DataFrame(rows, columns=["participant", *header]).to_csv(index=False)
    Path("wide.csv").write_text(text + below)


@pytest.mark.parametrize(
    ("titles", "in_blocks", "options"),
    [
        ({"answer": "c{n}_answer", "confidence": "How sure? ({n})"}, False, ""),
        ({"answer": "c{n}", "confidence": "Confidence {n}"}, True, ""),
        ({"confidence": "conf_{n}", "answer": "c{n}.wav"}, False, ""),
        ({"answer": "c{n}", "confidence": "Confidence"}, False, ""),
        ({"answer": "C {n} ANSWER", "confidence": "C {n} CONFIDENCE"}, False, ""),
        ({"answer": "c{n}", "confidence": "s{n}"}, True, "--column confidence=s4"),
        ({"rating": "c{n}_score"}, False, "--column rating=c0_score"),
        ({"rating": "Rate"}, False, "--column rating=Rate --in-key-order"),
        (
            {"answer": "Q{odd}", "confidence": "Q{even}"},
            False,
            "--column confidence=Q2 --in-key-order",
        ),
        ({"clip": "audio_{n}", "answer": "said_{n}", "confidence": "conf_{n}"}, True, ""),
        ({"clip": "a{n}", "rating": "r{n}"}, False, "--column clip=a0 --column rating=r0"),
    ],
)
def test_a_repeated_set_of_columns(check, trials, titles, in_blocks, options):
    write_wide(trials, titles, in_blocks=in_blocks)
    check("wide.csv", "--key", "key.csv", *options.split())


def test_questions_with_one_title_are_matched_to_the_key_only_when_told(check, trials):
    write_wide(trials, {"answer": "Real or AI?", "confidence": "How confident are you?"})
    with pytest.raises(CommandError, match="add --in-key-order"):
        check("wide.csv", "--key", "key.csv")
    check("wide.csv", "--key", "key.csv", "--in-key-order")
    key = pd.read_csv("key.csv")
    key.assign(clip=range(1, 11))[::-1].to_csv("numbered.csv", index=False)
    check("wide.csv", "--key", "numbered.csv")
    key[:9].to_csv("short.csv", index=False)
    with pytest.raises(CommandError, match=r"10 columns.* 9 clips"):
        check("wide.csv", "--key", "short.csv", "--in-key-order")


def test_a_line_of_spaces_does_not_hide_a_wide_header(check, trials):
    rows = trials.pivot(index="participant", columns="clip", values="answer").to_csv(index=False)
    Path("t.csv").write_text(rows.replace("\n", "\n  \n", 1))
    check("t.csv", "--key", "key.csv", sureness=False)


def test_a_second_answer_does_not_make_a_table_wide(check, trials):
    rows = trials.drop(columns="rating").rename(columns={"clip": "heard"})
    rows.assign(answer_2=rows["label"]).to_csv("t.csv", index=False)
    check("t.csv")


def test_one_of_two_questions_on_each_clip_can_be_chosen(check, trials):
    write_wide(trials, {"label": "Friend's guess (c{n}.wav)", "answer": "Yours (c{n}.wav)"})
    with pytest.raises(CommandError, match=r"columns 2 and 3 .*--column answer=NAME"):
        check("wide.csv", "--key", "key.csv")
    check("wide.csv", "--key", "key.csv", "--column", "answer=Yours (c0.wav)", sureness=False)


@pytest.mark.parametrize(
    ("column", "below", "count"),
    [
        ("answer", "Called fake" + ",3" * 10, 1),
        ("rating", "\n" + ",3.25" * 10, 1),
        ("rating", "Mean" + ",3" * 10 + "\nMax" + ",6" * 10, 2),
    ],
)
def test_summaries_under_the_data(check, trials, column, below, count):
    write_wide(trials.replace("p5", "Max"), {column: "c{n}"}, below=below)
    options = ["--rating-higher-is", "fake"] * (column == "rating")
    found = check("wide.csv", "--key", "key.csv", *options, sureness=column == "rating")
    assert re.search(f"Passed over {count} rows? of means", found["notes"])


def test_joined_lists_of_json_can_be_told_apart(check, trials):
    lists = trials.drop(columns="rating").set_index("participant").groupby("participant")
    Path("all.txt").write_text("\n".join(own.to_json(orient="records") for _, own in lists))
    with pytest.raises(CommandError, match="add --column participant=json_result"):
        check("all.txt")
    check("all.txt", "--column", "participant=json_result")


def test_json_with_listeners_inside_a_wrapper(check, trials):
    def said(trial):
        return {"audio": {"file": trial.clip, "label": trial.label}, "rating": trial.rating}

    people = {
        who: {"age": 30, "trials": list(map(said, own.itertuples()))}
        for who, own in trials.groupby("participant")
    }
    Path("t.json").write_text(json.dumps({"version": 2, "results": people}))
    check("t.json")


def test_json_with_no_table_is_said_to_have_its_own_keys(auc):
    Path("t.json").write_text('{"ok": false, "error": {"code": "denied"}}')
    with pytest.raises(CommandError, match=r"columns are 'ok', 'error\.code'"):
        auc("--responses", "t.json")


KEY = "clip,label,speaker\nx/r1.wav,real,s\nx/r2.wav,real,s\nx/r3.wav,real,t\nx/f1.wav,fake,s\n"


def test_a_key_says_which_of_a_pair_is_fake(auc):
    Path("key.csv").write_text(KEY)
    rows = "1,r1,f1,f1\n1,f1,r2,a\n2,f1,r1,b\n2,r3,f1,b\n2,r1,r2,a\n"
    Path("t.csv").write_text(f"participant,clip_a,clip_b,answer\n{rows}")
    found = auc("--pairs", "t.csv", "--key", "key.csv")
    assert found["pairs"]["correct"] == 0.75 and "x/r1.wav with x/r2.wav" in found["notes"]
    Path("t.csv").write_text("participant,clip_a,clip_b,fake,answer\n1,r1,f1,a,a\n")
    with pytest.raises(CommandError, match=r"row 2.* is not the key's"):
        auc("--pairs", "t.csv", "--key", "key.csv")


def test_a_key_says_how_a_clip_is_related_to_its_reference(auc):
    Path("key.csv").write_text(KEY)
    rows = pd.DataFrame(
        {"participant": "p", "reference": "x/r1.wav", "answer": ["same", "different", "same"]}
    ).assign(clip=["x/r2.wav", "x/r3.wav", "x/f1.wav"])
    rows.to_csv("bare.csv", index=False)
    rows.assign(relation=["same", "other", "clone"]).to_csv("full.csv", index=False)
    with pytest.raises(CommandError, match="--key FILE"):
        auc("--same-speaker", "bare.csv")
    keyed, full = (auc("--same-speaker", f, "--key", "key.csv") for f in ("bare.csv", "full.csv"))
    assert keyed["same_speaker"] == full["same_speaker"] and "Left out" not in keyed["notes"]


def test_the_verdict_doubts_the_direction_of_a_lone_rating(check, trials):
    def verdict(*options):
        out = io.StringIO()
        call_command("compute_auc", "--responses", "t.csv", *options, stdout=out, stderr=out)
        return " ".join(out.getvalue().split())

    rows = trials[["participant", "clip", "label", "rating"]]
    rows.to_csv("t.csv", index=False)
    assert "may be reversed" not in verdict()
    rows.assign(rating=7 - rows["rating"]).to_csv("t.csv", index=False)
    assert re.search(r"is perfect\. The scale may be reversed.*--rating-higher-is real", verdict())
    assert "may be reversed" not in verdict("--rating-higher-is", "fake")
    check("t.csv", "--rating-higher-is", "real")


def test_an_exports_workbook_is_not_read_beside_its_csv_files(check, trials):
    Path("export").mkdir()
    tables = {"responses": trials, "data_dictionary": pd.DataFrame({"table": ["responses"]})}
    with pd.ExcelWriter("export/main.xlsx", engine="xlsxwriter") as book:
        for name, rows in tables.items():
            rows.to_csv(f"export/{name}.csv", index=False)
            rows.to_excel(book, sheet_name=name, index=False)
    notes = check("export")["notes"]
    assert "repeated" not in notes and "same tables: main.xlsx" in notes
