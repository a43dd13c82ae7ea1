"""How long a session is likely to take. Where arms differ, the longest counts."""

from collections.abc import Mapping

from django.db.models import Avg

from studyapp.listening.answers import asks_confidence, reasons_in
from studyapp.listening.tasks import TASKS
from studyapp.models.corpus import Label
from studyapp.models.design import Block, arms_of, blocks_of, counts_of
from studyapp.models.study import Stimulus, Study

# Rough allowances. With 5 s clips they give the Urdu study about the ten minutes that it took.
_PLAYS = 1.5
_ANSWER_SECONDS = 3
_CONFIDENCE_SECONDS = 2
_REASON_SECONDS: dict[str, int] = {Study.Reasons.REQUIRED: 7, Study.Reasons.OPTIONAL: 2}
_OPENING_SECONDS = 90
_QUESTION_SECONDS = 8
_HEADPHONE_SECONDS = 90
_BLOCK_SECONDS = 20
_FEEDBACK_SECONDS = 3
_ADVICE_SECONDS = 5
_TRIAL_QUESTION_SECONDS = 4


def trial_count(study: Study) -> int:
    blocks = blocks_of(study)
    return _extras(study) + max(
        sum(_trials(block, blocks) for block in blocks if block.is_for(arm))
        for arm in arms_of(study)
    )


def session_minutes(study: Study) -> float:
    blocks = blocks_of(study)
    tests = study.stimuli.filter(role=Stimulus.Role.TEST)
    means = dict(tests.values_list("condition").annotate(Avg("duration")))
    real = 0.0
    if any(TASKS[block.task].has_companion for block in blocks):
        real = tests.filter(clip__label=Label.REAL).aggregate(s=Avg("duration", default=0.0))["s"]
    seconds = {b.name: _block_seconds(study, b, counts_of(b, blocks), means, real) for b in blocks}

    def of_arm(arm: str) -> float:
        own = [block for block in blocks if block.is_for(arm)]
        total = sum(seconds[block.name] for block in own)
        a_trial = total / max(sum(_trials(block, blocks) for block in own), 1)
        return total + a_trial * _extras(study) + _BLOCK_SECONDS * len(own) * study.names_blocks

    questions = study.questions.values("key").order_by().distinct().count()
    opening = _OPENING_SECONDS + _QUESTION_SECONDS * questions
    if study.headphone_screen != Study.HeadphoneScreen.OFF:
        opening += _HEADPHONE_SECONDS
    return float(opening + max(map(of_arm, arms_of(study)))) / 60


def _extras(study: Study) -> int:
    return study.practice_clips + study.repeated_clips + study.attention_traps


def _trials(block: Block, blocks: list[Block]) -> int:
    return sum(counts_of(block, blocks).values())


def _block_seconds(
    study: Study, block: Block, counts: Mapping[str, int], means: Mapping[str, float], real: float
) -> float:
    companion = real * TASKS[block.task].has_companion
    audio = sum((means.get(name, 0) + companion) * count for name, count in counts.items())
    answering = (
        _ANSWER_SECONDS
        + _CONFIDENCE_SECONDS * asks_confidence(study, block)
        + _REASON_SECONDS.get(reasons_in(study, block), 0)
        + _FEEDBACK_SECONDS * block.feedback
        + _ADVICE_SECONDS * bool(block.advice)
        + _TRIAL_QUESTION_SECONDS * len(block.questions)
    )
    return min(_PLAYS, block.max_plays or _PLAYS) * audio + answering * sum(counts.values())
