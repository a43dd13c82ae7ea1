"""What a session holds, and how long it is likely to take. The longest arm counts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from django.db.models import Avg

from detector.phrases import counted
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


@dataclass(frozen=True)
class Part:
    """A block, or the clips that a session has beside its blocks."""

    name: str
    details: list[str]
    trials: int
    minutes: float
    is_block: bool = True


@dataclass(frozen=True)
class Arm:
    name: str
    parts: list[Part]
    # Of the whole session, with its opening steps.
    minutes: float

    @property
    def trials(self) -> int:
        return sum(part.trials for part in self.parts)


@dataclass(frozen=True)
class SessionPlan:
    """Everyone takes the `steps`, and then one of the `arms`. A study without arms has one, ""."""

    steps: list[str]
    opening_minutes: float
    arms: list[Arm]


@dataclass(frozen=True)
class Length:
    """What a visitor is told before consent, when they have no arm yet."""

    minutes: int
    # Practice, repeats and traps are among them, and a pair is two.
    fewest_clips: int
    most_clips: int


def length_of(study: Study) -> Length:
    """Measuring reads every stimulus, so it is done once for a study that cannot change."""
    return _frozen_length(study, study.frozen_at) if study.frozen_at else _length(study)


@lru_cache(maxsize=256)
def _frozen_length(study: Study, frozen_at: datetime) -> Length:
    return _length(study)


def _length(study: Study) -> Length:
    blocks = blocks_of(study)
    sizes = {b.name: _trials(b, blocks) * (1 + TASKS[b.task].has_companion) for b in blocks}
    clips = [
        _extras(study) + sum(sizes[block.name] for block in blocks if block.is_for(arm))
        for arm in arms_of(study)
    ]
    return Length(math.ceil(session_minutes(study)), min(clips), max(clips))


def trial_count(study: Study) -> int:
    blocks = blocks_of(study)
    return _extras(study) + max(
        sum(_trials(block, blocks) for block in blocks if block.is_for(arm))
        for arm in arms_of(study)
    )


def session_minutes(study: Study) -> float:
    return max(arm.minutes for arm in session_plan(study).arms)


def session_plan(study: Study) -> SessionPlan:
    blocks = blocks_of(study)
    tests = study.stimuli.filter(role=Stimulus.Role.TEST)
    means = dict(tests.values_list("condition").annotate(Avg("duration")))
    real = 0.0
    if any(TASKS[block.task].has_companion for block in blocks):
        real = tests.filter(clip__label=Label.REAL).aggregate(s=Avg("duration", default=0.0))["s"]
    seconds = {b.name: _block_seconds(study, b, counts_of(b, blocks), means, real) for b in blocks}
    steps, opening = _opening(study)

    def part_of(block: Block) -> Part:
        counts = ", ".join(f"{n} {name}" for name, n in counts_of(block, blocks).items())
        details = [TASKS[block.task].title, counts]
        details += [f"The clips of {block.repeats} again"] if block.repeats else []
        details += ["With feedback"] if block.feedback else []
        details += [f"With advice from {block.advice}"] if block.advice else []
        minutes = (seconds[block.name] + _BLOCK_SECONDS * study.names_blocks) / 60
        return Part(block.name or "Trials", details, _trials(block, blocks), minutes)

    def arm_of(name: str) -> Arm:
        own = [block for block in blocks if block.is_for(name)]
        parts = [part_of(block) for block in own]
        if extras := _extras(study):
            a_trial = sum(seconds[b.name] for b in own) / max(sum(p.trials for p in parts), 1)
            minutes = a_trial * extras / 60
            parts.append(
                Part("Practice and checks", extras_named(study), extras, minutes, is_block=False)
            )
        return Arm(name, parts, opening + sum(part.minutes for part in parts))

    return SessionPlan(steps, opening, [arm_of(name) for name in arms_of(study)])


def extras_named(study: Study) -> list[str]:
    counts = {
        "practice clip": study.practice_clips,
        "attention trap": study.attention_traps,
        "repeated clip": study.repeated_clips,
    }
    return [counted(count, noun) for noun, count in counts.items() if count]


def _opening(study: Study) -> tuple[list[str], float]:
    """The steps before the first trial, and the minutes that they take together."""
    questions = study.questions.values("key").order_by().distinct().count()
    is_screened = study.headphone_screen != Study.HeadphoneScreen.OFF
    steps = {
        "Consent": True,
        "Questions": study.ask_background or questions > 0,
        "Volume check": True,
        "Headphone check": is_screened,
        "Instructions": True,
    }
    seconds = _OPENING_SECONDS + _QUESTION_SECONDS * questions + _HEADPHONE_SECONDS * is_screened
    return [name for name, is_taken in steps.items() if is_taken], seconds / 60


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
