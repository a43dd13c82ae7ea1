"""The screens of one session's trials."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from studyapp.listening import screens
from studyapp.listening.answers import asks_confidence, reasons_in, rules_for
from studyapp.listening.questions import trial_questions
from studyapp.listening.tasks import TASKS
from studyapp.listening.texts import Wording, to_html
from studyapp.models.design import Block
from studyapp.models.listening import Trial

# From a trial's id, and whether its second clip is meant, to where that is served.
Address = Callable[[str, bool], str]


class ListedTrial(NamedTuple):
    id: str
    kind: str
    block: str


class TrialScreens:
    """Made from what a session was dealt, less its clips, so it can give no label away."""

    def __init__(self, wording: Wording, trials: Iterable[ListedTrial], address: Address) -> None:
        self.trials = list(trials)
        self._wording, self._address = wording, address
        forms = {(trial.kind, trial.block) for trial in self.trials}
        self._rules = {form: rules_for(wording.study, *form) for form in forms}
        self._settings = {form: _settings(wording, block) for form, block in self._rules.items()}
        # Practice is counted apart, as the part None.
        self._parts = [None if t.kind == Trial.Kind.PRACTICE else t.block for t in self.trials]
        self._sizes = Counter(self._parts)

    def rules(self, index: int) -> Block:
        return self._rules[self.trials[index][1:]]

    def step(self, index: int) -> screens.TrialStep:
        """Without an example's label or any advice, which the caller adds."""
        trial, part = self.trials[index], self._parts[index]
        number = index - self._parts.index(part) + 1
        following = self.trials[index + 1 : index + 2]
        has_second = TASKS[self.rules(index).task].has_companion
        return screens.TrialStep(
            id=trial.id,
            practice=part is None,
            number=number,
            total=self._sizes[part],
            position=index + 1,
            session_total=len(self.trials),
            audio=self._address(trial.id, False),
            second_audio=self._address(trial.id, True) if has_second else None,
            next_audio=self._address(following[0].id, False) if following else None,
            introduction=self._introduction(part) if part and number == 1 else None,
            **self._settings[trial[1:]],
        )

    def _introduction(self, name: str) -> screens.Introduction | None:
        names = [part for part in self._sizes if part]
        block = rules_for(self._wording.study, Trial.Kind.TEST, name)
        words = self._wording.block_instructions(block, is_only_block=len(names) == 1)
        if not words:
            return None
        return screens.Introduction(
            number=names.index(name) + 1, total=len(names), html=to_html(words)
        )


def _settings(wording: Wording, block: Block) -> dict[str, Any]:
    study, ratings = wording.study, block.ratings
    return {
        "task": block.task,
        "question": wording.translated(block.question) or wording.text(TASKS[block.task].question),
        "real_answer": wording.text("real_answer"),
        "fake_answer": wording.text("fake_answer"),
        "ask_confidence": asks_confidence(study, block),
        "reasons": reasons_in(study, block),
        "scale": screens.Scale(lowest=ratings[0], highest=ratings[-1]) if ratings else None,
        "max_plays": block.max_plays,
        "advised": bool(block.advice),
        "questions": trial_questions(study, block, wording.language.code),
    }
