"""A study's design: blocks of trials, and the arms that take them.

A plain study has one block, which its file gives as [conditions]. A study that names no arms has
one. Both are called "".
"""

# `described` makes a dataclass's field.

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from detector.phrases import counted
from studyapp.models.setting import Type, described, settings_of_dataclass
from studyapp.models.study import Study

DEFAULT_TASK = "single"
SLIDER_STEPS = 101
# As a threshold: the score at which the detector errs equally on the study's real and fake clips.
EQUAL_ERROR = "equal-error"
# In a block's conditions, until they are stored: every condition that its task can use.
EVERY_CONDITION = "*"
# The kind of question, asked only on trials, in which any number of options may be ticked.
TICKS = "ticks"


@dataclass(frozen=True)
class OwnQuestion:
    """A researcher's question with its translations, which are keyed by language."""

    key: str = described(Type.TEXT, "Column", "Its name in the export, such as music_years.")
    kind: str = described(
        Type.TEXT,
        "Answered with",
        "Before the trials: choice, scale, number or text. On a trial: choice, scale or ticks.",
    )
    prompts: Mapping[str, str] = described(
        Type.WORDS, "Question", "What listeners are asked.", key="prompt"
    )
    options: Mapping[str, tuple[str, ...]] = described(
        Type.OPTIONS,
        "Options",
        "The choices, or the words at a scale's two ends. In the admin, write one to a line.",
        {},
    )
    minimum: int | None = described(
        Type.WHOLE, "Minimum", "A scale starts at 1 if this is empty.", None
    )
    maximum: int | None = described(
        Type.WHOLE, "Maximum", "A scale ends at 5 if this is empty.", None
    )


@dataclass(frozen=True)
class Block:
    """One task on so many clips."""

    name: str = described(
        Type.TEXT, "Name", "For the report and the export. Listeners never see it."
    )
    conditions: Mapping[str, int] = described(
        Type.COUNTS,
        "Trials",
        "How many of each condition a listener gets. The default is the study's conditions, or "
        "ten of each. A block that repeats another takes all of that one's.",
        {},
    )
    task: str = described(Type.TASK, "Each trial is", "What listeners do.", DEFAULT_TASK)
    arms: tuple[str, ...] = described(
        Type.LIST, "Only for these arms", "With none, every arm takes it.", ()
    )
    feedback: bool = described(
        Type.SWITCH,
        "Feedback",
        "Tell the truth after each answer.",
        False,
        badge=lambda _: "feedback",
    )
    scale_steps: int | None = described(
        Type.SCALE,
        "Answered with",
        "A scale or slider takes the place of the answer and how sure they are.",
        None,
        key="scale",
        optional=True,
        badge=lambda steps: "slider" if steps == SLIDER_STEPS else f"{steps}-step scale",
    )
    advice: str = described(
        Type.DETECTOR,
        "Advice from a detector",
        "Listeners answer, see this detector's verdict, and answer again.",
        "",
        optional=True,
        badge="advice from {}".format,
    )
    # A number, EQUAL_ERROR, or None for the detector's own.
    threshold: float | str | None = described(
        Type.THRESHOLD,
        "Its threshold",
        "The score from which the detector says “fake”.",
        None,
        optional=True,
    )
    max_plays: int | None = described(
        Type.WHOLE,
        "Most plays of a clip",
        "Leave it empty for no limit.",
        None,
        optional=True,
        least=1,
        most=100,
        badge=lambda plays: f"at most {counted(plays, 'play')}",
    )
    repeats: str = described(
        Type.TEXT,
        "Clips",
        "The earlier block whose clips this one plays again, in a new order.",
        "",
        badge="repeats {}".format,
    )
    headline: bool = described(
        Type.SWITCH,
        "Count in the headline figures",
        "Turn this off for a retest. Repeated clips never count, and nor does a block with "
        "feedback if another block has the same task without it.",
        True,
    )
    instructions: Mapping[str, str] = described(
        Type.WORDS, "Instructions", "Markdown, shown before its first trial.", {}
    )
    question: Mapping[str, str] = described(
        Type.WORDS, "Question on each trial", "It replaces the task's own.", {}
    )
    questions: tuple[OwnQuestion, ...] = described(
        Type.QUESTIONS, "Further questions", "They are asked on each trial.", ()
    )

    def is_for(self, arm: str) -> bool:
        return not self.arms or arm in self.arms

    @property
    def ratings(self) -> range:
        """The values of its scale, from 1; a slider's run from 0 to 100."""
        steps = self.scale_steps or 0
        return range(steps) if steps == SLIDER_STEPS else range(1, steps + 1)


QUESTION_SETTINGS = settings_of_dataclass(OwnQuestion)
BLOCK_SETTINGS = settings_of_dataclass(Block)


def arms_of(study: Study) -> list[str]:
    return list(study.arms) or [""]


def blocks_of(study: Study, arm: str | None = None) -> list[Block]:
    """At least one block, in order: all the study's, or those that one arm takes."""
    blocks = [_block(stored) for stored in study.blocks] or [Block("")]
    return [block for block in blocks if arm is None or block.is_for(arm)]


def named_blocks(study: Study) -> list[Block]:
    """The study's blocks, or none if it is plain."""
    return [block for block in blocks_of(study) if block.name]


def conditions_of(study: Study) -> dict[str, int]:
    """A plain study's trials by condition. Empty for any other."""
    return {} if named_blocks(study) else dict(blocks_of(study)[0].conditions)


def counts_of(block: Block, blocks: Sequence[Block]) -> Mapping[str, int]:
    """The block's trials by condition, whether it names them or repeats one of `blocks`."""
    for earlier in reversed(blocks):
        if not block.conditions and earlier.name == block.repeats:
            block = earlier
    return block.conditions


def as_stored(blocks: Sequence[Block]) -> list[dict[str, Any]]:
    """The value of Study.blocks. Conditions are a list, since PostgreSQL reorders an object."""
    return [{**asdict(block), "conditions": list(block.conditions.items())} for block in blocks]


def _block(stored: Mapping[str, Any]) -> Block:
    converted = {
        "conditions": dict(stored["conditions"]),
        "arms": tuple(stored.get("arms", ())),
        "questions": tuple(map(_question, stored.get("questions", ()))),
    }
    return Block(**{**stored, **converted})


def _question(stored: Mapping[str, Any]) -> OwnQuestion:
    options = {code: tuple(words) for code, words in stored["options"].items()}
    return OwnQuestion(**{**stored, "options": options})
