import csv
import io
import json
import random
import zipfile

import openpyxl
import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from studyapp.datasets import export_tables
from studyapp.models.entry import Identity
from studyapp.models.listening import Consent, Response, Trial
from studyapp.models.scoring import DetectorJob, DetectorVersion, ExternalScore, Score
from studyapp.models.study import Study
from studyapp.scoring.pools import pool_digest
from studyapp.tables.reader import read_table
from tests.factories import make_finished_session, make_study

pytestmark = pytest.mark.postgresql

REASONS = ["=1+1", "- سانس نہیں،\nروبوٹ جیسی", 'no breathing, "flat"', "@x", ""]


def run(*arguments):
    out = io.StringIO()
    call_command(*map(str, arguments), stdout=out, stderr=io.StringIO())
    return out.getvalue()


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def study(db, monkeypatch):
    monkeypatch.setattr(export_tables, "_SESSIONS_A_QUERY", 3)
    study = make_study(clips=4, completion_code="EXITCODE", sona_credit_token="SONATOKEN")
    study.questions.create(key="hand", kind="choice", prompt="Which hand?", options="Left\nRight")
    text = study.consent_texts.create(kind="consent", language="en", version=2, text="I agree.")
    chance = random.Random(0)

    def respond(clip):
        answer = chance.choice([clip.label, clip.label, "real", "fake"])
        return {
            "answer": answer,
            "confidence": chance.randint(1, 3),
            "reason": chance.choice(REASONS),
        }

    for number, fields in enumerate([{}] * 6 + [{"excluded": True}, {"state": "idle"}]):
        session = make_finished_session(study, respond, **fields)
        session.question_answers.create(key="hand", value="Left")
        Consent.objects.create(session=session, text=text)
        Identity.objects.create(
            session=session, study=study, external_id=f"PANELID{number}", payee_account="ACCOUNT"
        )
    Trial.objects.filter(position=1).update(kind="repeat")
    Response.objects.filter(trial__position=2).update(answer="", confidence=None, reason="")
    for clip in study.corpus.clips.all():
        score = chance.gauss(clip.label == "fake", 1)
        ExternalScore.objects.create(study=study, clip=clip, detector="theirs", value=score)
    return study


def test_read_back_it_gives_the_studys_numbers(study, tmp_path):
    run("export", "--study", "pilot", "--out", tmp_path)
    files = ["--responses", tmp_path / "responses.csv", "--scores", tmp_path / "scores.csv"]
    theirs = json.loads(run("compute_auc", "--json", *files))
    ours = json.loads(run("compute_auc", "--json", "--study", "pilot"))
    assert (ours["participants"], ours["responses"]) == (6, 60)
    for key in ("participants", "responses", "clips", "simulated", "human"):
        assert theirs[key] == ours[key]
    for key in ("auc", "ci", "eer", "by_condition", "minus_human"):
        assert theirs["detectors"]["theirs"][key] == ours["detectors"]["theirs"][key]


def test_read_back_it_keeps_each_detectors_threshold_training_and_cuts(study, tmp_path):
    study.detectors = ["lfcc-gmm"]
    study.save()
    version = DetectorVersion.objects.create(
        name="lfcc-gmm", folded_by="speaker", threshold=-0.5, heard_seconds=0.01
    )
    DetectorJob.objects.create(
        study=study, pool=pool_digest(study), detector="lfcc-gmm", version=version, state="done"
    )
    for stimulus in study.stimuli.all():
        value = -0.5 if stimulus.clip.label == "fake" else -2
        Score.objects.create(version=version, sha256=stimulus.sha256, value=value)
    run("export", "--study", "pilot", "--out", tmp_path)
    files = ["--responses", tmp_path / "responses.csv", "--scores", tmp_path / "scores.csv"]
    found = json.loads(run("compute_auc", "--json", *files))["detectors"]
    own = found["lfcc-gmm"]["own_threshold"]
    assert (own["threshold"], own["hit_rate"], own["false_alarm_rate"]) == (-0.5, 1, 0)
    assert found["lfcc-gmm"]["trained_on_this_corpus"]
    assert not found["theirs"]["trained_on_this_corpus"] and not found["theirs"]["own_threshold"]
    assert (found["lfcc-gmm"]["cut_share"], found["theirs"]["cut_share"]) == (1, None)
    assert "lfcc-gmm (trained on this corpus)" in run("compute_auc", *files)


def test_every_response_is_there_with_its_reason_intact(study, tmp_path):
    run("export", "--study", "pilot", "--out", tmp_path)
    stored = Response.objects.order_by("trial__session", "trial__position")
    read = read_table(tmp_path / "responses.csv", required=["reason"]).frame
    assert read["reason"].tolist() == [response.reason for response in stored]
    rows = rows_of(tmp_path / "responses.csv")
    assert not any(row["reason"].startswith(("=", "-", "@")) for row in rows)
    assert {row["confidence"] for row in rows} == {"", "1", "2", "3"}
    assert all("breaths" in row["themes"] for row in rows if "breathing" in row["reason"])
    first = rows_of(tmp_path / "participants.csv")[0]
    assert (first["hand"], first["consent"]) == ("Left", "consent/en/2")


def test_the_dictionary_explains_every_column(study, tmp_path):
    study.corpus.clips.update(attributes={"part": "Part 2"})
    run("export", "--study", "pilot", "--out", tmp_path)
    meanings = {
        (row["table"], row["column"]): row["meaning"]
        for row in rows_of(tmp_path / "data_dictionary.csv")
    }
    tables = [path for path in tmp_path.glob("*.csv") if path.stem != "data_dictionary"]
    assert set(meanings) == {(path.stem, column) for path in tables for column in rows_of(path)[0]}
    assert all(meanings.values())
    assert "Which hand?" in meanings["participants", "hand"]
    assert "lme4::glmer(" in meanings["responses", "answer"]


def test_downloads_identify_nobody(study, client, researcher):
    study.members.add(researcher)
    hidden = ["PANELID", "ACCOUNT", "EXITCODE", "SONATOKEN"]
    hidden += [
        word for pair in study.sessions.values_list("secret", "completion_code") for word in pair
    ]
    for name in ("study-export-csv", "study-export-xlsx"):
        download = io.BytesIO(
            b"".join(client.get(reverse(name, args=[study.pk])).streaming_content)
        )
        archive = zipfile.ZipFile(download)
        contents = b"".join(map(archive.read, archive.namelist())).decode()
        assert study.sessions.first().participant in contents
        assert [word for word in hidden if word in contents] == []
    header, *rows = openpyxl.load_workbook(download)["responses"].values
    assert {row[header.index("reason")] or "" for row in rows} == set(REASONS)


def test_simulated_listeners_are_marked(study, tmp_path):
    Study.objects.update(kind="simulation")
    run("export", "--study", "pilot", "--out", tmp_path)
    for table in ("responses", "participants", "clips", "scores"):
        assert {row["simulated"] for row in rows_of(tmp_path / f"{table}.csv")} == {"1"}


def test_a_study_without_answers_exports_its_headers(db, tmp_path):
    make_study(clips=1)
    run("export", "--study", "pilot", "--out", tmp_path / "new/folder", "--xlsx")
    assert (tmp_path / "new/folder/responses.csv").read_text("utf-8-sig").startswith("participant,")
    assert openpyxl.load_workbook(tmp_path / "new/folder/pilot.xlsx")["clips"].max_row == 4


def test_a_failure_leaves_the_earlier_export(study, tmp_path, monkeypatch):
    (tmp_path / "responses.csv").write_text("earlier")

    def full_disk(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(export_tables.frames, "answers_frame", full_disk)
    with pytest.raises(CommandError, match="No space"):
        run("export", "--study", "pilot", "--out", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
