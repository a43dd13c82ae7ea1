"""What a task must say about itself."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from studyapp.listening.companions import Companion, Companions, Voice, Voices
from studyapp.listening.tasks.answer_table import AnswerTable
from studyapp.models.design import Block
from studyapp.models.listening import Trial
from studyapp.models.problems import Problem
from studyapp.models.study import Stimulus, Study

# The middle of a rating scale.
UNSURE = "unsure"


class Ear(Protocol):
    """What a simulated listener makes of a sound, in standard deviations of their noise."""

    @property
    def separation(self) -> float:
        """How much more fake a fake seems to them than a real clip."""

    def fakeness(self, stimulus: Stimulus) -> float:
        """Above 0, it seems fake."""

    def impression(self, stimulus: Stimulus) -> float:
        """How good it seems, apart from its being real or fake."""


class Task:
    """What a listener is asked to do in each trial of a block."""

    name: str
    # For researchers.
    title: str
    # What a listener can answer. On a rating scale, the first is at the low end.
    answers: tuple[str, ...]
    # Its default question, among a language's texts.
    question = "question"
    table: AnswerTable
    kind = Trial.Kind.TEST
    # The labels of the conditions that its blocks may name.
    labels: tuple[str, ...] = ("real", "fake")
    # Whether each trial has a second clip, which is real.
    has_companion = False
    # Whether one such clip may come twice in a block.
    reuses_companions = False
    # Whether practice, traps and repeated clips can stand among its trials.
    hosts_checks = False
    # Blocks get their clips in this order, so that the choosiest task finds what it needs.
    dealing_order = 2
    # Which of "feedback", "scale", "advice", "questions" and "question" its blocks may have.
    options: frozenset[str] = frozenset()
    # Whether its answers show how well a listener tells real from fake.
    tests_detection = False
    # The answer that finds nothing wrong with a clip.
    trusting_answer = "real"

    # For a report's Methods: one of its trials; what a block of them was for; what listeners did
    # on each; and how its clips were put together.
    unit = "trial"
    purpose = ""
    action = ""
    matching = ""

    @property
    def is_judged(self) -> bool:
        """Whether the listener decides something, and can say how sure they are and why."""
        return len(self.answers) > 1

    def truth(self, trial: Trial) -> str | None:
        """The right answer, if there is one."""
        stimulus = trial.stimulus
        return stimulus.trap.answer if stimulus.trap else stimulus.clip.label

    def unusable(self, voices: Voices) -> set[int]:
        """The stimuli that can have no companion."""
        return set()

    def blockers(self, study: Study, block: Block, needed: Mapping[str, int]) -> Iterable[Problem]:
        """Why the clips cannot fill `block`, in a session that has `needed` of each condition."""
        return ()

    def warnings(self, study: Study, blocks: Sequence[Block]) -> Iterable[Problem]:
        """What the checklist should say of the study's blocks of this task."""
        return ()

    def companions(self, clips: Sequence[Voice], real: Companions) -> list[Companion]:
        """One for each of a block's clips, if the task has companions."""
        raise NotImplementedError

    def perceive(self, trial: Trial, ear: Ear) -> float:
        """A simulated listener's answer: above 0 the last of `answers`, and surer further out."""
        return ear.fakeness(trial.stimulus)
