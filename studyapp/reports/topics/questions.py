"""The questions that were asked on each trial, and what listeners answered by condition."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from studyapp.analysis.means import Mean, Split, mean_of, share_of, split_of_values
from studyapp.datasets.dataset import TrialQuestion
from studyapp.datasets.trial_questions import numbers_in, options_in
from studyapp.reports.documents.document import Cell, Column, Section, Table
from studyapp.reports.json_values import Json, contrasts_json, mean_json
from studyapp.reports.references import Citations
from studyapp.reports.splits import design_splits, file_name, split_tables, values_of
from studyapp.reports.topics.base import Part, TaskTopic, Topic

# By condition and option, which is "" for a scale.
_Means = dict[tuple[str, str], Mean]


@dataclass(frozen=True)
class QuestionResult:
    """One question in one task. A scale has means; any other has each option's share."""

    question: TrialQuestion
    task: TaskTopic
    means: _Means
    splits: Sequence[Split]

    def json(self) -> Json:
        means = [
            {"condition": condition, "option": option or None, **mean_json(one, "mean")}
            for (condition, option), one in self.means.items()
        ]
        return {"means": means, "contrasts": contrasts_json(self.splits)}

    def tables(self, name: str, asked: str) -> Iterator[Table]:
        rows: list[list[Cell]] = [
            [option, condition, one.responses, one.estimate]
            for (condition, option), one in self.means.items()
        ]
        columns = [Column("Option"), Column("Condition"), Column("Answers", "count")]
        pooled = " The blocks that asked it are pooled." * (len(self.question.blocks) > 1)
        intervals = f"by condition, with 95% intervals over listeners and clips.{pooled}"
        if self.question.is_scale:
            columns = [*columns[1:], Column("Mean", "number")]
            yield Table(name, f"{asked}: the mean {intervals}", columns, [row[1:] for row in rows])
        else:
            caption = f"{asked}: the share of answers with each option, {intervals}"
            yield Table(name, caption, [*columns, Column("Chosen", "percent")], rows)
        for split in self.splits:
            yield from split_tables(name, asked, split, kind="signed")


class Questions(Topic):
    @cached_property
    def found(self) -> list[QuestionResult]:
        return [
            result
            for question in self.dataset.trial_questions
            for task in self.tasks
            if (result := question_result(question, task, task.rows.usable))
        ]

    def json(self) -> Json:
        each = [{"key": q.question.column, "task": q.task.key, **q.json()} for q in self.found]
        return {"questions": each}

    def tables(self) -> Iterator[Table]:
        for one in self.found:
            question, task = one.question, one.task
            where = f", on {task.trials}" if task.trials else ""
            name = f"question-{file_name([question.column, task.key])}"
            yield from one.tables(name, f"“{question.prompt or question.column}”{where}")

    def details(self) -> Iterator[Part]:
        if self.found:
            holds = "Ratings, choices and ticks, by condition."
            yield lambda: Section("Questions on each trial", [*self.tables()]), holds

    def methods(self, cite: Citations) -> Iterator[str]:
        if self.found:
            yield "Answers to the questions on each trial have intervals clustered in the same way."


def question_result(
    question: TrialQuestion, task: TaskTopic, rows: pd.DataFrame
) -> QuestionResult | None:
    """None if nobody answered it in these `rows` of the task."""
    if question.column not in rows:
        return None
    if question.blocks:
        rows = rows[rows["block"].isin(question.blocks)]
    rows = rows.assign(condition=task.conditions(rows))
    cells = rows[question.column]
    means, splits = _scale(rows, cells) if question.is_scale else (_options(rows, cells), [])
    return QuestionResult(question, task, means, splits) if means else None


def _scale(rows: pd.DataFrame, cells: pd.Series) -> tuple[_Means, list[Split]]:
    values = numbers_in(cells)
    rows, values = rows[values.notna()], values.dropna()
    if rows.empty:
        return {}, []
    means = {
        (str(condition), ""): mean_of(some, values[some.index])
        for condition, some in rows.groupby("condition")
    }
    by = [("condition",), *design_splits(rows)]
    return means, [split_of_values(rows, values, values_of(rows, columns)) for columns in by]


def _options(rows: pd.DataFrame, cells: pd.Series) -> _Means:
    cells, means = cells.astype("str").fillna(""), {}
    for option in options_in(cells):
        gave = cells.isin([cell for cell in cells.unique() if option in cell.splitlines()])
        for condition, some in rows.groupby("condition"):
            means[str(condition), option] = share_of(some, gave[some.index])
    return means
