"""Which columns of someone's files hold the answers to a question asked on each trial."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import pandas as pd

from detector.errors import InputError
from studyapp.datasets.columns import ANSWERS, DESIGN_NAMES
from studyapp.datasets.dataset import Dataset, TrialQuestion
from studyapp.tables.vocabulary import BLANKS, column_name

MOST_OPTIONS = 30


def questions_of_export(rows: pd.DataFrame) -> list[TrialQuestion]:
    """In a table of an export they are the columns that we do not name, up to `themes`."""
    if not {"session_state", "block", "themes"} <= set(rows):
        return []
    columns = takewhile(lambda column: column != "themes", map(str, rows))
    return [
        TrialQuestion(
            column,
            _holds_numbers(rows[column]),
            frozenset(rows.loc[rows[column] != "", "block"]),
        )
        for column in columns
        if column not in DESIGN_NAMES | set(ANSWERS) and (rows[column] != "").any()
    ]


def with_questions(dataset: Dataset, names: Sequence[str]) -> Dataset:
    """With the columns that --question names."""
    questions = {one.column: one for one in dataset.trial_questions}
    for name in names:
        column = column_name(name)
        usable = (rows.usable for rows in dataset.tables.values())
        found = [rows[column].astype("str") for rows in usable if column in rows and len(rows)]
        if not found:
            raise InputError(f'--question: {dataset.name} has no column "{name}".')
        is_scale = _holds_numbers(cells := pd.concat(found).fillna(""))
        if not is_scale and len(options_in(cells)) > MOST_OPTIONS:
            raise InputError(
                f'--question: "{name}" must hold only numbers, or at most {MOST_OPTIONS} options.'
            )
        questions.setdefault(column, TrialQuestion(column, is_scale))
    return replace(dataset, trial_questions=list(questions.values()))


def options_in(cells: pd.Series) -> list[str]:
    """Ticked boxes are one to a line."""
    return sorted({line for cell in cells.unique() for line in cell.splitlines()} - {""})


def numbers_in(cells: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(cells.astype("str").str.replace(",", "."), errors="coerce")
    return numbers.astype(float).where(numbers.abs() < float("inf"))


def _holds_numbers(cells: pd.Series) -> bool:
    return bool(numbers_in(cells[~cells.str.lower().isin(BLANKS)]).notna().all())
