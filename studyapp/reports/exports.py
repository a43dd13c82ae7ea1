"""The files that make up a study's export."""

import tempfile
from collections.abc import Iterable
from typing import IO

from detector.errors import InputError
from studyapp.datasets.export_tables import export_sheets
from studyapp.models.listening import Response
from studyapp.models.study import Study
from studyapp.studies.toml_writer import study_toml
from studyapp.tables.spreadsheets import XLSX_ROWS, csv_chunks, write_xlsx


def export_files(study: Study) -> dict[str, Iterable[bytes]]:
    """Each file's name, and its contents as they are made."""
    design = study_toml(study, for_publication=True).encode()
    tables = {f"{s.name}.csv": csv_chunks(s.header, s.rows) for s in export_sheets(study)}
    return {**tables, "study.toml": [design]}


def response_count(study: Study) -> int:
    return Response.objects.filter(trial__session__study=study).count()


def export_workbook(study: Study) -> IO[bytes]:
    """The same tables in one xlsx file, which is removed once it is closed."""
    if (rows := response_count(study)) >= XLSX_ROWS:
        raise InputError(f"{study} has {rows:,} responses, more than Excel holds. Use CSV.")
    file = tempfile.TemporaryFile()  # noqa: SIM115
    write_xlsx(file, export_sheets(study))
    file.seek(0)
    return file
