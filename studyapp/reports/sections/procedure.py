"""For Methods: what listeners did, written from the study's design."""

from collections.abc import Iterator, Sequence

from detector.phrases import counted, listed
from studyapp.listening.flags import TOO_FEW_ANSWERS
from studyapp.listening.session_length import extras_named, session_plan
from studyapp.listening.tasks import TASKS, headline_blocks
from studyapp.listening.tasks.base import Task
from studyapp.models import design
from studyapp.models.listening import Flag, Session
from studyapp.models.study import Study
from studyapp.reports.documents.document import Diagram


def procedure(study: Study) -> Iterator[str]:
    blocks = design.blocks_of(study)
    if study.arms:
        yield f"Listeners were assigned evenly and at random to the arms {listed(study.arms)}."
    if design.named_blocks(study):
        yield from (_block(study, block, blocks) for block in blocks)
        yield from _rules(study, blocks)
    else:
        yield f"A session held {_trials(blocks[0], blocks, 'test clip')}."
    drawn = "the clips that had been heard least so far"
    if study.dealing != Study.Dealing.BALANCED:
        drawn = "clips drawn at random"
    matched = ", matched by duration" if study.match_duration else ""
    yield f"Each listener got {drawn}{matched}, in a random order."
    if extras := extras_named(study):
        yield f"A session also held {listed(extras)}, left out of the main analysis."
    judged = [task for task in _tasks_in(blocks) if task.is_judged][:1]
    asked = [task.action for task in judged] or ["heard each clip to its end"]
    text = study.texts.filter(language=study.languages[0]).first()
    if judged and judged[0].question == Task.question and text and text.question:
        asked = [f"answered “{text.question}”"]
    unscaled = any(not block.scale_steps and TASKS[block.task].is_judged for block in blocks)
    asked += ["gave their confidence on three levels"] if study.ask_confidence and unscaled else []
    asked += {"optional": ["could give a reason"], "required": ["gave a reason"]}.get(
        study.reasons, []
    )
    if not design.named_blocks(study):
        heard = ["heard each clip to its end", "could replay it freely"]
        yield f"Listeners {listed([*heard, *asked])}."
    else:
        yield f"Unless a block says otherwise, listeners {listed(asked)}."
    if study.exclude_on:
        flags = "; ".join(str(Flag.Kind(kind).label).lower() for kind in study.exclude_on)
        yield f"Sessions were excluded on these flags: {flags}."
    if study.sessions.filter(excluded=True, flags__evidence__endswith=TOO_FEW_ANSWERS).exists():
        yield "Sessions with answers to fewer than half of their test trials were excluded."
    decided = study.sessions.filter(state=Session.State.FINISHED).exclude(overruled_at=None)
    if count := decided.filter(excluded=True).count():
        yield f"A researcher excluded {counted(count, 'finished session')} by hand."
    if count := decided.filter(excluded=False).count():
        yield f"A researcher kept {counted(count, 'session')} by hand, whatever the flags."


def session_diagram(study: Study) -> Diagram:
    caption = "The course of a session. Its minutes are estimated from the design, not measured."
    return Diagram(caption, session_plan(study))


def _tasks_in(blocks: Sequence[design.Block]) -> list[Task]:
    return [task for task in TASKS.values() if any(block.task == task.name for block in blocks)]


def _rules(study: Study, blocks: Sequence[design.Block]) -> Iterator[str]:
    if len(blocks) > 1:
        yield "Listeners took their blocks in this order."
    yield from (task.matching for task in _tasks_in(blocks) if task.matching)
    chosen = {block.name: block.threshold for block in blocks}
    for adviser in study.advisers.order_by("pk"):
        how = ", its equal-error point on these clips" * (
            chosen.get(adviser.block) == design.EQUAL_ERROR
        )
        yield (
            f"In “{adviser.block}” the first answer was stored before the advice was shown, and "
            f"{adviser.detector} advised “fake” from a score of {adviser.threshold:.4g}{how}."
        )
    counted_blocks = headline_blocks(blocks)
    asking = [block.name for block in blocks if TASKS[block.task].is_judged]
    if aside := [f"“{name}”" for name in asking if name not in counted_blocks]:
        yield f"The main figures leave out {listed(aside)}."


def _block(study: Study, block: design.Block, blocks: Sequence[design.Block]) -> str:
    task = TASKS[block.task]
    facts = [task.purpose] if task.purpose else []
    facts += [f"repeating those of “{block.repeats}”"] if block.repeats else []
    facts += [f"rated on a scale of {block.scale_steps} steps"] if block.scale_steps else []
    facts += [f"answered before and after seeing {block.advice}'s verdict"] if block.advice else []
    facts += [f"with at most {counted(block.max_plays, 'play')}"] if block.max_plays else []
    facts += ["with feedback"] if block.feedback else []
    if asked := [f"“{one.prompts.get(study.languages[0], one.key)}”" for one in block.questions]:
        facts.append(f"also asking {listed(asked)}")
    whose = f", taken only by {listed(block.arms)}," if block.arms else ""
    held = _trials(block, blocks, task.unit)
    return f"The block “{block.name}”{whose} held {', '.join([held, *facts])}."


def _trials(block: design.Block, blocks: Sequence[design.Block], noun: str) -> str:
    counts = design.counts_of(block, blocks)
    each = ", ".join(f"{count} {condition}" for condition, count in counts.items())
    return f"{counted(sum(counts.values()), noun)} ({each})"
