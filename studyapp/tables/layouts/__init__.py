"""Answers as experiment tools and spreadsheets lay them out, brought to a row for each trial.

A tool is a module with `recognises(headers)` and `trials(cells, wanted)`, and an entry in TOOLS.
"""

from studyapp.tables.cells import Cells
from studyapp.tables.files.headers import Wanted
from studyapp.tables.layouts import gorilla, jspsych, mturk, psychopy, qualtrics
from studyapp.tables.layouts.summaries import without_summaries
from studyapp.tables.vocabulary import squash

TOOLS = (jspsych, psychopy, gorilla, qualtrics, mturk)


def is_a_tools_header(headers: list[str]) -> bool:
    return any(tool.recognises(set(map(squash, headers))) for tool in TOOLS)


def trials_of(cells: Cells, wanted: Wanted) -> Cells:
    headers = set(map(squash, cells.headers))
    tool = next((tool for tool in TOOLS if tool.recognises(headers)), None)
    return tool.trials(cells, wanted) if tool else without_summaries(cells)


def two_clip_trials_of(cells: Cells, wanted: Wanted) -> Cells:
    """The tools' logs of screens are understood only where a trial has one clip."""
    if mturk.recognises(set(map(squash, cells.headers))):
        return mturk.trials(cells, wanted)
    return without_summaries(cells)
