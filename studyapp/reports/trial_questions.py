"""The questions that were asked on each trial, and what listeners answered by condition."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import pandas as pd

from detector.errors import InputError
from studyapp.analysis.means import Mean, Split, mean_of, share_of, split_of_values
from studyapp.datasets.columns import DESIGN_NAMES, MEANINGS
from studyapp.reports.analysed_rows import text_of
from studyapp.reports.dataset import Dataset, TrialQuestion
from studyapp.reports.splits import design_splits, values_of
from studyapp.tables.vocabulary import BLANKS, column_name

MOST_OPTIONS = 30


@dataclass(frozen=True)
class QuestionResult:
    """One question in one task. A scale has means; any other has each option's share."""

    question: TrialQuestion
    task: str
    # By condition and option, which is "" for a scale.
    means: dict[tuple[str, str], Mean]
    splits: Sequence[Split] = ()


def question_results(dataset: Dataset) -> Iterator[QuestionResult]:
    for question in dataset.trial_questions:
        for task, rows in dataset.by_task.items():
            if question.column not in rows:
                continue
            if question.blocks:
                rows = rows[rows["block"].isin(question.blocks)]
            if task == "same_speaker":
                rows = rows.assign(
                    condition=rows["condition"].where(rows["relation"] == "clone", rows["relation"])
                )
            found = (_scale if question.is_scale else _options)(question, task, rows)
            if found.means:
                yield found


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
        if column not in DESIGN_NAMES | set(MEANINGS["responses"]) and (rows[column] != "").any()
    ]


def with_questions(dataset: Dataset, names: Sequence[str]) -> Dataset:
    """With the columns that --question names."""
    questions = {one.column: one for one in dataset.trial_questions}
    for name in names:
        column = column_name(name)
        found = [rows[column].astype("str") for rows in dataset.by_task.values() if column in rows]
        if not found:
            raise InputError(f'--question: {dataset.name} has no column "{name}".')
        is_scale = _holds_numbers(cells := pd.concat(found).fillna(""))
        if not is_scale and len(_options_in(cells)) > MOST_OPTIONS:
            raise InputError(
                f'--question: "{name}" must hold only numbers, or at most {MOST_OPTIONS} options.'
            )
        questions.setdefault(column, TrialQuestion(column, is_scale))
    flags = [word for name in names for word in ("--question", name)]
    return replace(
        dataset, trial_questions=list(questions.values()), options=[*dataset.options, *flags]
    )


def _scale(question: TrialQuestion, task: str, rows: pd.DataFrame) -> QuestionResult:
    values = _numbers(rows[question.column])
    rows, values = rows[values.notna()], values.dropna()
    if rows.empty:
        return QuestionResult(question, task, {})
    means = {
        (str(condition), ""): mean_of(some, values[some.index])
        for condition, some in rows.groupby("condition")
    }
    splits = [
        split_of_values(rows, values, values_of(rows, columns))
        for columns in [("condition",), *design_splits(rows)]
    ]
    return QuestionResult(question, task, means, splits)


def _options(question: TrialQuestion, task: str, rows: pd.DataFrame) -> QuestionResult:
    cells = text_of(rows, question.column).astype("str").fillna("")
    means = {}
    for option in _options_in(cells):
        gave = cells.isin([cell for cell in cells.unique() if option in cell.splitlines()])
        for condition, some in rows.groupby("condition"):
            means[str(condition), option] = share_of(some, gave[some.index])
    return QuestionResult(question, task, means)


def _options_in(cells: pd.Series) -> list[str]:
    """Ticked boxes are one to a line."""
    return sorted({line for cell in cells.unique() for line in cell.splitlines()} - {""})


def _numbers(cells: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(cells.astype("str").str.replace(",", "."), errors="coerce")
    return numbers.astype(float).where(numbers.abs() < float("inf"))


def _holds_numbers(cells: pd.Series) -> bool:
    return bool(_numbers(cells[~cells.str.lower().isin(BLANKS)]).notna().all())
