"""An answer to a trial, checked against what its block asks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from studyapp.listening.questions import read_trial_answers, trial_questions
from studyapp.listening.refusals import Refusal
from studyapp.listening.tasks import TASKS
from studyapp.listening.tasks.base import UNSURE
from studyapp.models.design import Block, blocks_of
from studyapp.models.listening import Trial
from studyapp.models.study import Study


@dataclass(frozen=True)
class Answer:
    """What the page supplies: the fields of a Response, and answers to the block's questions."""

    answer: str
    confidence: int | None
    reason: str
    plays: int
    listened_ms: int
    response_ms: int
    reason_pasted: bool
    hidden_while_playing: bool
    rating: int | None = None
    second_plays: int | None = None
    questions: Mapping[str, Sequence[str]] = field(default_factory=dict)


def rules_for(study: Study, kind: str, block_name: str) -> Block:
    """How a trial is put to the listener. Practice and traps are always single clips."""
    block = next((b for b in blocks_of(study) if b.name == block_name), Block(""))
    if kind == Trial.Kind.PRACTICE:
        return Block(
            block.name, feedback=True, scale_steps=block.scale_steps, question=block.question
        )
    if kind == Trial.Kind.TRAP and not TASKS[block.task].hosts_checks:
        return Block(block.name)
    return block


def asks_confidence(study: Study, block: Block) -> bool:
    return study.ask_confidence and TASKS[block.task].is_judged and not block.scale_steps


def reasons_in(study: Study, block: Block) -> str:
    return study.reasons if TASKS[block.task].is_judged else Study.Reasons.OFF


def as_the_design_asks(
    study: Study, block: Block, answer: Answer, *, before_advice: bool = False
) -> dict[str, Any]:
    """The fields of a Response. Before advice, only the judgement itself is asked for."""
    answer = _with_its_side(block, answer)
    has_second, heard = TASKS[block.task].has_companion, bool(answer.answer)
    confidence = asks_confidence(study, block)
    reasons = Study.Reasons.OFF if before_advice else reasons_in(study, block)
    fields = dict(vars(answer))
    del fields["questions"]
    if not heard or not confidence:
        fields["confidence"] = None
    if not heard or reasons == Study.Reasons.OFF:
        fields["reason"] = ""
    if not has_second:
        fields["second_plays"] = None
    missing = {
        "answer": before_advice and not heard,
        "plays": heard and not answer.plays,
        "second_plays": heard and has_second and not answer.second_plays,
        "confidence": heard and confidence and answer.confidence is None,
        "reason": heard and reasons == Study.Reasons.REQUIRED and not answer.reason,
    }
    if any(missing.values()):
        problems = {name: "required" for name in missing if missing[name]}
        raise Refusal("invalid", "The answer is incomplete.", 400, problems)
    return fields


def question_rows(
    study: Study, block: Block, fields: Mapping[str, Any], answer: Answer
) -> list[tuple[str, str]]:
    """Each key with each value to store. Nothing is asked about a clip that was not heard."""
    if not fields["answer"]:
        return []
    return read_trial_answers(trial_questions(study, block, study.languages[0]), answer.questions)


def _with_its_side(block: Block, answer: Answer) -> Answer:
    """On a scale, the rating settles the answer."""
    answers, ratings = TASKS[block.task].answers, block.ratings
    if not ratings:
        if answer.answer not in ("", *answers):
            raise _invalid("answer", "invalid_choice")
        return answer if answer.rating is None else replace(answer, rating=None)
    if answer.rating is None:
        if answer.answer:
            raise _invalid("rating", "required")
        return answer
    if answer.rating not in ratings:
        raise _invalid("rating", "out_of_range")
    middle = (ratings[0] + ratings[-1]) / 2
    side = UNSURE if answer.rating == middle else answers[answer.rating > middle]
    return replace(answer, answer=side)


def _invalid(name: str, problem: str) -> Refusal:
    return Refusal("invalid", "The answer does not fit this trial.", 400, {name: problem})
