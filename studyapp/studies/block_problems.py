"""Arms and blocks that cannot be stored."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from studyapp.listening.tasks import TASKS
from studyapp.models.design import (
    EQUAL_ERROR,
    EVERY_CONDITION,
    SLIDER_STEPS,
    Block,
    OwnQuestion,
    arms_of,
    counts_of,
    named_blocks,
)
from studyapp.models.study import Study
from studyapp.studies.blocks import condition_labels
from studyapp.studies.changes import Changes, Problem, not_one_of
from studyapp.studies.questions import questions_of, trial_question_problems

MOST_ARMS = 20
MOST_BLOCKS = 50
MOST_CLIPS = 10_000
MOST_STEPS = 11
_MOST_PLAYS = 100
_LONGEST_QUESTION = 300
NAME_RULE = "must be up to 50 letters, digits, spaces, hyphens and underscores."
_NAME = re.compile(r"[^\W_]([\w .%+-]{0,48}[\w%])?")

Faults = Iterator[tuple[str, str]]


def design_problems(study: Study, changes: Changes) -> Iterator[Problem]:
    """`study` already holds the arms and blocks of `changes`, which are completed."""
    blocks = changes.blocks or named_blocks(study)
    if changes.conditions is not None:
        yield Problem(
            "conditions",
            "each block has conditions of its own, so these would not be used. Leave them out, "
            "or go back to a single block with blocks = [].",
        )
    if changes.arms is None and changes.blocks is None and changes.questions is None:
        return
    if len(study.arms) > MOST_ARMS or len(blocks) > MOST_BLOCKS:
        key = "arms" if len(study.arms) > MOST_ARMS else "blocks"
        yield Problem(key, f"a study can have at most {MOST_ARMS} arms and {MOST_BLOCKS} blocks.")
        return
    for number, arm in enumerate(study.arms):
        if fault := _name_fault(arm, study.arms[:number]):
            yield Problem("arms", fault)
    labels = condition_labels(study.corpus) if blocks else {}
    found = [
        Problem(f"blocks[{number + 1}].{part}" if block.name else part, message)
        for number, block in enumerate(blocks)
        for part, message in _block_faults(study, block, blocks[:number], labels)
    ]
    yield from found
    if blocks and not found:
        yield from _arm_problems(study, blocks)
        yield from _key_problems(blocks, _opening_questions(study, changes))


def _name_fault(name: str, earlier: Sequence[str]) -> str | None:
    if not _NAME.fullmatch(name):
        return f'"{name}" {NAME_RULE}'
    if name.casefold() in (other.casefold() for other in earlier):
        return f'"{name}" is given twice.'
    return None


def _block_faults(
    study: Study, block: Block, earlier: Sequence[Block], labels: Mapping[str, str]
) -> Faults:
    if block.name and (fault := _name_fault(block.name, [other.name for other in earlier])):
        yield "name", fault
    for arm in block.arms:
        if not study.arms:
            yield "arms", f'the study has no arms. List "{arm}" in arms, at the top of the file.'
        elif arm not in study.arms:
            yield "arms", not_one_of(arm, study.arms)
    if block.task not in TASKS:
        yield "task", not_one_of(block.task, TASKS)
        return
    yield from _condition_faults(block, labels)
    yield from _option_faults(block)
    yield from _repeat_faults(study, block, earlier)
    yield from _word_faults(study, block)
    for problem in trial_question_problems(block.questions):
        yield problem.key, problem.message


def _condition_faults(block: Block, labels: Mapping[str, str]) -> Faults:
    usable = [name for name, label in labels.items() if label in TASKS[block.task].labels]
    for name, count in block.conditions.items():
        if name == EVERY_CONDITION:
            yield "conditions", "give one number for every condition, or name each of them."
        elif name not in labels:
            yield f"conditions.{name}", not_one_of(name, usable if block.name else sorted(usable))
        elif name not in usable:
            yield (
                f"conditions.{name}",
                f"a {block.task} block names only fakes, and sets each against a real clip. "
                "Leave this one out.",
            )
        elif count < 1:
            yield f"conditions.{name}", "give 1 or more, or leave the condition out."
    if not block.conditions and not block.name:
        yield "conditions", f"give a number of clips for any of {', '.join(sorted(usable))}."
    elif not block.conditions and not block.repeats:
        yield "conditions", "the block has no clips. Give a number for at least one condition."


def _option_faults(block: Block) -> Faults:
    used = {
        "feedback": block.feedback,
        "scale": block.scale_steps is not None,
        "advice": block.advice,
        "questions": block.questions,
        "question": block.question,
    }
    for option in used:
        if used[option] and option not in TASKS[block.task].options:
            fitting = " or ".join(f'"{t.name}"' for t in TASKS.values() if option in t.options)
            yield option, f'the task "{block.task}" cannot have this. It needs task = {fitting}.'
    if block.scale_steps not in (None, *range(2, MOST_STEPS + 1), SLIDER_STEPS):
        yield "scale", f"give 2 to {MOST_STEPS} steps, or {SLIDER_STEPS} for a slider."
    if block.max_plays is not None and not 1 <= block.max_plays <= _MOST_PLAYS:
        yield "max_plays", f"give 1 to {_MOST_PLAYS}, or leave it out for no limit."
    threshold = block.threshold
    if threshold is not None and not block.advice:
        yield "threshold", "only a block with advice has a threshold."
    elif isinstance(threshold, str) and threshold != EQUAL_ERROR:
        yield "threshold", f'give a score, or "{EQUAL_ERROR}".'
    elif isinstance(threshold, float) and not math.isfinite(threshold):
        yield "threshold", "give a finite score."


def _repeat_faults(study: Study, block: Block, earlier: Sequence[Block]) -> Faults:
    if not block.repeats:
        return
    first = next((other for other in earlier if other.name == block.repeats), None)
    if first is None:
        yield "repeats", f'no earlier block is called "{block.repeats}".'
        return
    if lacking := [arm for arm in arms_of(study) if block.is_for(arm) and not first.is_for(arm)]:
        yield "repeats", f'the arm "{lacking[0]}" does not take the block "{first.name}".'
    two_clips = any(TASKS[b.task].has_companion for b in (first, block) if b.task in TASKS)
    if two_clips and first.task != block.task:
        yield "repeats", f'"{first.name}" has the task "{first.task}", whose trials do not fit.'
    held = counts_of(first, earlier)
    for name, count in block.conditions.items():
        if count > held.get(name, 0):
            yield f"conditions.{name}", f'"{first.name}" has {held.get(name, 0)} to repeat.'


def _word_faults(study: Study, block: Block) -> Faults:
    for part, translations in (("instructions", block.instructions), ("question", block.question)):
        for code in translations.keys() - set(study.languages):
            yield part, f'add "{code}" to languages, or it is never shown.'
    if any(len(words) > _LONGEST_QUESTION for words in block.question.values()):
        yield "question", f"keep it to {_LONGEST_QUESTION} characters."


def _arm_problems(study: Study, blocks: Sequence[Block]) -> Iterator[Problem]:
    for arm in arms_of(study):
        own = [block for block in blocks if block.is_for(arm)]
        if not own:
            yield Problem("arms", f'no block is for the arm "{arm}".')
        if sum(sum(counts_of(block, blocks).values()) for block in own) > MOST_CLIPS:
            key = "blocks" if blocks[0].name else "conditions"
            yield Problem(key, f"a session can hold at most {MOST_CLIPS:,} clips.")
            return


def _opening_questions(study: Study, changes: Changes) -> Sequence[OwnQuestion]:
    if changes.questions is not None:
        return changes.questions
    return questions_of(study) if study.pk else ()


def _key_problems(blocks: Sequence[Block], opening: Sequence[OwnQuestion]) -> Iterator[Problem]:
    """A key is a column, so it must mean one thing throughout the study."""
    meanings = {question.key: question for question in opening}
    for number, block in enumerate(blocks, 1):
        for place, question in enumerate(block.questions, 1):
            if meanings.setdefault(question.key, question) != question or question in opening:
                yield Problem(
                    f"blocks[{number}].questions[{place}].key",
                    f'another question has the key "{question.key}". Only the very same '
                    "question, asked in another block, may share it.",
                )
