"""The tables and columns that a study's arms and blocks add. A plain study has none."""

from collections.abc import Collection

from studyapp.datasets.columns import DESIGN_NAMES
from studyapp.listening.tasks import TABLES, TASKS
from studyapp.listening.tasks.answer_table import AnswerTable
from studyapp.listening.tasks.single import RESPONSES
from studyapp.models.design import Block, OwnQuestion, named_blocks
from studyapp.models.study import Study


def tables_of(study: Study) -> list[AnswerTable]:
    """Its tables of answers, of which the first is RESPONSES."""
    return [table for table in TABLES.values() if table is RESPONSES or blocks_in(study, table)]


def blocks_in(study: Study, table: AnswerTable) -> list[Block]:
    """The named blocks whose answers go into that table."""
    return [block for block in named_blocks(study) if TASKS[block.task].table is table]


def design_columns(study: Study, table: AnswerTable) -> list[str]:
    """Without the questions'."""
    blocks = blocks_in(study, table)
    rated = any(block.scale_steps for block in blocks)
    advised = any(block.advice for block in blocks)
    wanted = {
        ("arm",): study.arms,
        ("block", "headline", "usable"): named_blocks(study),
        ("rating", "scale_steps"): rated,
        ("first_answer", "first_confidence", "advice"): advised,
        ("first_rating",): advised and rated,
    }
    return [name for names, applies in wanted.items() if applies for name in names]


def trial_question_columns(
    study: Study, table: AnswerTable | None = None
) -> dict[str, OwnQuestion]:
    """The questions asked on each trial, in one table's blocks or in all, by their columns."""
    blocks = blocks_in(study, table) if table else named_blocks(study)
    keys = {question.key for block in named_blocks(study) for question in block.questions}
    return {
        free_name(question.key, "trial", DESIGN_NAMES | keys - {question.key}): question
        for block in blocks
        for question in block.questions
    }


def free_name(name: str, prefix: str, taken: Collection[str]) -> str:
    while name in taken:
        name = f"{prefix}_{name}"
    return name
