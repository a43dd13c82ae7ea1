"""Download a study's pseudonymous data."""

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect

from detector.errors import InputError
from studyapp.admin.button_actions import download_zip
from studyapp.admin.pages import render_page, study_page
from studyapp.background.study_jobs import start_workbook
from studyapp.listening.session_length import trial_count
from studyapp.models.study import Study

# A workbook cannot be sent while it is made, so a larger one is left to a worker.
_QUICK_ANSWERS = 10_000


@study_page("export/", "export")
def export(request: HttpRequest, study: Study) -> HttpResponse:
    return render_page(request, study, "admin/study/export.html", "Export")


@study_page("export/csv.zip", "export-csv")
def export_csv(request: HttpRequest, study: Study) -> HttpResponseBase:
    from studyapp.reports.exports import export_files

    return download_zip(study.slug, export_files(study))


@study_page("export/tables.xlsx", "export-xlsx", only_reads=True)
def export_xlsx(request: HttpRequest, study: Study) -> HttpResponseBase:
    from studyapp.reports.exports import export_workbook

    if study.sessions.count() * trial_count(study) > _QUICK_ANSWERS:
        if request.method != "POST":
            return redirect("study-export", study.pk)
        return redirect(start_workbook(request.user, study))
    try:
        workbook = export_workbook(study)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("study-export", study.pk)
    return FileResponse(
        workbook,
        as_attachment=True,
        filename=f"{study.slug}.xlsx",
        content_type="application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    )
