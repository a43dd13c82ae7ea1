"""A study's design: blocks of trials, and the arms that take them.

A plain study has one block, which its file gives as [conditions]. A study that names no arms has
one. Both are called "".
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from studyapp.models.study import Study

SINGLE = "single"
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

    key: str
    kind: str
    prompts: Mapping[str, str]
    options: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    minimum: int | None = None
    maximum: int | None = None


@dataclass(frozen=True)
class Block:
    """One task on so many clips."""

    name: str
    # Trials, by condition. In a block that repeats another, empty means all of that one's.
    conditions: Mapping[str, int] = field(default_factory=dict)
    task: str = SINGLE
    # Empty for every arm.
    arms: tuple[str, ...] = ()
    # Tell the truth after each answer.
    feedback: bool = False
    # One rating scale in place of the answer and its sureness.
    scale_steps: int | None = None
    # The detector whose verdict is shown between a first and a final answer.
    advice: str = ""
    # The score from which it says "fake": a number, EQUAL_ERROR, or None for the detector's own.
    threshold: float | str | None = None
    max_plays: int | None = None
    # The earlier block whose clips this one plays again.
    repeats: str = ""
    # False keeps its answers out of the headline figures.
    headline: bool = True
    # Both by language. The instructions are Markdown.
    instructions: Mapping[str, str] = field(default_factory=dict)
    question: Mapping[str, str] = field(default_factory=dict)
    # Asked on each trial.
    questions: tuple[OwnQuestion, ...] = ()

    def is_for(self, arm: str) -> bool:
        return not self.arms or arm in self.arms

    @property
    def ratings(self) -> range:
        """The values of its scale, from 1; a slider's run from 0 to 100."""
        steps = self.scale_steps or 0
        return range(steps) if steps == SLIDER_STEPS else range(1, steps + 1)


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


def headline_blocks(blocks: Sequence[Block]) -> set[str]:
    """The names of those whose answers the headline figures use.

    Clips that a listener has met before never count. A block with feedback is taken for training,
    and counts only if no block of single clips or pairs goes without.
    """
    fresh = [block for block in blocks if block.headline and not block.repeats]
    tested = any(block.task in (SINGLE, "pair") and not block.feedback for block in fresh)
    return {block.name for block in fresh if not (block.feedback and tested)}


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
