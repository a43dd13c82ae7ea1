"""What listeners can be asked to do.

Each task is a module here, one in the page's tasks/, and one in reports/topics/.
"""

from collections.abc import Sequence

from studyapp.listening.tasks.answer_table import AnswerTable
from studyapp.listening.tasks.base import Task
from studyapp.listening.tasks.examples import Examples
from studyapp.listening.tasks.pair import Pair
from studyapp.listening.tasks.same_speaker import SameSpeaker
from studyapp.listening.tasks.single import Single
from studyapp.models.design import Block
from studyapp.models.listening import Trial

TASKS: dict[str, Task] = {task.name: task for task in (Single(), Pair(), SameSpeaker(), Examples())}
TABLES: dict[str, AnswerTable] = {task.table.name: task.table for task in TASKS.values()}


def teaches(block: Block) -> bool:
    """Whether its listeners are told which clips are fake."""
    return block.feedback or TASKS[block.task].kind == Trial.Kind.EXAMPLE


def headline_blocks(blocks: Sequence[Block]) -> set[str]:
    """The names of those whose answers the headline figures use.

    Clips that a listener has met before never count. A block with feedback is taken for training,
    and counts only if no block that tests detection goes without.
    """
    fresh = [block for block in blocks if block.headline and not block.repeats]
    tested = any(TASKS[block.task].tests_detection and not block.feedback for block in fresh)
    return {block.name for block in fresh if not (block.feedback and tested)}
