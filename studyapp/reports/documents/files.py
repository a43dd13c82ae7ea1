"""A document as files: the page, each figure as PNG and PDF, each table as CSV and LaTeX."""

import io
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from detector.progress import track
from studyapp.analysis.estimates import Estimate
from studyapp.reports.documents import html
from studyapp.reports.documents.document import Cell, Document, Figure, Table
from studyapp.reports.documents.figures import render
from studyapp.reports.documents.latex import as_latex
from studyapp.storage.streams import check_folder, write_files
from studyapp.tables.spreadsheets import csv_chunks


def write_report(document: Document, folder: Path, page: str = "report.html") -> Path:
    """Returns the page's path. Other files in `folder` are left alone."""
    check_folder(folder)
    files = report_files(document, page)
    write_files(folder, {page: [files.pop(page)], **{name: [data] for name, data in files.items()}})
    return folder / page


def report_files(document: Document, page: str = "report.html") -> dict[str, bytes]:
    blocks = document.blocks
    files = {name: text.encode() for name, text in document.attachments.items()}
    pictures = {}
    marks = ["simulated"] * document.simulated + ["pilot"] * document.pilot
    for figure in track([block for block in blocks if isinstance(block, Figure)], "Drawing"):
        drawn = render(figure, ("png", "pdf"), stamp=document.stamp)
        files |= {f"{figure.name}.{kind}": data for kind, data in drawn.items()}
        pictures[figure.name] = drawn["png"]
    for table in (block for block in blocks if isinstance(block, Table)):
        files[f"{table.name}.csv"] = _as_csv(table, marks)
        if document.stamp:
            table = replace(table, caption=f"{document.stamp}. {table.caption}")
        files[f"{table.name}.tex"] = as_latex(table).encode()
    return {**files, page: html.page(document, pictures).encode()}


def zipped(files: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()


def _as_csv(table: Table, marks: list[str]) -> bytes:
    """Unrounded, rates as fractions, and an interval's limits in columns of their own."""
    places = range(len(table.columns))
    with_limits = [any(isinstance(row[at], Estimate) for row in table.rows) for at in places]
    header = [
        column.title + suffix
        for column, wide in zip(table.columns, with_limits, strict=True)
        for suffix in (("", " low", " high") if wide else ("",))
    ]
    rows = (
        [part for cell, wide in zip(row, with_limits, strict=True) for part in _parts(cell, wide)]
        + [True] * len(marks)
        for row in table.rows
    )
    return b"".join(csv_chunks(header + marks, rows))


def _parts(cell: Cell, with_limits: bool) -> tuple[object, ...]:
    if isinstance(cell, Estimate):
        return (cell.value, *(cell.ci or (None, None)))
    return (cell, None, None) if with_limits else (cell,)
