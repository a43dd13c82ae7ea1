"""The report of a study in the database: by command, through its export, and in the admin."""

import html
import io
import random
import re
import zipfile

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse
from sklearn.metrics import roc_auc_score

from studyapp.background import study_report
from studyapp.background.runner import run_background_job
from studyapp.datasets.from_study import study_dataset
from studyapp.models.listening import Flag, QuestionAnswer, Response, Trial
from studyapp.models.scoring import ExternalScore
from studyapp.models.study import Study
from studyapp.reports.results import Results
from studyapp.reports.sections.methods import methods_section
from studyapp.storage.blobs import read_blob
from tests.factories import make_finished_session, make_study
from tests.reports.made_up import flat
from tests.reports.parts import skip_the_audit

pytestmark = pytest.mark.postgresql


@pytest.fixture
def empty(db, monkeypatch):
    skip_the_audit(monkeypatch)
    study, generator = make_study(detectors=[], reward=500, currency="PKR"), random.Random(0)
    for clip in study.corpus.clips.order_by("pk"):
        value = generator.gauss(clip.label == "fake", 1)
        ExternalScore.objects.create(study=study, detector="theirs", clip=clip, value=value)
    return study


@pytest.fixture
def study(empty):
    """Five sessions to analyse, one excluded and one unfinished."""

    def listen(seed, **fields):
        def respond(clip):
            generator = random.Random(f"{seed} {clip.name}")
            said_fake = generator.random() < (0.7 if clip.label == "fake" else 0.35)
            answer = "fake" if said_fake else "real"
            return {"answer": answer, "confidence": generator.randint(1, 3), "plays": 1}

        return make_finished_session(empty, respond, **fields)

    kept = [listen(seed) for seed in range(5)]
    again = Trial.objects.create(
        session=kept[0], position=31, kind="repeat", stimulus=empty.stimuli.first()
    )
    Response.objects.create(trial=again, answer="fake", confidence=3, reason="<b>robotic</b>")
    Response.objects.filter(trial__position=1).update(reason="<b>robotic</b>")
    QuestionAnswer.objects.create(session=kept[0], key="first_language", value="Burushaski")
    Flag.objects.create(session=listen(5, excluded=True), kind=Flag.Kind.values[0])
    listen(6, state="active", step="trials")
    return empty


def test_only_first_presentations_in_kept_sessions_count(study, compute_auc):
    found = compute_auc("--study", "pilot", "--json")
    rows = Response.objects.filter(
        trial__kind="test", trial__session__excluded=False, trial__session__state="finished"
    ).values_list("trial__stimulus__clip__label", "answer", "confidence")
    truth = [label == "fake" for label, _, _ in rows]
    rating = [sure if answer == "fake" else -sure for _, answer, sure in rows]
    assert found["human"]["auc"] == pytest.approx(roc_auc_score(truth, rating))
    assert found["human"]["reader_averaged"]["ci"]
    steps = [(step["participants"], step["responses"]) for step in found["flow"]]
    assert steps == [(7, 211), (-1, -30), (6, 181), (-1, -30), (None, -1), (5, 150)]
    assert found["without_exclusions"]["participants"] == 6
    assert compute_auc("--json") == [found]


def test_an_export_read_back_gives_the_studys_numbers(study, compute_auc, tmp_path):
    call_command("export", "--study=pilot", f"--out={tmp_path}", stderr=io.StringIO())
    files = ["--responses", tmp_path / "responses.csv", "--scores", tmp_path / "scores.csv"]
    # Files have no target to be short of.
    Study.objects.update(target_sessions=5)
    ours, again = compute_auc("--study", "pilot", "--json"), compute_auc(*files, "--json")
    for found in (ours, again):
        del found["study"], found["flow"], found["warnings"], found["short_of_target"]
    assert flat(again) == pytest.approx(flat(ours), abs=1e-9)


def test_before_any_answer_detectors_are_judged_on_the_pool(empty, compute_auc):
    labels, values = zip(*ExternalScore.objects.values_list("clip__label", "value"), strict=True)
    empty.detectors = ["aasist"]
    empty.save()
    found = compute_auc("--study", "pilot", "--json")
    expected = roc_auc_score([label == "fake" for label in labels], values)
    assert found["detectors"]["theirs"]["auc"] == pytest.approx(expected)
    assert found["human"]["auc"] is None and found["detectors"]["aasist"]["auc"] is None
    [about_aasist] = [note for note in found["warnings"] if note.startswith("aasist")]
    assert "30 of 30 clips to go" in about_aasist
    assert "Nobody's answers can be analysed yet" in compute_auc()
    with pytest.raises(CommandError, match="pilot"):
        compute_auc("--study", "pilto")


def test_the_baseline_is_shown_apart_and_lost_audio_only_costs_that(db, compute_auc):
    study = make_study(clips=12, detectors=[])
    make_finished_session(study)
    found = compute_auc("--study", "pilot", "--json")
    assert found["shortcuts_only"]["ci"] and not found["detectors"]
    study.stimuli.update(sha256="0" * 64)
    found = compute_auc("--study", "pilot", "--json")
    assert (found["shortcuts_only"], found["human"]["auc"]) == (None, 1)
    assert "a clip could not be read" in found["warnings"][0]


def test_the_methods_follow_the_settings(study):
    def methods():
        return str(methods_section(Results(study_dataset(study))).blocks)

    for fact in ("7 consented and 5 were analysed", "PKR 500", "-23 LUFS", "their confidence"):
        assert fact in methods()
    study.loudness, study.ask_confidence = None, False
    assert "LUFS" not in methods() and "their confidence" not in methods()


def link(page, pattern):
    return html.unescape(re.search(f'"([^"]*{pattern}[^"]*)"', page)[1])


def test_the_results_page(study, admin_client, blank_figures):
    address = reverse("study-results", args=[study.pk])
    page = admin_client.get(address, {"by": "speaker"}).content.decode()
    assert 'id="figure-roc"' in page and 'id="table-by-speaker"' in page
    assert "<b>robotic" not in page and "&lt;b&gt;robotic" in page
    assert "urushaski" not in page
    name = re.search('aria-label="Play (.*?)"', page)[1]
    sound = admin_client.get(link(page, "results/clip/")).getvalue()
    assert sound == read_blob("stimuli", study.stimuli.get(clip__name=name).sha256)
    alone = admin_client.get(link(page, "report.html")).content.decode()
    assert 'id="table-by-speaker"' in alone and "<audio" not in alone


def test_an_unknown_split_is_explained(empty, admin_client):
    page = admin_client.get(reverse("study-results", args=[empty.pk]), {"by": "<i>"})
    assert "has no column &quot;&lt;i&gt;&quot;" in page.content.decode()
    archive = admin_client.get(reverse("study-results-zip", args=[empty.pk])).content
    assert "auc.tex" in zipfile.ZipFile(io.BytesIO(archive)).namelist()


def test_a_large_report_is_made_by_a_task(study, admin_client, blank_figures, monkeypatch):
    monkeypatch.setattr(study_report, "MOST_TRIALS", 210)
    address = reverse("study-results", args=[study.pk])
    assert "Make the report" in admin_client.get(address).content.decode()
    assert admin_client.get(reverse("study-results-zip", args=[study.pk])).url == address
    assert not study.background_jobs.exists()

    waiting = admin_client.post(address, {"by": ["speaker", ""]}).url
    assert admin_client.post(address, {"by": "speaker"}).url == waiting
    assert run_background_job() and not run_background_job()
    page = admin_client.get(waiting, follow=True).content.decode()
    assert "150 answers" in page and "<audio" in page and "selected>Speaker" in page
    assert "<b>robotic" not in page and "Later answers" in page
    archive = zipfile.ZipFile(io.BytesIO(admin_client.get(link(page, "report.zip")).content))
    assert archive.read("report.html") == admin_client.get(link(page, "report.html")).content
    assert "by-speaker.csv" in archive.namelist()
    assert "150 answers" in admin_client.get(address, {"task": "x"}).content.decode()
    study.sessions.filter(pk=study.sessions.first().pk).update(excluded=True)
    refused = admin_client.get(link(page, "report.zip"), follow=True)
    assert "has changed since" in refused.text and "earlier" in refused.text
    earlier = admin_client.get(link(page, "report.zip") + "&earlier")
    assert "as-of" in earlier["Content-Disposition"]
    assert admin_client.post(address).url != waiting
