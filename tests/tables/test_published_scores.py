"""Scores and keys as the field publishes them: with no header, with labels, split, or as logits."""

import io
import json
import re

import openpyxl
import pandas as pd
import pytest
from django.core.management import CommandError, call_command

from studyapp.corpus.keys import read_key
from studyapp.tables.reader import read_table
from studyapp.tables.score_files import read_score_files

# Higher is real. Of the four pairs of a real and a fake, three are in order.
ROWS = [("a", "fake", 0.6), ("b", "real", 0.9), ("c", "fake", 0.1), ("d", "real", 0.4)]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, line, header="", only=("real", "fake")):
        lines = [
            line.format(clip=clip, label=label, score=score, n=n, code=int(label == "real"))
            for n, (clip, label, score) in enumerate(ROWS)
            if label in only
        ]
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(header + "\n".join(lines) + "\n")
        return tmp_path / name

    write("key.csv", "{clip},{label}", "clip,label\n")
    return write


def evaluated(arguments):
    """For each detector, its number of clips and its AUC."""
    out = io.StringIO()
    words = [*arguments.split(), "--higher-is=real", "--json"]
    call_command("evaluate", "--scores", *words, stdout=out, stderr=io.StringIO())
    found = json.loads(out.getvalue())
    return {
        one["detector"]: (one["n_real"] + one["n_fake"], round(one["auc"], 6))
        for one in (found if isinstance(found, list) else [found])
    }


@pytest.mark.parametrize(
    "arguments",
    [
        "scores_id_score_label.txt --key key.csv",
        "scores_id_score_label.txt",
        "scores_four_fields.txt --key scores_four_fields.txt",
        "scores_four_fields.txt",
        "split --key key.csv",
        "split",
        "scores_logit_pair.csv --key key.csv",
        "scores_logit_pair.csv --value label:1=real",
    ],
)
def test_reported_files_give_their_right_value(shared, monkeypatch, arguments):
    monkeypatch.chdir(shared / "data" / "reported")
    assert list(evaluated(arguments).values()) == [(10, 0.88)]


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("", "{clip}.wav {score} {label}"),
        ("", "{label},{clip},{score}"),
        ("", "{score}\tmy {clip}/{clip}.wav\t{label}"),
        ("", "{n};{clip};{label};{score}"),
        ("", "speaker1 {clip} {label} {code} {score}"),
        ("", "{clip}|{label}|{score}"),
        ("", "{clip} [0.5, {score}] {label}"),
        ("# id attack key score\n", "{clip}  x\t{label} {score} "),
        ("#,file,truth,score\n", "{n},{clip},{label},{score}"),
        ("clip,label,logits\n", '{clip},{label},"tensor([[-{score}, {score}]], device=cpu)"'),
        ("clip,label,score\n", "{clip},{label},[ 0.  {score}]"),
        ("", '{{"clip": "{clip}", "label": "{label}", "score": [1, {score}]}}'),
    ],
)
def test_scores_with_their_labels_need_no_key(here, header, line):
    here("mine.txt", line, header)
    assert evaluated("mine.txt") == evaluated("mine.txt --key key.csv") == {"mine": (4, 0.75)}


def test_a_sheet_without_a_header_keeps_its_first_row(tmp_path):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.save(tmp_path / "mine.xlsx")
    assert evaluated("mine.xlsx") == {"mine": (4, 0.75)}


@pytest.mark.parametrize(
    "header", [",0,note\n", "My scores\n\n", "name,1,note\n", "Run 2\nname,output,note\n"]
)
def test_no_row_is_lost_or_gained_under_a_title_or_an_odd_header(here, header):
    here("mine.csv", "{clip}.wav,{score},x", header)
    assert evaluated("mine.csv --key key.csv") == {"mine": (4, 0.75)}


def test_keys_and_manifests_keep_their_first_line(here, tmp_path):
    (tmp_path / "four.txt").write_text("a A01 spoof 0.2\nb - bonafide 0.9\n")
    key = read_key(tmp_path / "four.txt")[["clip", "is_fake", "condition"]]
    assert key.to_numpy().tolist() == [["a", True, "A01"], ["b", False, "-"]]

    table = read_table(here("list.txt", "{clip}.wav {label} {code}"), required=("path", "label"))
    assert table.frame["path"].tolist() == ["a.wav", "b.wav", "c.wav", "d.wav"]
    assert table.frame.index.tolist() == [1, 2, 3, 4] and "no header" in table.notes[0]


@pytest.mark.parametrize("line", ["{clip} {label}", "{clip}.wav {label} {code}", "{clip},x,{code}"])
def test_true_labels_are_never_taken_for_scores_or_answers(here, line):
    here("mine.txt", line)
    with pytest.raises(CommandError, match="no score column"):
        evaluated("mine.txt --key key.csv")


@pytest.mark.parametrize(
    ("header", "options"),
    [("target", "--key key.csv"), ("z", "--column label=z --value label:1=real")],
)
def test_labels_in_codes_are_no_second_detector(here, header, options):
    here("mine.csv", "{clip},{code},{score}", f"clip,{header},output\n")
    assert evaluated(f"mine.csv {options}") == {"mine": (4, 0.75)}


@pytest.mark.parametrize(
    ("line", "given", "said", "cure", "auc"),
    [
        ("{clip} {score}", "", "--key", "--key key.csv", 0.75),
        (
            "{clip} 0.5 {score}",
            "--key key.csv",
            "column_3.*--column score=",
            "--column score=column_3",
            0.75,
        ),
        ("{clip},{code},{score}", "", "--value label:0=fake", "--value label:0=fake", 0.75),
        (
            "{clip} real {label} {score}",
            "",
            "column_3.*--column label=",
            "--column label=column_3",
            0.75,
        ),
        ("{clip} {label}", "--key key.csv", "'label'.*--column score=", "--column score=label", 1),
    ],
)
def test_a_refusal_s_option_gives_a_result(here, line, given, said, cure, auc):
    here("mine.txt", line)
    with pytest.raises(CommandError, match=said):
        evaluated(f"mine.txt {given}")
    assert evaluated(f"mine.txt {given} {cure}") == {"mine": (4, auc)}


@pytest.mark.parametrize(
    ("files", "names"),
    [
        ("x/melgan.txt x/studio.txt", ["x"]),
        ("x/m_A01.txt x/m_bona-fide.txt", ["m"]),
        ("x/fakes.txt x/reals.txt y/fakes.txt y/reals.txt", ["x", "y"]),
        ("spoof_m.txt bonafide_m.txt n_fake_eval.txt n_real_eval.txt", ["m", "n_eval"]),
    ],
)
def test_a_file_of_fakes_and_one_of_reals_are_one_detector(here, files, names):
    for number, name in enumerate(files.split()):
        here(name, "{clip} {score}", only=[("fake", "real")[number % 2]])
    assert evaluated(f"{files} --key key.csv") == dict.fromkeys(names, (4, 0.75))


def test_files_that_can_be_measured_alone_stay_apart(here, tmp_path):
    for name in ("on_fake.txt", "on_real.txt"):
        here(name, "{clip} {score}")
    assert list(evaluated("on_fake.txt on_real.txt --key key.csv")) == ["on_fake", "on_real"]

    (tmp_path / "dev.txt").write_text("a 1\nb 2\n")
    (tmp_path / "eval.txt").write_text("c 2\nd 1\n")
    assert evaluated("dev.txt eval.txt --key key.csv") == {"dev": (2, 1), "eval": (2, 0)}


def test_compute_auc_joins_a_file_of_fakes_and_one_of_reals(here, tmp_path):
    here("x/melgan.txt", "{clip} [0, {score}]", only=["fake"])
    here("x/studio.txt", "{clip} [0, {score}]", only=["real"])
    answers = [(who, clip, label, label) for who in "pqr" for clip, label, _ in ROWS]
    pd.DataFrame(answers, columns=["participant", "clip", "label", "answer"]).to_csv("answers.csv")
    out = io.StringIO()
    words = "--responses answers.csv --scores x --higher-is real --json"
    call_command("compute_auc", *words.split(), stdout=out, stderr=io.StringIO())
    assert list(json.loads(out.getvalue())["detectors"]) == ["x"]


def test_a_pair_s_order_is_said_and_a_longer_list_is_refused(here):
    found = read_score_files([here("mine.txt", "{clip} [1, {score}]")])
    assert found.frame["score"].tolist() == pytest.approx([-0.4, -0.1, -0.9, -0.6])
    assert re.search("second.*fake", found.notes[0])

    here("mine.txt", "{clip} [1, 2, {score}]")
    with pytest.raises(CommandError, match=r"row 1.*not a pair"):
        evaluated("mine.txt --key key.csv")
