"""What is too slow for a request goes to a worker."""

import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from studyapp.background.runner import run_background_job
from studyapp.models.design import conditions_of
from studyapp.models.problems import Problem
from studyapp.models.study import Study
from studyapp.studies.changes import Changes
from studyapp.studies.edits import edit_study
from tests.factories import make_finished_session


@pytest.fixture(autouse=True)
def nothing_is_quick(monkeypatch):
    monkeypatch.setattr("studyapp.background.study_setup.QUICK_CLIPS", 0)
    monkeypatch.setattr("studyapp.admin.study.dashboard.QUICK_CLIPS", 0)
    monkeypatch.setattr("studyapp.admin.study.export._QUICK_ANSWERS", 0)


def test_a_study_is_made_and_changed_by_a_worker(client, researcher, corpus):
    corpus.members.add(researcher)
    task = client.post(reverse("admin:studyapp_study_add"), {"slug": "big", "corpus": corpus.pk})
    assert not Study.objects.exists()
    assert run_background_job()
    assert "is ready as a draft" in client.get(task.url, follow=True).text

    study = Study.objects.get()
    file = SimpleUploadedFile("s.toml", b"conditions = {real = 2, vits = 2}")
    client.post(reverse("study-file", args=[study.pk]), {"file": file})
    assert study.stimuli.count() == 12
    assert run_background_job()
    assert study.stimuli.count() == 8


def test_the_dashboard_never_shows_a_check_of_earlier_stimuli(admin_client, draft, monkeypatch):
    def dashboard():
        return admin_client.get(reverse("study-dashboard", args=[draft.pk])).text

    monkeypatch.setattr(
        "studyapp.corpus.audit.study_findings",
        lambda study: [Problem("loudness", "It is too loud.")],
    )
    assert "See the check" not in dashboard()
    edit_study(draft, Changes({"loudness": -20.0}))
    assert "See the check" in dashboard()
    assert "too loud" not in dashboard()
    assert (run_background_job(), run_background_job()) == (True, False)
    assert "It is too loud." in dashboard()


def test_a_large_workbook_is_made_once_for_two_clicks(admin_client, frozen):
    make_finished_session(frozen)
    address = reverse("study-export-xlsx", args=[frozen.pk])
    task = admin_client.post(address).url
    assert admin_client.post(address).url == task
    assert run_background_job()
    book = openpyxl.load_workbook(io.BytesIO(admin_client.get(f"{task}file/").getvalue()))
    assert book["responses"].max_row == 1 + 12


def test_a_save_that_waited_for_a_worker_does_not_undo_a_later_one(admin_client, draft):
    file = SimpleUploadedFile("s.toml", b"conditions = {real = 1, vits = 1}")
    task = admin_client.post(reverse("study-file", args=[draft.pk]), {"file": file}).url
    edit_study(draft, Changes(conditions={"real": 3, "vits": 3}))
    assert run_background_job()
    assert "so it was not saved" in admin_client.get(task).text
    assert conditions_of(Study.objects.get()) == {"real": 3, "vits": 3}
