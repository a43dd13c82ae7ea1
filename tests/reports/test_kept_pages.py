"""The Results page is made once, and again after any change."""

import pytest
from django.urls import reverse

from studyapp.listening.endings import withdraw
from studyapp.models.listening import Flag, Response
from studyapp.models.reasons import ReasonCorrection
from studyapp.models.scoring import ExternalScore
from studyapp.models.study import Study
from studyapp.reports import report
from studyapp.reports.fingerprint import fingerprint
from studyapp.storage import store
from tests.factories import make_finished_session, make_study
from tests.reports.parts import skip_the_audit


@pytest.fixture
def study(db, monkeypatch):
    skip_the_audit(monkeypatch)
    study = make_study(clips=12, detectors=[])
    make_finished_session(study)
    make_finished_session(study)
    Response.objects.filter(trial__session=study.sessions.first()).update(reason="robotic, I say")
    return study


def test_it_is_made_once_and_never_shows_a_withdrawn_answer(
    study, admin_client, blank_figures, monkeypatch
):
    built, build = [], report.build_report
    monkeypatch.setattr(report, "build_report", lambda results: built.append(1) or build(results))

    def page(**query):
        return admin_client.get(reverse("study-results", args=[study.pk]), query).content.decode()

    assert all("robotic, I say" in page() for _ in range(2)) and len(built) == 1
    assert all("table-by-speaker" in page(by="speaker") for _ in range(2)) and len(built) == 2
    assert all("has no column" in page(by="nothing") for _ in range(2))
    store().delete_under("tasks")
    assert "robotic, I say" in page()
    assert (
        admin_client.get(study.background_jobs.last().get_absolute_url(), follow=True).status_code
        == 200
    )
    assert "Done" in admin_client.get(reverse("tasks")).text

    withdraw(study.sessions.first())
    assert not study.background_jobs.exists()
    assert "robotic, I say" not in page() + page(by="speaker")
    make_finished_session(study)
    assert "by 2 listeners" in page() and study.background_jobs.count() == 1


def test_the_fingerprint_follows_all_that_the_report_reads(study):
    session, clip, response = (
        study.sessions.last(),
        study.corpus.clips.first(),
        Response.objects.last(),
    )
    changes = [
        lambda: ExternalScore.objects.create(study=study, detector="x", clip=clip, value=1),
        lambda: ExternalScore.objects.update(value=2),
        lambda: study.sessions.filter(pk=session.pk).update(excluded=True),
        lambda: Flag.objects.create(session=session, kind="too_fast"),
        lambda: session.question_answers.create(key="age", value="30"),
        lambda: ReasonCorrection.objects.create(response=response, codes="noise"),
        lambda: Response.objects.filter(pk=response.pk).update(plays=9),
        lambda: study.corpus.clips.filter(pk=clip.pk).update(speaker="other"),
        lambda: Study.objects.update(reward=7),
        lambda: study.texts.create(language="ur", question="?"),
        response.delete,
    ]
    seen = [fingerprint(study)]
    assert fingerprint(study) == seen[0]
    for change in changes:
        change()
        seen.append(fingerprint(study))
    assert len(set(seen)) == len(seen)
