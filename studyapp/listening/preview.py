"""Every screen of one session, made without starting one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from studyapp.listening import current_screen, screens
from studyapp.listening.advice import verdict_on
from studyapp.listening.dealing.sequence import draw
from studyapp.listening.questions import questions_for
from studyapp.listening.steps import steps_of
from studyapp.listening.tasks import TASKS
from studyapp.listening.texts import Wording, money, to_html
from studyapp.listening.trial_screens import ListedTrial, TrialScreens
from studyapp.models.design import arms_of
from studyapp.models.listening import Session, Trial
from studyapp.models.study import Study

# For the researcher, by a step's name or an ending's outcome.
_TITLES = {
    "consent": "Consent",
    "questions": "Questions",
    "volume": "Volume check",
    "headphones": "Headphone screen",
    "instructions": "Instructions",
    "completed": "Finished",
    "no_consent": "Exit: did not consent",
    "too_young": "Exit: too young",
    "incompatible": "Exit: no sound",
    "screened_out": "Exit: failed the headphone screen",
    "full": "Exit: the study is full",
    "closed": "Exit: the study is closed",
}


@dataclass(frozen=True)
class Addresses:
    volume: str
    headphones: Callable[[int], str]
    stimulus: Callable[[int], str]


def preview_screens(
    study: Study, language: str, addresses: Addresses, arm: str | None = None
) -> list[dict[str, Any]]:
    """One arm's screens in order, by default the first arm's, and then each way to leave early.

    A trial's has beside it the `practice_truth` and the `verdict` that answering it would reveal.
    Until a study has opened it has no verdicts, and "fake" stands in for them.
    """
    wording = Wording(study, language)
    code = wording.language.code
    planned = draw(study, code, arm if arm in arms_of(study) else arms_of(study)[0])
    ids = {pk for each in planned for pk in (each.stimulus_id, each.companion_id) if pk}
    stimuli = study.stimuli.select_related("clip", "trap").in_bulk(ids)
    trials = [Trial(**each._asdict()) for each in planned]
    for trial in trials:
        trial.stimulus = stimuli[trial.stimulus_id]
        trial.companion = stimuli.get(trial.companion_id)

    def address(index: str, second: bool = False) -> str:
        return addresses.stimulus(trials[int(index)].sounds[second].pk)

    listed = (ListedTrial(str(n), trial.kind, trial.block) for n, trial in enumerate(trials))
    trial_screens = TrialScreens(wording, listed, address)

    def shown(step: screens.Step, **revealed: str | None) -> dict[str, Any]:
        screen = screens.Screen(language=code, step=step)
        extras = {"title": _TITLES.get(getattr(step, "outcome", step.name)), "practice_truth": None}
        return {**screen.model_dump(mode="json"), **extras, **revealed}

    def shown_trial(index: int, trial: Trial) -> dict[str, Any]:
        step, block = trial_screens.step(index), trial_screens.rules(index)
        truth = TASKS[block.task].truth(trial)
        step.label = truth if trial.kind == Trial.Kind.EXAMPLE else None
        verdict = verdict_on(trial) if block.advice else None
        notes = [trial.block, "" if trial.kind == Trial.Kind.TEST else str(trial.kind)]
        if block.advice and not verdict:
            verdict, notes = "fake", [*notes, "with made-up advice"]
        title = ", ".join(filter(None, [f"Trial {index + 1}", *notes]))
        told = truth if block.feedback else None
        return shown(step, title=title, practice_truth=told, verdict=verdict)

    return [
        *map(shown, _before_trials(wording, addresses, address("0"))),
        *(shown_trial(index, trial) for index, trial in enumerate(trials)),
        shown(_ending(wording)),
        *(shown(current_screen.exit_step(study, outcome)) for outcome in _early_exits(study)),
    ]


def _early_exits(study: Study) -> list[str]:
    screened = ["screened_out"] if Session.Step.HEADPHONES in steps_of(study) else []
    return ["no_consent", "too_young", "incompatible", *screened, "full", "closed"]


def _before_trials(wording: Wording, addresses: Addresses, first_clip: str) -> list[screens.Step]:
    study, included = wording.study, steps_of(wording.study)
    steps: list[screens.Step] = [current_screen.consent_step(wording, ticket="")]
    if Session.Step.QUESTIONS in included:
        steps.append(screens.QuestionsStep(questions=questions_for(study, wording.language.code)))
    steps.append(current_screen.volume_step(study, addresses.volume))
    if Session.Step.HEADPHONES in included:
        steps.append(current_screen.headphones_step(study, 1, addresses.headphones))
    instructions = to_html(wording.instructions())
    return [*steps, screens.InstructionsStep(html=instructions, next_audio=first_clip)]


def _ending(wording: Wording) -> screens.EndStep:
    study = wording.study
    pay = study.reward + study.bonus
    return screens.EndStep(
        outcome="completed",
        code=study.completion_code or "PREVIEW",
        earned=money(pay, study.currency) if pay else None,
        debrief_html=to_html(wording.text("debrief")),
    )
