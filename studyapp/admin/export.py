"""Download a study's pseudonymous data."""

from django.contrib import messages
from django.http import (
    FileResponse,
    HttpRequest,
    HttpResponse,
    HttpResponseBase,
    StreamingHttpResponse,
)
from django.shortcuts import redirect

from detector.errors import InputError
from studyapp.admin.pages import render_page, study_page
from studyapp.models.study import Study


@study_page("export/", "export", tab="Export", order=80)
def export(request: HttpRequest, study: Study) -> HttpResponse:
    return render_page(request, study, "admin/study/export.html", "Export")


@study_page("export/csv.zip", "export-csv")
def export_csv(request: HttpRequest, study: Study) -> HttpResponseBase:
    from studyapp.reports.export import zip_chunks
    from studyapp.studies.exporting import export_files

    return StreamingHttpResponse(
        zip_chunks(study.slug, export_files(study)),
        content_type="application/zip",
        headers={"Content-Disposition": f'attachment; filename="{study.slug}.zip"'},
    )


@study_page("export/tables.xlsx", "export-xlsx")
def export_xlsx(request: HttpRequest, study: Study) -> HttpResponseBase:
    from studyapp.studies.exporting import export_workbook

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
