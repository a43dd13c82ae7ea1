"""Audit a corpus, and draw the result."""

from typing import Any

from django.db.models import Count, Max
from django.urls import reverse

from studyapp.background.kinds import Outcome
from studyapp.background.tasks import find_task, start_task
from studyapp.models.background import Task
from studyapp.models.corpus import Corpus

BODY, ARCHIVE = "body.html", "audit.zip"


def start_audit(user: Any, corpus: Corpus) -> Task:
    return start_task("audit", f"Audit {corpus}", user, corpus, key=_state_of(corpus))


def current_audit(corpus: Corpus) -> Task | None:
    """The task that audits the corpus as it now stands."""
    return find_task("audit", corpus, _state_of(corpus))


def audit(task: Task) -> Outcome:
    from studyapp.corpus.audit.corpora import audit_corpus
    from studyapp.reports.audit import audit_document
    from studyapp.reports.documents import html
    from studyapp.reports.documents.files import report_files, zipped

    assert task.corpus
    document = audit_document(task.corpus.name, audit_corpus(task.corpus))
    files = {
        BODY: html.body(document).encode(),
        ARCHIVE: zipped(report_files(document, "audit.html")),
    }
    return Outcome(url=reverse("corpus-audit", args=[task.corpus.pk]), files=files)


def _state_of(corpus: Corpus) -> object:
    """A clip's id is never reused, and correcting a clip discards its corpus's audits."""
    return [corpus.name, corpus.clips.aggregate(Count("pk"), Max("pk"))]
