"""What listeners can be asked to do.

Each task is a module here, one in the page's tasks/, and one in reports/topics/.
"""

from studyapp.listening.tasks.answer_table import AnswerTable
from studyapp.listening.tasks.base import Task
from studyapp.listening.tasks.examples import Examples
from studyapp.listening.tasks.pair import Pair
from studyapp.listening.tasks.same_speaker import SameSpeaker
from studyapp.listening.tasks.single import Single
from studyapp.models.design import Block

TASKS: dict[str, Task] = {task.name: task for task in (Single(), Pair(), SameSpeaker(), Examples())}
TABLES: dict[str, AnswerTable] = {task.table.name: task.table for task in TASKS.values()}


def teaches(block: Block) -> bool:
    """Whether its listeners are told which clips are fake."""
    return block.feedback or not TASKS[block.task].is_judged
