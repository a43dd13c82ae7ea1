"""Qualtrics: a row for each listener and a column for each question.

Under the header come the questions' wording and, in CSV and TSV, a row of `{"ImportId": …}`. The
legacy export calls its own columns V1 to V10, and has their names in the row of wording.
"""

from dataclasses import replace

from detector.phrases import named
from studyapp.tables.cells import Cells
from studyapp.tables.files.headers import Wanted
from studyapp.tables.layouts.summaries import without_summaries
from studyapp.tables.vocabulary import squash

# The Status of a preview, a test and spam, as a word and as a code.
_NOT_LISTENERS = (
    *("surveypreview", "surveytest", "spam", "previewspam", "importedspam"),
    *("1", "2", "8", "9", "12", "17"),
)
# Qualtrics's own columns, several of which would identify a listener.
_ABOUT_THE_VISIT = (
    "StartDate", "EndDate", "Status", "IPAddress", "Progress", "Duration (in seconds)", "Finished",
    "RecordedDate", "RecipientLastName", "RecipientFirstName", "RecipientEmail",
    "ExternalReference", "LocationLatitude", "LocationLongitude", "DistributionChannel",
    "ResponseSet", "ExternalDataReference", "EmailAddress", "LocationAccuracy",
)  # fmt: skip
_LEGACY = [f"V{number}" for number in range(1, 11)]


def recognises(headers: set[str]) -> bool:
    is_legacy = set(map(squash, _LEGACY)) <= headers and "v11" not in headers
    return is_legacy or {"responseid", "startdate", "finished"} <= headers


def trials(cells: Cells, wanted: Wanted) -> Cells:
    own = list(_ABOUT_THE_VISIT)
    if not cells.header("ResponseId"):
        names = {header: cells.frame[header].iloc[0] for header in map(cells.header, _LEGACY)}
        if "responseid" not in map(squash, names.values()):
            return without_summaries(cells)
        # A question may have been given such a name too.
        names = {old: new + " " * (new in cells.headers) for old, new in names.items()}
        cells = replace(cells, frame=cells.frame.rename(columns=names))
        own.append("Name")
    listener = cells.header("ResponseId")
    top = cells.frame[listener].iloc[:2]
    headings = top[top.str.contains(r"^\{|\s|ID$|Id$") & ~top.str.startswith("R_")].index
    if len(headings):
        cells = replace(cells, questions=cells.frame.loc[headings[0]].to_dict())
    cells = replace(cells, frame=cells.frame.drop(headings)).hinting(participant=listener)
    cells = without_summaries(cells)
    status = cells.column("Status").map(squash)
    cells = cells.without(status.isin(_NOT_LISTENERS), "that Qualtrics marks as a preview or spam")
    unfinished = cells.column("Finished").str.lower().isin(["0", "false"])
    cells = cells.without(unfinished, "of listeners who did not finish")
    given = set(map(squash, wanted.overrides.values()))
    unused = [h for h in map(cells.header, own) if h and squash(h) not in given]
    return replace(cells, frame=cells.frame.drop(columns=unused)).noting(
        f"Qualtrics's own columns are not used: {named(unused, most=len(unused))}."
    )
