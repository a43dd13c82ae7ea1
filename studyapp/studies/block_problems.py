"""Arms and blocks that cannot be stored."""

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

from studyapp.listening.languages import available
from studyapp.listening.tasks import TASKS
from studyapp.models.design import (
    BLOCK_SETTINGS,
    EQUAL_ERROR,
    EVERY_CONDITION,
    SLIDER_STEPS,
    Block,
    OwnQuestion,
    arms_of,
    blocks_of,
    counts_of,
    named_blocks,
)
from studyapp.models.problems import Phrase, Problem
from studyapp.models.study import Study
from studyapp.studies.blocks import condition_labels
from studyapp.studies.changes import Changes, not_one_of
from studyapp.studies.questions import KEY, questions_of, trial_question_problems

MOST_STEPS = 11
NAME_RULE = "must be up to 50 letters, digits, spaces, hyphens and underscores."
_MOST_ARMS = 20
_MOST_BLOCKS = 50
_MOST_CLIPS = 10_000
_LONGEST_QUESTION = 300
_NAME = re.compile(r"[^\W_]([\w .%+-]*[\w%])?")
_LONGEST_NAME = 50
_JOINERS = "\N{ZERO WIDTH JOINER}\N{ZERO WIDTH NON-JOINER}"

Problems = Iterator[Problem]
# Each task and condition that the stored design has together.
_Held = set[tuple[str, str]]


def design_problems(study: Study, changes: Changes) -> Problems:
    """`study` already holds the arms and blocks of `changes`, which are completed."""
    blocks = changes.blocks or named_blocks(study)
    if changes.conditions is not None:
        yield Problem(
            "conditions",
            "each block has conditions of its own, so these would not be used.",
            "Leave them out, or go back to a single block with blocks = [].",
        )
    if changes.arms is None and changes.blocks is None and changes.questions is None:
        return
    if len(study.arms) > _MOST_ARMS or len(blocks) > _MOST_BLOCKS:
        key = "arms" if len(study.arms) > _MOST_ARMS else "blocks"
        yield Problem(key, f"a study can have at most {_MOST_ARMS} arms and {_MOST_BLOCKS} blocks.")
        return
    for number, arm in enumerate(study.arms):
        yield from _name_problems("arms", arm, study.arms[:number])
    labels = condition_labels(study.corpus) if blocks else {}
    # A correction may have spoilt these. That is on the checklist, and must not lock the editors.
    stored = blocks_of(Study.objects.get(pk=study.pk)) if study.pk else []
    held = {(block.task, name) for block in stored for name in block.conditions}
    found = [
        problem.under("blocks", number + 1) if block.name else problem
        for number, block in enumerate(blocks)
        for problem in _block_problems(study, block, blocks[:number], labels, held)
    ]
    yield from found
    if blocks and not found:
        yield from _arm_problems(study, blocks)
        yield from _key_problems(blocks, _opening_questions(study, changes))


def _name_problems(key: str, name: str, earlier: Sequence[str]) -> Problems:
    # Vowel marks and joiners belong to the letter before them, though to `\w` they are no letters.
    rest = (c for c in name[1:] if c not in _JOINERS and unicodedata.category(c)[0] != "M")
    if len(name) > _LONGEST_NAME or not _NAME.fullmatch(name[:1] + "".join(rest)):
        yield Problem(key, f'"{name}" {NAME_RULE}')
    elif _folded(name) in map(_folded, earlier):
        yield Problem(key, f'"{name}" is given twice.')


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _block_problems(
    study: Study, block: Block, earlier: Sequence[Block], labels: Mapping[str, str], held: _Held
) -> Problems:
    if block.name:
        yield from _name_problems("name", block.name, [other.name for other in earlier])
    for arm in block.arms:
        if not study.arms:
            remedy = f'List "{arm}" in arms, at the top of the file.'
            yield Problem("arms", "the study has no arms.", remedy)
        elif arm not in study.arms:
            yield Problem("arms", not_one_of(arm, study.arms))
    if block.task not in TASKS:
        yield Problem("task", not_one_of(block.task, TASKS))
        return
    yield from _condition_problems(block, labels, held)
    yield from _option_problems(block)
    yield from _repeat_problems(block, earlier)
    yield from _word_problems(study, block)
    yield from trial_question_problems(block.questions)


def _condition_problems(block: Block, labels: Mapping[str, str], held: _Held) -> Problems:
    usable = [name for name, label in labels.items() if label in TASKS[block.task].labels]
    usable = usable if block.name else sorted(usable)
    for name, count in block.conditions.items():
        key, is_new = ("conditions", name), (block.task, name) not in held
        if name == EVERY_CONDITION:
            remedy = "give one number for every condition, or name each of them."
            yield Problem("conditions", remedy=remedy)
        elif is_new and name not in labels:
            yield Problem(key, not_one_of(name, usable))
        elif is_new and name not in usable:
            wrong = f"a {block.task} block names only fakes, and sets each against a real clip."
            yield Problem(key, wrong, "Leave this one out.")
        elif count < 1:
            yield Problem(key, remedy="give 1 or more, or leave the condition out.")
    if not block.conditions and not block.name:
        remedy = f"give a number of clips for any of {', '.join(usable)}."
        yield Problem("conditions", remedy=remedy)
    elif not block.conditions and not block.repeats:
        remedy = "Give a number for at least one condition."
        yield Problem("conditions", "the block has no clips.", remedy)


def _option_problems(block: Block) -> Problems:
    for name, setting in BLOCK_SETTINGS.items():
        if (value := getattr(block, name)) == setting.default:
            continue
        fitting = [f'"{task.name}"' for task in TASKS.values() if setting.key in task.options]
        if fitting and setting.key not in TASKS[block.task].options:
            wrong = Phrase(
                f'the task "{block.task}" cannot have this.',
                f"this kind of trial cannot have {setting.label.lower()}.",
            )
            remedy = f"It needs task = {' or '.join(fitting)}."
            yield Problem(setting.key, wrong, Phrase(remedy, "Choose another kind."))
        if setting.most and not setting.least <= value <= setting.most:
            remedy = f"give {setting.least} to {setting.most}, or leave it out for no limit."
            yield Problem(setting.key, remedy=remedy)
    if block.scale_steps not in (None, *range(2, MOST_STEPS + 1), SLIDER_STEPS):
        remedy = f"give 2 to {MOST_STEPS} steps, or {SLIDER_STEPS} for a slider."
        yield Problem("scale", remedy=remedy)
    threshold = block.threshold
    if threshold is not None and not block.advice:
        yield Problem("threshold", "only a block with advice has a threshold.")
    elif isinstance(threshold, str) and threshold != EQUAL_ERROR:
        yield Problem("threshold", remedy=f'give a score, or "{EQUAL_ERROR}".')
    elif isinstance(threshold, float) and not math.isfinite(threshold):
        yield Problem("threshold", remedy="give a finite score.")


def _repeat_problems(block: Block, earlier: Sequence[Block]) -> Problems:
    if not block.repeats:
        return
    first = next((other for other in earlier if other.name == block.repeats), None)
    if first is None:
        yield Problem(
            "repeats",
            f'no earlier block is called "{block.repeats}".',
            f'Change or remove "{block.name}", which repeats it, first.',
        )
        return
    two_clips = any(TASKS[b.task].has_companion for b in (first, block) if b.task in TASKS)
    if two_clips and first.task != block.task:
        wrong = f'"{first.name}" has the task "{first.task}", whose trials do not fit.'
        yield Problem("repeats", wrong)


def _word_problems(study: Study, block: Block) -> Problems:
    for part, translations in (("instructions", block.instructions), ("question", block.question)):
        for code in translations.keys() - {*study.languages, *available()}:
            yield Problem(part, f"the language {not_one_of(code, available())}")
    if any(len(words) > _LONGEST_QUESTION for words in block.question.values()):
        yield Problem("question", remedy=f"keep it to {_LONGEST_QUESTION} characters.")


def _arm_problems(study: Study, blocks: Sequence[Block]) -> Problems:
    for arm in arms_of(study):
        own = [block for block in blocks if block.is_for(arm)]
        if sum(sum(counts_of(block, blocks).values()) for block in own) > _MOST_CLIPS:
            key = "blocks" if study.names_blocks else "conditions"
            yield Problem(key, f"a session can hold at most {_MOST_CLIPS:,} clips.")
            return


def _opening_questions(study: Study, changes: Changes) -> Sequence[OwnQuestion]:
    if changes.questions is not None:
        return changes.questions
    return questions_of(study) if study.pk else ()


def _key_problems(blocks: Sequence[Block], opening: Sequence[OwnQuestion]) -> Problems:
    """A key is a column, so it must mean one thing throughout the study."""
    meanings = {question.key: question for question in opening}
    for number, block in enumerate(blocks, 1):
        for place, question in enumerate(block.questions, 1):
            if meanings.setdefault(question.key, question) != question or question in opening:
                yield Problem(
                    ("blocks", number, "questions", place, "key"),
                    ["another question has the ", KEY, f' "{question.key}".'],
                    "Only the very same question, asked in another block, may share it.",
                )
