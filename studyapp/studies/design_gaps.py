"""What a draft's design may lack, but must have before anyone can take it.

A design is built a step at a time, and its corpus can change under it. So these are saved, and
the checklist keeps the study shut.
"""

from collections.abc import Iterator, Mapping, Sequence

from detector.phrases import counted
from studyapp.listening.tasks import TASKS
from studyapp.models.design import Block, OwnQuestion, arms_of, blocks_of, counts_of
from studyapp.models.problems import BLOCK, CORPUS, QUESTION, Phrase, Problem, link, mention
from studyapp.models.study import Study
from studyapp.studies.blocks import condition_labels
from studyapp.studies.questions import questions_of

Problems = Iterator[Problem]


def design_gaps(study: Study) -> list[Problem]:
    # A design that people have started is fixed, so no remedy here could be followed.
    if study.is_frozen:
        return []
    blocks, labels = blocks_of(study), condition_labels(study.corpus)
    found = [*_empty_arms(study), *_wordless_questions(study, blocks)]
    for place, block in enumerate(blocks):
        found += _lost_conditions(block, labels)
        found += _repeat_gaps(study, block, blocks[:place])
    return found


def _which(block: Block) -> Phrase:
    if block.name:
        return link(f'The block "{block.name}"', BLOCK, block.name)
    return link("A session", "conditions")


def _empty_arms(study: Study) -> Problems:
    for arm in study.arms:
        if not blocks_of(study, arm):
            remedy = [link("Give it a block", "blocks"), ", or remove the arm."]
            yield Problem("arms", f'No block is for the arm "{arm}".', remedy)


def _lost_conditions(block: Block, labels: Mapping[str, str]) -> Problems:
    for name in block.conditions:
        if name not in labels:
            wrong = f' asks for clips of "{name}", and the corpus no longer has any.'
            remedy = ["Take that condition out, or ", link("add such clips", CORPUS), "."]
            yield Problem("conditions", [_which(block), wrong], remedy)
        elif labels[name] not in TASKS[block.task].labels:
            wrong = f' sets fakes against real clips, but the clips of "{name}" are now real.'
            remedy = ["Take that condition out, or ", link("correct their label", CORPUS), "."]
            yield Problem("conditions", [_which(block), wrong], remedy)


def _repeat_gaps(study: Study, block: Block, earlier: Sequence[Block]) -> Problems:
    first = next((other for other in earlier if other.name == block.repeats), None)
    if not (block.repeats and first):
        return
    repeats = [_which(block), f' repeats "{first.name}", which ']
    for arm in arms_of(study):
        if block.is_for(arm) and not first.is_for(arm):
            wrong = [repeats, f'the arm "{arm}" does not take.']
            yield Problem("blocks", wrong, "Give both blocks to that arm, or neither.")
    held = counts_of(first, earlier)
    for name, count in block.conditions.items():
        if count > (there := held.get(name, 0)):
            wrong = [repeats, f"has {counted(there, f'{name} clip')}, not {count}."]
            yield Problem("blocks", wrong, "Repeat no more than it has.")


def _wordless_questions(study: Study, blocks: Sequence[Block]) -> Problems:
    places: list[tuple[OwnQuestion, tuple[str, ...]]]
    places = [(each, (QUESTION, each.key)) for each in questions_of(study)]
    places += [(each, ("blocks",)) for block in blocks for each in block.questions]
    for question, place in places:
        if question.prompts.keys().isdisjoint(study.languages):
            which = link(f'The question "{question.key}"', *place)
            wrong = [which, " is written in none of the study's ", mention("languages"), "."]
            yield Problem("questions", wrong, "Translate it, or remove it.")
