"""What a simulated listener sends for a trial."""

import random
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from studyapp.listening.tasks import TASKS
from studyapp.listening.tasks.base import Task
from studyapp.models.corpus import Label
from studyapp.models.design import TICKS
from studyapp.models.listening import Trial
from studyapp.models.study import Question, Stimulus, Study
from studyapp.studies.simulation.perception import CONFIDENCE_STEPS, Ear, step_of

Json = dict[str, Any]

# Stock phrases, so that the report's section on reasons has something to show.
_REASONS = {
    "fake": (
        "sounds robotic", "a metallic buzz", "no breathing", "flat intonation", "too fast",
        "odd pronunciation", "no emotion", "just a feeling",
    ),
    "real": (
        "I could hear breathing", "natural intonation", "some background noise", "natural pauses",
        "has emotion", "clear pronunciation", "just a feeling",
    ),
}  # fmt: skip
_SHARE_WITH_A_REASON = 0.4
_SHARE_TICKED = 0.3
# A value that lies on one side of the middle of every scale, and one at its very end.
_PERSUADED, _CERTAIN = 0.7, 2.0


@dataclass(frozen=True)
class Planted:
    """What is true of all the simulated listeners."""

    # How fake each stimulus sounds beyond its class, by id.
    effects: Mapping[int, float]
    # The blocks that teach, and the separation gained by having finished any of them.
    teaching: frozenset[str]
    gain: float
    # The chance of coming round to advice that disagrees.
    following: float


class Answerer:
    """One simulated listener. It is the ear that a task asks what it hears."""

    def __init__(self, ear: Ear, planted: Planted) -> None:
        self.ear, self.planted = ear, planted
        self._untrained = ear.separation
        self._lessons: set[str] = set()
        self._value = 0.0

    def answer(self, trial: Trial, step: Json) -> Json:
        """Needs the trials in their order. `step` is what the page would have been sent."""
        if trial.block in self.planted.teaching and not step["practice"]:
            self._lessons.add(trial.block)
        trained = bool(self._lessons - {trial.block})
        self.ear.separation = self._untrained + self.planted.gain * trained
        task = TASKS[step["task"]]
        if not step["advice"]:
            self._value = self._perceive(trial, task)
        judgement = _judgement(step, self._value)
        disagrees = step["advice"] and step["advice"]["verdict"] != step["advice"]["answer"]
        if disagrees and random.random() < self.planted.following:
            side = 1 if step["advice"]["verdict"] == Label.FAKE else -1
            judgement = _judgement(step, side * _PERSUADED)
        plays = 1 + (judgement["confidence"] == 1 and random.random() < 0.5)
        plays = min(plays, step["max_plays"] or plays)
        listened_ms = round(plays * sum(sound.duration for sound in trial.sounds) * 1000)
        gives_reason = (
            step["reasons"] == Study.Reasons.REQUIRED or random.random() < _SHARE_WITH_A_REASON
        )
        reasons = _REASONS["real" if judgement["answer"] == task.trusting_answer else "fake"]
        return {
            **judgement,
            "reason": random.choice(reasons) if gives_reason else "",
            "questions": {asked["key"]: _reply(asked, self._value) for asked in step["questions"]},
            "plays": plays,
            "second_plays": plays,
            "listened_ms": listened_ms,
            "response_ms": listened_ms + random.randint(1_500, 6_000),
        }

    @property
    def separation(self) -> float:
        return self.ear.separation

    def fakeness(self, stimulus: Stimulus) -> float:
        effect = self.planted.effects.get(stimulus.pk, 0)
        return self.ear.fakeness(stimulus.clip.label == Label.FAKE, effect)

    def impression(self, stimulus: Stimulus) -> float:
        return self.ear.generator.normal() - self.planted.effects.get(stimulus.pk, 0)

    def _perceive(self, trial: Trial, task: Task) -> float:
        if trap := trial.stimulus.trap:
            return _CERTAIN if trap.answer == Label.FAKE else -_CERTAIN
        return task.perceive(trial, self)


def _judgement(step: Json, value: float) -> Json:
    answers, scale = TASKS[step["task"]].answers, step["scale"]
    sureness = step_of(abs(value), CONFIDENCE_STEPS) - CONFIDENCE_STEPS // 2 + 1
    ratings = range(scale["lowest"], scale["highest"] + 1) if scale else None
    return {
        "answer": answers[-1] if value > 0 else answers[0],
        "confidence": sureness,
        "rating": ratings[step_of(value, len(ratings))] if ratings else None,
    }


def _reply(question: Json, value: float) -> list[str]:
    """A scale, such as one of naturalness, falls as a clip seems more fake. The rest is chance."""
    values = [option["value"] for option in question["options"]]
    if question["kind"] == TICKS:
        return [each for each in values if random.random() < _SHARE_TICKED]
    if question["kind"] == Question.Kind.SCALE:
        return [values[step_of(random.gauss(-value, 0.5), len(values))]]
    return [random.choice(values)]
