"""Several files, folders, sheets and JSON."""

import json
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from django.core.management import CommandError, call_command
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import roc_auc_score

from detector.errors import InputError
from studyapp.datasets.from_files import read_answers
from studyapp.tables.reader import read_table
from studyapp.tables.score_files import read_score_files
from tests.reports.parts import rows_of

WRITERS = {
    "a.csv": lambda rows, path: rows.to_csv(path, index=False),
    "b.csv": lambda rows, path: rows.to_csv(path, index=False, sep=";", decimal=","),
    "c.tsv": lambda rows, path: rows.iloc[:, ::-1].to_csv(path, index=False, sep="\t"),
    "d.json": lambda rows, path: rows.to_json(path, orient="records"),
    "e.jsonl": lambda rows, path: rows.to_json(path, orient="records", lines=True),
    "f.json": lambda rows, path: rows.to_json(path),
}
PLACES = [*WRITERS, "sheet 1", "sheet 2", "sheet 3"]


def scattered(rows, places, folder):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the study"])
    for place, some in rows.groupby(pd.Series(places, rows.index)):
        if place in WRITERS:
            WRITERS[place](some, folder / place)
        else:
            sheet = book.create_sheet(place)
            for row in [list(some), *some.to_numpy().tolist()]:
                sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder


@settings(max_examples=20, derandomize=True, deadline=None)
@given(places=st.lists(st.sampled_from(PLACES), min_size=60, max_size=60), rated=st.booleans())
def test_however_answers_are_split_they_are_the_same(tmp_path_factory, trials, places, rated):
    rows = trials.drop(columns=["answer", "confidence"] if rated else "rating")
    read = rows_of(
        read_answers([scattered(rows, places, tmp_path_factory.mktemp("split"))])
    ).headline
    read = read.sort_values(["participant", "clip"])
    assert read["participant"].tolist() == trials["participant"].tolist()
    assert read["clip"].tolist() == trials["clip"].tolist()
    assert read["is_fake"].tolist() == (trials["label"] == "fake").tolist()
    assert read["said_fake"].tolist() == (trials["answer"] == "fake").tolist()
    graded = "rating" if rated else "confidence"
    assert read[graded].tolist() == trials[graded].tolist()


@settings(max_examples=20, derandomize=True, deadline=None)
@given(places=st.lists(st.sampled_from(PLACES), min_size=12, max_size=12))
def test_however_scores_are_split_they_are_the_same(tmp_path_factory, places):
    rows = pd.DataFrame(
        {"clip": f"c{n}", "detector": name, "score": (n - 2.25) * len(name)}
        for name in ("x", "yy")
        for n in range(6)
    )
    read = read_score_files([scattered(rows, places, tmp_path_factory.mktemp("split"))]).frame
    assert sorted(read.to_numpy().tolist()) == sorted(rows.to_numpy().tolist())


def test_a_repeated_option_adds_files_and_the_intervals_stay(auc, trials):
    rows = trials.drop(columns="rating")
    rows.to_csv("all.csv", index=False)
    rows[25:].to_csv("one.csv", index=False)
    # The same facts under other headers, in which 1 means the opposite.
    other = rows[:25].assign(label=(rows["label"] == "real").astype(int))
    other.rename(columns={"label": "is_real", "clip": "File"}).to_csv("two.csv", index=False)
    found = auc("--responses", "one.csv", "--responses", "two.csv", "one.csv")
    whole = auc("--responses", "all.csv")["human"]
    for key in ("auc", "ci", "d_prime", "d_prime_ci", "eer"):
        assert found["human"][key] == pytest.approx(whole[key], abs=1e-12)
    assert "one.csv was given twice" in found["notes"]


def test_a_folder_of_listeners_names_what_it_does_not_use(auc, trials):
    Path("data").mkdir()
    for who, rows in trials.groupby("participant"):
        rows[["clip", "label", "answer"]].to_csv(f"data/{who}.csv", index=False)
    shutil.copy("data/p0.csv", "data/p0 (1).csv")
    Path("data/ages.csv").write_text("participant,age\np0,31\n")
    Path("data/p0.log").write_text("started")
    Path("data/.DS_Store").write_text("junk")
    found = auc("--responses", "data")
    assert found["participants"] == 7
    for told in ("ages.csv has no clip column", "(p0.log)", "p0 (1).csv and p0.csv"):
        assert told in found["notes"]
    with pytest.raises(CommandError, match=r"ages\.csv has no clip column"):
        auc("--responses", "data/p0.csv", "data/ages.csv")


def test_files_that_each_number_their_listeners_are_noticed_and_can_be_kept_apart(auc, trials):
    rows = trials.drop(columns="rating")
    rows.to_csv("all.csv", index=False)
    rows[:30].to_csv("lab.csv", index=False)
    online = rows[30:].replace({"participant": {"p3": "p0", "p4": "p1", "p5": "p2"}})
    online.to_csv("online.csv", index=False)
    merged = auc("--responses", "lab.csv", "online.csv")
    assert "3 listeners (p0, p1, p2). If each file numbers its own" in merged["notes"]

    apart = auc("--responses", "lab.csv", "online.csv", "--separate-listeners")
    whole = auc("--responses", "all.csv")
    assert apart["participants"] == 6 and "--separate-listeners" not in apart["notes"]
    for key in ("auc", "ci", "d_prime"):
        assert apart["human"][key] == pytest.approx(whole["human"][key], abs=1e-12)


def test_pairs_from_files_that_number_their_listeners_can_be_kept_apart(auc):
    for name, answer in (("lab.csv", "a"), ("online.csv", "b")):
        Path(name).write_text(f"participant,clip_a,clip_b,fake,answer\n1,x,y,a,{answer}\n")
    assert auc("--pairs", ".")["pairs"]["correct"] == 1
    assert auc("--pairs", ".", "--separate-listeners")["pairs"]["correct"] == 0.5


@pytest.mark.parametrize(
    ("write", "what"),
    [
        (pd.DataFrame.to_parquet, "a Parquet file"),
        (pd.DataFrame.to_feather, "a Feather file"),
        (lambda rows, path: rows.to_stata(path, version=118), "a Stata file"),
        (lambda rows, path: rows.to_csv(path, compression="gzip"), "compressed with gzip"),
    ],
)
def test_a_table_in_another_format_is_not_called_damaged(auc, trials, write, what):
    write(trials, "answers.data")
    with pytest.raises(CommandError, match=f"answers.data is {what}.*CSV"):
        auc("--responses", "answers.data")


def test_an_error_names_the_file_and_row_that_it_is_in(auc, trials):
    trials[:30].to_csv("one.csv", index=False)
    trials[30:].replace({"label": {"fake": "fkae"}}).to_csv("two.csv", index=False)
    with pytest.raises(CommandError, match=r'two.csv row 3 \(and 14 more\): label "fkae"'):
        auc("--responses", "one.csv", "two.csv")


def test_many_listeners_under_an_unknown_header_are_not_taken_for_one(auc, trials):
    trials.rename(columns={"participant": "who"}).to_csv("all.csv", index=False)
    with pytest.raises(CommandError, match="--column participant=NAME"):
        auc("--responses", "all.csv")


def test_the_earlier_round_is_the_headline_whichever_file_comes_first(auc, trials):
    rows = trials[["participant", "clip", "label", "answer"]]
    rows.to_csv("pre.csv", index=False)
    rows.assign(answer=rows["label"]).to_csv("post.csv", index=False)
    found = auc("--responses", ".", "--by", "source_file")
    before = roc_auc_score(rows["label"] == "fake", rows["answer"] == "fake")
    assert found["human"]["auc"] == pytest.approx(before)
    aucs = {group["group"][0]: group["human"]["auc"] for group in found["by"]["source_file"]}
    assert aucs == pytest.approx({"pre.csv": before, "post.csv": 1})


ROWS = [{"clip": "007", "label": "real"}, {"clip": 12345678901234567891, "label": "fake"}]


@pytest.mark.parametrize(
    "document",
    [
        ROWS,
        {"study": "pilot", "trials": ROWS},
        [{"listener": "a", "trials": ROWS[:1]}, {"listener": "b", "trials": ROWS[1:]}],
        {"a": ROWS[:1], "b": ROWS[1:]},
        {"clip": [row["clip"] for row in ROWS], "label": ["real", "fake"]},
        {str(row["clip"]): {"label": row["label"]} for row in ROWS},
        [["clip", "label"], *(list(row.values()) for row in ROWS)],
    ],
)
def test_json_in_its_usual_shapes(tmp_path, document):
    (tmp_path / "t.json").write_text(json.dumps(document, indent=1))
    frame = read_table(tmp_path / "t.json", required=("clip", "label")).frame
    assert frame["clip"].tolist() == ["007", "12345678901234567891"]
    assert frame["label"].tolist() == ["real", "fake"]


def test_json_that_was_cut_short_is_refused(tmp_path):
    (tmp_path / "t.jsonl").write_text('{"clip": "a", "label": "real"}\n{"clip": "b", "la')
    with pytest.raises(InputError, match="line 2 is not valid JSON"):
        read_table(tmp_path / "t.jsonl", required=("clip", "label"))


def test_a_hidden_sheet_is_named_and_far_cells_keep_their_rows(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("old")):
        sheet.append(["clip", "label"])
        sheet.append(["a", "real"])
    book["old"].sheet_state = "hidden"
    book.active["A90000"], book.active["XFD90000"] = "b", "a remark"
    book.save(tmp_path / "t.xlsx")
    table = read_table(tmp_path / "t.xlsx", required=("clip", "label"))
    assert table.frame.shape == (2, 3) and table.frame.index.tolist() == [2, 90000]
    assert 'sheet "old" is hidden' in table.notes[0]


def test_reasons_are_coded_from_a_folder_which_is_not_overwritten(tmp_path):
    for name, reason in (("a", "no pauses"), ("b", "robotic")):
        (tmp_path / f"{name}.csv").write_text(f"clip,reason\n{name},{reason}\n")
    with pytest.raises(CommandError, match="would overwrite"):
        call_command("code_reasons", "--responses", tmp_path, "--out", tmp_path / "b.csv")
    call_command("code_reasons", "--responses", tmp_path, "--out", tmp_path / "coded.csv")
    assert pd.read_csv(tmp_path / "coded.csv")["reason"].tolist() == ["no pauses", "robotic"]


def test_a_program_may_give_one_path_where_several_are_allowed(tmp_path, trials, capsys):
    answers, scores = tmp_path / "answers.csv", tmp_path / "mine.csv"
    trials.to_csv(answers, index=False)
    clips = trials[["clip", "label"]].drop_duplicates()
    clips.assign(score=(clips["label"] == "fake") * 2).to_csv(scores, index=False)
    call_command("compute_auc", responses=answers, scores=scores, json=True)
    assert json.loads(capsys.readouterr().out)["detectors"]["mine"]["auc"] == 1
    call_command("evaluate", scores=scores, key=[scores], json=True)
    assert json.loads(capsys.readouterr().out)["auc"] == 1
