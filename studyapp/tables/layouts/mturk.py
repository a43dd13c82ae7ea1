"""Mechanical Turk's batch results: a row for each assignment, whether or not it was accepted."""

from studyapp.tables.cells import Cells
from studyapp.tables.files.headers import Wanted


def recognises(headers: set[str]) -> bool:
    return {"assignmentstatus", "workerid"} <= headers


def trials(cells: Cells, wanted: Wanted) -> Cells:
    status = cells.column("AssignmentStatus").str.lower()
    # A reason under `Reject` rejects the assignment once the file is uploaded again.
    to_reject = (status == "submitted") & cells.column("Reject").isin(_reasons(cells))
    return cells.without((status == "rejected") | to_reject, "of rejected MTurk assignments")


def _reasons(cells: Cells) -> list[str]:
    return cells.words(header) if (header := cells.header("Reject")) else []
