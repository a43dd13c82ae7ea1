"""The columns that a study's arms and blocks add to its tables. A plain study has none."""

from collections.abc import Collection

from studyapp.datasets.columns import DESIGN_NAMES
from studyapp.listening.tasks import TASKS
from studyapp.listening.tasks.base import RESPONSES
from studyapp.models.design import Block, OwnQuestion, named_blocks
from studyapp.models.study import Study

# Those that are stored, by their paths from a Response.
STORED = {
    "arm": "trial__session__arm",
    "block": "trial__block",
    "rating": "rating",
    "first_answer": "trial__first_answer__answer",
    "first_confidence": "trial__first_answer__confidence",
    "first_rating": "trial__first_answer__rating",
    "advice": "trial__first_answer__advice",
}


def blocks_in(study: Study, table: str) -> list[Block]:
    """The named blocks whose answers go into that table."""
    return [block for block in named_blocks(study) if TASKS[block.task].table == table]


def design_columns(study: Study, table: str = RESPONSES) -> list[str]:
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


def trial_question_columns(study: Study, table: str | None = None) -> dict[str, OwnQuestion]:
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
