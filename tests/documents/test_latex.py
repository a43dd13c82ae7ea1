"""The tables are given to the real pdfLaTeX and XeLaTeX, and their PDFs are read back."""

import shutil
import subprocess

import pytest

from studyapp.analysis.estimates import Estimate
from studyapp.reports.documents.document import Column, Table
from studyapp.reports.documents.latex import as_latex

pytestmark = pytest.mark.skipif(
    not all(map(shutil.which, ("pdflatex", "xelatex", "pdftotext"))),
    reason="needs texlive-latex-base, texlive-xetex and poppler-utils",
)

TYPED = [
    "robotic 🤖 voice 👩‍👩‍👧 ❤️",
    "เสียงแปลก",
    "آواز عجیب، 100% {مشینی} ہے",
    "Привет 你好",
    "naïve façade, Łódź, ąę þ «so» Việt",
    "[1] *a* \\input{x} \\end{tabular} ^^5c ~ $_&#% \0\x1b\u202e\udcff\ue000\U000e0041\u0301",
    'a "quoted" word',
    "a long reason " * 400,
    "x" * 5000,
    "",
]
COLUMNS = [Column("Reason"), Column("Gap in ความ 🤖", "signed"), Column("Again")]


def compiled(engine, folder, *tables, runs=1):
    """The PDF's text, and the log."""
    body = "".join(map(as_latex, tables))
    (folder / "paper.tex").write_text(
        "\\documentclass{article}\\usepackage{booktabs,graphicx,longtable}\n"
        f"\\begin{{document}}\\listoftables\n{body}\\end{{document}}\n",
        encoding="utf-8",
    )
    for _ in range(runs):
        command = [engine, "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
        run = subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
        assert run.returncode == 0, run.stdout.decode(errors="replace")[-1500:]
    text = subprocess.run(["pdftotext", "paper.pdf", "-"], cwd=folder, capture_output=True).stdout
    return " ".join(text.decode().split()), (folder / "paper.log").read_text(errors="replace")


@pytest.mark.parametrize(("engine", "thai"), [("pdflatex", "[Thai text]"), ("xelatex", "แปลก")])
def test_whatever_a_listener_typed_compiles(engine, thai, tmp_path):
    rows = [[typed, Estimate(-0.25, (-0.5, 0.125)), typed] for typed in TYPED]
    short = Table("short_1", "Said 🤖 [so] ไทย", COLUMNS, rows[:7])
    text, log = compiled(engine, tmp_path, short, Table("long", TYPED[5], COLUMNS, rows), runs=2)
    assert thai in text and "[robot face]" in text and "“quoted”" in text and "0.250" in text
    assert "Missing character" not in log and "too large" not in log


def test_a_wide_table_comes_in_parts_with_one_number(tmp_path):
    columns = [Column("Judge"), *(Column(f"attack {n}", "number") for n in range(20))]
    wide = Table("wide", "Wide.", columns, [["Listeners", *(n / 100 for n in range(20))]])
    text, log = compiled("pdflatex", tmp_path, wide, Table("next", "Next.", columns[:1], [["a"]]))
    assert text.count("Listeners") == 3 and "0.190" in text
    assert "Table 1: Continued" in text and "Table 2: Next" in text and "Overfull" not in log


def test_a_command_keeps_its_hyphens_and_a_hash_stays_in_its_column(tmp_path):
    columns = [Column(title) for title in "abcd"]
    table = Table("t", "Run --study x.", columns, [["0a1b2c3d" * 8] * 4])
    text, log = compiled("pdflatex", tmp_path, table)
    assert "--study" in text and "Overfull" not in log
