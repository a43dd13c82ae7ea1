"""Audit a corpus, and draw the result."""

from typing import Any

from django.db.models import Count, Max
from django.urls import reverse

from studyapp.background.kinds import Outcome
from studyapp.background.queue import find_job, start_job
from studyapp.models.background import BackgroundJob
from studyapp.models.corpus import Corpus

BODY, ARCHIVE = "body.html", "audit.zip"


def start_audit(user: Any, corpus: Corpus) -> BackgroundJob:
    return start_job("audit", f"Audit {corpus}", user, corpus, key=_state_of(corpus))


def current_audit(corpus: Corpus) -> BackgroundJob | None:
    """The job that audits the corpus as it now stands."""
    return find_job("audit", corpus, _state_of(corpus))


def audit(job: BackgroundJob) -> Outcome:
    from studyapp.corpus.audit.corpora import audit_corpus
    from studyapp.reports.audit.outputs import audit_document
    from studyapp.reports.documents import html
    from studyapp.reports.documents.files import report_files, zipped

    assert job.corpus
    document = audit_document(job.corpus.name, audit_corpus(job.corpus))
    files = {
        BODY: html.body(document).encode(),
        ARCHIVE: zipped(report_files(document, "audit.html")),
    }
    return Outcome(url=reverse("corpus-audit", args=[job.corpus.pk]), files=files)


def _state_of(corpus: Corpus) -> object:
    """A clip's id is never reused, and correcting a clip discards its corpus's audits."""
    return [corpus.name, corpus.clips.aggregate(Count("pk"), Max("pk"))]
