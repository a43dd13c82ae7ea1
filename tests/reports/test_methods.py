"""Methods: who took part, ethics, the design and the references."""

import re
import shutil
import subprocess

import pytest

from studyapp.datasets.from_study import study_dataset
from studyapp.listening.endings import withdraw
from studyapp.models.scoring import ExternalScore
from studyapp.reports import references
from studyapp.reports.documents.document import Table
from studyapp.reports.notes import notes_on
from studyapp.reports.report import build_report
from studyapp.reports.results import Results
from studyapp.reports.sections.methods import methods_section
from studyapp.studies.creation import update_study
from tests.factories import make_finished_session, make_study
from tests.reports.made_up import tables
from tests.reports.parts import skip_the_audit


@pytest.fixture
def study(db, monkeypatch):
    skip_the_audit(monkeypatch)
    study = make_study(clips=12, detectors=[])
    make_finished_session(study)
    return study


def methods(study):
    study.refresh_from_db()
    blocks = methods_section(Results(study_dataset(study))).blocks
    found = {block.name: block.rows for block in blocks if isinstance(block, Table)}
    return " ".join(block for block in blocks if isinstance(block, str)), found


def test_the_ethics_statement_follows_the_settings_and_claims_no_approval(study):
    text, _ = methods(study)
    assert "No ethics approval is recorded" in text and "approved by" not in text
    assert "1 consented and 1 was analysed" in text and "none did" in text
    update_study(study, {"ethics": {"approved_by": "the faculty's committee (no. 12)."}})
    withdraw(make_finished_session(study))
    text, _ = methods(study)
    assert "The study was approved by the faculty's committee (no. 12). Each" in text
    assert "erased their answers; 1 did" in text and "guardian" not in text


def test_who_took_part_names_no_small_group(study):
    for age in range(20, 32):
        told = {"age": age, "gender": "man" if age < 25 else "woman", "first_language": "Urdu"}
        session = make_finished_session(study)
        for key, value in (told | ({"first_language": "Balti"} if age == 20 else {})).items():
            session.question_answers.create(key=key, value=value)
    text, found = methods(study)
    assert "The mean age of the 12 who gave theirs was 25.5 years (standard deviation 3.6)" in text
    assert ["Gender", "woman", 7, 7 / 13] in found["participants"]
    assert min(row[2] for row in found["participants"]) >= 5
    assert "balti" not in str(found).lower()


def test_a_study_names_its_detectors_even_after_listeners_have_started(study):
    for clip in study.corpus.clips.all():
        ExternalScore.objects.create(study=study, detector="theirs", clip=clip, value=clip.pk)
    update_study(study, {"detector_names": {"theirs": "Their CNN", "thiers": "Typo"}})
    text, found = methods(study)
    assert "with Their CNN on" in text and "In full, theirs." in found["detectors"][0][1]
    assert "lists thiers, but" in " ".join(notes_on(Results(study_dataset(study))))


def test_the_list_and_the_bibtex_hold_just_what_is_cited(results_of):
    for frames, holm in ((tables(), True), (tables()[:1], False)):
        document = build_report(results_of(*frames))
        text = " ".join(block for block in document.blocks if isinstance(block, str))
        cited = re.findall(r"[(;] ?([A-Z]\w+)[\w .]*, (\d{4})", text)
        keys = re.findall(r"@\w+\{(\w+),", document.attachments["references.bib"])
        assert sorted({name.lower() + year for name, year in cited}) == keys
        assert ("holm1979" in keys) == holm


@pytest.mark.skipif(not shutil.which("bibtex"), reason="needs texlive-latex-base")
def test_bibtex_reads_every_reference_without_a_warning(tmp_path):
    works = [work for work in vars(references).values() if isinstance(work, references.Work)]
    works += references.HEADPHONE_SCREENS.values()
    (tmp_path / "r.bib").write_text("\n".join(work.bibtex for work in works), encoding="ascii")
    (tmp_path / "p.aux").write_text("\\citation{*}\n\\bibstyle{plain}\n\\bibdata{r}\n")
    run = subprocess.run(["bibtex", "p"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0 and "Warning" not in run.stdout
    listed = (tmp_path / "p.bbl").read_text()
    assert listed.count("\\bibitem") == len(works) and "Business \\& Economic" in listed
