"""A corpus's Audit page."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.safestring import mark_safe

from studyapp.admin.button_actions import download
from studyapp.admin.pages import corpus_page, render_page
from studyapp.background.corpus_audit import ARCHIVE, BODY, current_audit, start_audit
from studyapp.background.queue import read_file
from studyapp.models.corpus import Corpus


@corpus_page("audit/", "audit")
def audit_page(request: HttpRequest, corpus: Corpus) -> HttpResponse:
    job = start_audit(request.user, corpus) if request.method == "POST" else current_audit(corpus)
    if job and (request.method == "POST" or not job.is_done):
        return redirect(job)
    # The worker's template has escaped the users' text in it.
    report = job and mark_safe(read_file(job, BODY).decode())
    return render_page(request, corpus, "admin/corpus/audit.html", "Audit", report=report)


@corpus_page("audit.zip", "audit-zip")
def audit_archive(request: HttpRequest, corpus: Corpus) -> HttpResponse:
    job = current_audit(corpus)
    if not (job and job.is_done):
        return redirect("corpus-audit", corpus.pk)
    return download(f"{corpus.name}-audit.zip", read_file(job, ARCHIVE), "application/zip")
