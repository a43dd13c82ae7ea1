"""What listeners answered to the questions on each trial."""

from collections.abc import Iterator

from studyapp.reports.documents.document import Cell, Column, Section, Table
from studyapp.reports.results import Results
from studyapp.reports.sections.groups import file_name
from studyapp.reports.sections.splits import split_tables
from studyapp.reports.trial_questions import QuestionResult

_TASKS = {"single": "", "pairs": ", on pairs", "same_speaker": ", on same-speaker trials"}


def questions_section(results: Results) -> Section | None:
    tables = [*question_tables(results)]
    return Section("Questions on each trial", tables) if tables else None


def question_tables(results: Results) -> Iterator[Table]:
    for found in results.design.questions:
        question = found.question
        name = f"question-{file_name([question.column, found.task])}"
        asked = f"“{question.prompt or question.column}”{_TASKS[found.task]}"
        yield _means(name, asked, found)
        for split in found.splits:
            yield from split_tables(name, asked, split, kind="signed")


def _means(name: str, asked: str, found: QuestionResult) -> Table:
    rows: list[list[Cell]] = [
        [option, condition, one.responses, one.estimate]
        for (condition, option), one in found.means.items()
    ]
    columns = [Column("Option"), Column("Condition"), Column("Answers", "count")]
    pooled = " The blocks that asked it are pooled." * (len(found.question.blocks) > 1)
    intervals = f"by condition, with 95% intervals over listeners and clips.{pooled}"
    if found.question.is_scale:
        columns = [*columns[1:], Column("Mean", "number")]
        return Table(name, f"{asked}: the mean {intervals}", columns, [row[1:] for row in rows])
    caption = f"{asked}: the share of answers with each option, {intervals}"
    return Table(name, caption, [*columns, Column("Chosen", "percent")], rows)
