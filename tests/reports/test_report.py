import csv
import io
import re

import pytest
from PIL import Image

from studyapp.analysis.estimates import Estimate
from studyapp.reports.as_json import as_json
from studyapp.reports.documents.document import Bullets, Column, Document, Figure, Section, Table
from studyapp.reports.documents.figures import render, shortened
from studyapp.reports.documents.files import report_files
from studyapp.reports.documents.latex_text import MACROS
from studyapp.reports.documents.text import table_text
from studyapp.reports.report import build_report
from studyapp.reports.terminal import as_text
from studyapp.reports.verdict import verdict_of
from tests.reports.made_up import tables


def verdict(results):
    return verdict_of(results).paragraphs


def rows_of(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def test_out_writes_the_page_and_each_figure_and_table(saved, compute_auc, tmp_path):
    responses, scores = tables(clips=30)
    answers, scores = saved(responses, scores[scores["detector"] == "sharp"])
    found = compute_auc("--responses", answers, "--scores", scores, "--out", tmp_path, "--json")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(re.match("data:|#", address) for address in re.findall('(?:src|href)="(.*?)"', page))
    figures, named = (set(re.findall(f'id="{kind}-(.*?)"', page)) for kind in ("figure", "table"))
    assert figures >= {"roc", "roc-by-condition", "forest", "forest-differences", "crowd-size"}
    assert named >= {"auc", "rates", "hit-rates", "reader-averaged", "together", "reproduce"}
    expected = {f"{name}.{kind}" for name in figures for kind in ("png", "pdf")}
    expected |= {f"{name}.{kind}" for name in named for kind in ("csv", "tex")}
    assert {path.name for path in tmp_path.iterdir()} == {
        *expected,
        "report.html",
        "references.bib",
    }
    with Image.open(tmp_path / "roc.png") as picture:
        assert picture.width == 1020
    assert b"Type3" not in (tmp_path / "roc.pdf").read_bytes()
    listeners = rows_of((tmp_path / "auc.csv").read_bytes())[1]
    assert [*map(float, listeners[2:5])] == [found["human"]["auc"], *found["human"]["ci"]]


def test_the_verdict_follows_the_intervals(results_of):
    responses, scores = tables(40, 300)
    backward = scores.assign(score=-scores["score"])
    text = " ".join(verdict(results_of(responses, scores)))
    assert "better than chance" in text and "sharp did better" in text
    assert "no clear difference between listeners and blunt" in text
    assert "sharp did worse" in " ".join(verdict(results_of(responses, backward)))
    guesses = responses.assign(answer=responses["answer"].sample(frac=1, random_state=0).to_numpy())
    assert "do not show that listeners can tell" in verdict(results_of(guesses))[0]


DEGENERATE = {
    "one listener": (lambda r: r[r["participant"] == "p000"], "With one listener"),
    "one answer": (lambda r: r[:1], "there are no fake clips"),
    "fakes only": (lambda r: r[r["label"] == "fake"], "there are no real clips"),
    "one real clip": (
        lambda r: r[(r["label"] == "fake") | (r["clip"] == "audio/0000.wav")],
        "one clip of a class",
    ),
    "one answer for all": (
        lambda r: r.assign(answer="fake", confidence=1),
        "every answer is the same",
    ),
    "each hears one class": (
        lambda r: r.assign(participant=r["label"]),
        "one listener cannot show",
    ),
    "all blank": (lambda r: r.assign(answer=""), "no answers to analyse"),
    "all excluded": (lambda r: r.assign(included=0), "no answers to analyse"),
}


@pytest.mark.parametrize("case", DEGENERATE)
def test_what_cannot_be_said_is_null_with_a_reason(case, results_of, blank_figures):
    cut, note = DEGENERATE[case]
    responses, scores = tables(listeners=5, clips=30)
    responses["position"] = responses.groupby("participant").cumcount() + 1
    results = results_of(cut(responses), scores, by=["condition,position"])
    found = as_json(results)
    assert found["human"]["ci"] is None and found["human"]["reason"]
    assert found["detectors"]["sharp"]["minus_human"]["p"] is None
    assert note in " ".join(found["warnings"])
    page = report_files(build_report(results))["report.html"].decode()
    assert not re.search(r"\b(nan|None|inf)\b", page + as_text(results))


def test_perfect_listeners_are_not_certain(results_of):
    responses, scores = tables(clips=30)
    perfect = responses.assign(answer=responses["label"])
    found = as_json(results_of(perfect, scores.assign(score=1)))
    assert found["human"]["auc"] == 1 and found["human"]["ci"][0] < 0.9
    assert found["human"]["d_prime_ci"] is None
    assert found["detectors"]["sharp"]["reason"] == "every score is the same"


def test_34_conditions_are_split_over_figures_that_fit_a_page(results_of):
    document = build_report(results_of(*tables(10, 140, attacks=34)))
    figures = [b for section in document.sections for b in section.blocks if isinstance(b, Figure)]
    assert sum(figure.name.startswith("roc-by-condition") for figure in figures) == 3
    assert all(figure.size[0] == 3.4 and figure.size[1] < 9 for figure in figures)


MARKUP = '=1+1 <script>"x"</script> \\input{a} 5% $^_&#~ \x1b[2J\u202e اردو'


def test_users_text_stays_text_from_file_to_report(results_of, blank_figures):
    responses, scores = tables(clips=30)
    hostile = responses.assign(reason=f"robotic {MARKUP}", note=MARKUP, **{MARKUP: "x"})
    hostile["condition"] = responses["condition"].replace("A01", MARKUP)
    hostile["clip"] = MARKUP + hostile["clip"]
    scores = scores.assign(clip=MARKUP + scores["clip"], detector=MARKUP + scores["detector"])
    results = results_of(hostile, scores, by=["note", "condition,note"])
    files = report_files(build_report(results))
    page = files.pop("report.html").decode()
    assert "<script" not in page and "&lt;script&gt;" in page and "اردو" in page
    for name, data in files.items():
        if name.endswith(".csv"):
            assert not any(cell.startswith("=") for row in rows_of(data) for cell in row)
        elif name.endswith(".tex"):
            table = data.decode().removeprefix(MACROS).replace(name[:-4], "")
            assert not re.search(r"\\input|(?<!\\)[%#_]|[\^~\x1b\u202e]", table)
    assert "\\textbackslash{}input\\{a\\} 5\\% \\$" in files["auc.tex"].decode()
    assert "'" + MARKUP in [row[0] for row in rows_of(files["auc.csv"])]
    printed = as_text(results)
    assert "اردو" in printed and not re.search("[\x1b\u202e]", printed)


def test_nul_and_lone_surrogates_break_no_writer():
    text = "a\0b\udcffc $x^$"
    table = Table(
        "t", text, [Column(text), Column("n", "number")], [[text, Estimate(None, None, text)]]
    )
    figure = Figure("f", text, lambda canvas: canvas.subplots().set_title(shortened(text)))
    files = report_files(Document(text, [Section(text, [text, Bullets([text]), table, figure])]))
    assert "a b?c" in files["report.html"].decode() and "a b c" in files["t.tex"].decode()
    assert "a b c" in table_text(table) and files["f.png"].startswith(b"\x89PNG")


def test_a_file_name_that_is_not_utf8(saved, compute_auc, blank_figures, tmp_path):
    [path] = saved(tables(listeners=2, clips=30)[0])
    odd = path.rename(path.with_name("a\udcffb.csv"))
    assert compute_auc("--responses", odd, "--out", tmp_path).startswith("a?b.csv")
    assert "a?b.csv" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_simulated_listeners_are_marked_on_every_file(results_of, blank_figures):
    results = results_of(tables(listeners=3, clips=30)[0].assign(simulated=1))
    assert as_json(results)["simulated"] and "(simulated)" in as_text(results)
    for name, data in report_files(build_report(results)).items():
        assert name.endswith((".png", ".pdf", ".bib")) or b"simulated" in data.lower()
    empty = Figure("f", "", lambda canvas: canvas.subplots().set_axis_off())
    assert render(empty, stamp="Simulated listeners") != render(empty)
