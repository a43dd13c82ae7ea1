"""A corpus's Audit page."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import content_disposition_header

from detector.errors import InputError
from studyapp.admin.pages import corpus_page, render_page
from studyapp.models.corpus import Corpus


@corpus_page("audit/", "audit", tab="Audit", order=20)
def audit_page(request: HttpRequest, corpus: Corpus) -> HttpResponse:
    from studyapp.corpus.audit.corpora import audit_corpus, finished_audit
    from studyapp.reports import html
    from studyapp.reports.audit import audit_document

    if request.method == "POST":
        try:
            audit_corpus(corpus)
        except InputError as error:
            messages.error(request, str(error))
        return redirect("corpus-audit", corpus.pk)
    audit = finished_audit(corpus)
    report = audit and html.body(audit_document(corpus.name, audit))
    return render_page(request, corpus, "admin/corpus/audit.html", "Audit", report=report)


@corpus_page("audit.zip", "audit-zip")
def audit_archive(request: HttpRequest, corpus: Corpus) -> HttpResponse:
    from studyapp.corpus.audit.corpora import finished_audit
    from studyapp.reports.audit import audit_document
    from studyapp.reports.files import report_files, zipped

    if (audit := finished_audit(corpus)) is None:
        return redirect("corpus-audit", corpus.pk)
    data = zipped(report_files(audit_document(corpus.name, audit), "audit.html"))
    disposition = str(content_disposition_header(True, f"{corpus.name}-audit.zip"))
    return HttpResponse(data, "application/zip", headers={"Content-Disposition": disposition})
