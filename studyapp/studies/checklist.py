"""What stops a study from opening, and what its author should know before it does."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.conf import settings

from studyapp.listening.languages import available
from studyapp.listening.session_length import session_minutes, trial_count
from studyapp.models.corpus import Label
from studyapp.models.listening import Flag
from studyapp.models.problems import (
    ADDRESS,
    LINKS,
    QUESTION,
    Phrase,
    Problem,
    joined,
    link,
    mention,
)
from studyapp.models.study import TEXTS, Stimulus, Study
from studyapp.models.study_settings import SETTINGS
from studyapp.recruitment.hourly_pay import minimum_hourly_pay
from studyapp.recruitment.panel_checks import panel_warnings
from studyapp.studies.advice import advice_blockers
from studyapp.studies.clip_checks import check_clips
from studyapp.studies.consent_checks import AGREEMENTS, consent_warnings, mention_text
from studyapp.studies.corpus_changes import corpus_notices
from studyapp.studies.design_checks import design_warnings, supply_blockers
from studyapp.studies.design_gaps import design_gaps
from studyapp.studies.lost_stimuli import erasure_blockers
from studyapp.studies.parts import texts_of
from studyapp.studies.questions import questions_of
from studyapp.studies.session_checks import arm_warnings

Source = Study.Source

_LONG_MINUTES = 30
_MANY_TRIALS = 100
_PANELS = (Source.PROLIFIC, Source.SONA, Source.PANEL)
_OTHER_EXITS = ("no_consent_code", "screened_out_code", "incompatible_code", "full_code")

Problems = Iterator[Problem]


@dataclass(frozen=True)
class Checklist:
    blockers: list[Problem]
    warnings: list[Problem]


def checklist(study: Study, about_clips: Sequence[Problem] | None = None) -> Checklist:
    """Unless given `about_clips`, it checks the stimuli, which takes a while if they are many."""
    warnings = [
        *corpus_notices(study),
        *_text_warnings(study),
        *_session_warnings(study),
        *design_warnings(study),
        *arm_warnings(study),
        *(check_clips(study) if about_clips is None else about_clips),
        *panel_warnings(study),
        *_recruitment_warnings(study),
        *_pay_warnings(study),
    ]
    return Checklist(blockers(study), warnings)


def blockers(study: Study) -> list[Problem]:
    return [
        *_clip_blockers(study),
        *advice_blockers(study),
        *_recruitment_blockers(study),
        *_pay_blockers(study),
    ]


def _clip_blockers(study: Study) -> Problems:
    yield from erasure_blockers(study)
    yield from design_gaps(study) or supply_blockers(study)
    practice = study.stimuli.filter(role=Stimulus.Role.PRACTICE).count()
    if practice < study.practice_clips:
        wrong = [
            f"Each session is to start with {study.practice_clips} practice clips ",
            ["(", mention("practice_clips"), f"), but the study has only {practice}."],
        ]
        yield Problem("practice_clips", wrong, [link("Ask for fewer", "practice_clips"), "."])
    for code in study.languages:
        if code not in available():
            yield Problem(
                "languages",
                f'The language "{code}" is not installed.',
                ["Take it out of ", mention("languages"), "."],
            )
        elif study.stimuli.filter(trap__language=code).count() < study.attention_traps:
            add = ["add a recording under ", mention("trap_recordings")]
            yield Problem(
                "trap_recordings",
                f'The attention traps in "{code}" are missing',
                [add, ", or set ", mention("attention_traps"), " to 0."],
            )


def _recruitment_blockers(study: Study) -> Problems:
    is_prolific = study.source == Source.PROLIFIC
    other_way = [", or ", link("have the draft made on Prolific", LINKS)] if is_prolific else ""
    for name, setting in SETTINGS.items():
        if study.source in setting.needed_by and not getattr(study, name):
            wrong = [f"{study.get_source_display()} needs ", mention(name), "."]
            yield Problem(name, wrong, ["Fill it in", other_way, "."])
    if study.completion_code in filter(None, (getattr(study, name) for name in _OTHER_EXITS)):
        code = mention("completion_code")
        wrong = ["Another exit code equals ", code, ", and would pass for it."]
        yield Problem("completion_code", wrong, "Give each exit a code of its own.")
    if is_prolific and study.screens_headphones and not study.screened_out_code:
        wrong = ["Prolific needs ", mention("screened_out_code"), " for the headphone screen."]
        yield Problem("screened_out_code", wrong, "Fill it in.")


def _pay_blockers(study: Study) -> Problems:
    if study.paid_cap < study.target_sessions:
        cap = [mention("max_paid_sessions"), f" ({study.paid_cap})"]
        target = [mention("target_sessions"), f" ({study.target_sessions})"]
        wrong = [cap, " is below ", target, ", so the target can never be met."]
        yield Problem("max_paid_sessions", wrong, "Raise it, or want fewer listeners.")
    if study.source == Source.PROLIFIC and not study.reward:
        yield _unset("reward", "Prolific participants must be paid")
    if study.source == Source.PROLIFIC and study.screens_headphones and not study.screen_out_pay:
        yield _unset("screen_out_pay", "Prolific requires pay for those who are screened out")


def _unset(name: str, wrong: str) -> Problem:
    return Problem(name, wrong, ["set ", mention(name), "."])


def _text_warnings(study: Study) -> Problems:
    texts = {code: texts_of(study).get(code, {}) for code in study.languages}
    yield from consent_warnings(study)
    written = [n for n in TEXTS if n not in AGREEMENTS and any(t.get(n) for t in texts.values())]
    for code, words in texts.items():
        missing = [mention_text(code, name) for name in written if not words.get(name)]
        missing += [
            link(f'the question "{question.key}"', QUESTION, question.key)
            for question in questions_of(study)
            if code not in question.prompts
        ]
        if missing:
            wrong = [f'Not translated into "{code}": ', joined(", ", missing), "."]
            yield Problem(("texts", code), wrong)


def _session_warnings(study: Study) -> Problems:
    minutes, trials = session_minutes(study), trial_count(study)
    if minutes > _LONG_MINUTES or trials > _MANY_TRIALS:
        yield Problem(
            "conditions",
            f"A session is very long: {trials} trials, about {minutes:.0f} minutes. Tired "
            "listeners guess or leave.",
            [link("Give each fewer clips", "conditions"), ", and recruit more listeners."],
        )
    tests = study.stimuli.filter(role=Stimulus.Role.TEST)
    for label in Label.values:
        if not tests.filter(clip__label=label).exists():
            none = link(f"no {label} clips", "conditions")
            yield Problem("conditions", ["There are ", none, ", so no AUC can be worked out."])
    if (flag := Flag.Kind.FAILED_TRAPS) in study.exclude_on and not study.attention_traps:
        has = [mention("exclude_on"), " has ", Phrase(flag.value, f"“{flag.label}”")]
        yield Problem("exclude_on", [has, ", but there are no attention traps."])


def _recruitment_warnings(study: Study) -> Problems:
    if study.source == Source.LAB and not study.stations.exists():
        remedy = [link("add a station", LINKS), " for each lab computer."]
        yield Problem("stations", "Nobody can get in yet", remedy)
    if study.source == Source.INVITATION and not study.invitations.exists():
        yield Problem(LINKS, "Nobody can get in yet", [link("make the invitations", LINKS), "."])
    if study.source in _PANELS and not settings.PUBLIC_URL:
        unset = Phrase(
            "EARWITNESS_PUBLIC_URL is not set", "The site has no public address", (ADDRESS,)
        )
        yield Problem(ADDRESS, [unset, ", so the panel's people may not reach the link."])
    if study.source == Source.OPEN and study.reward:
        yield Problem(
            "source",
            "With an open link, one person can take part, and be owed pay, more than once.",
            ["Invitations prevent that (", mention("source"), ")."],
        )
    if study.source == Source.PANEL and not (study.return_url or study.completion_code):
        either = [mention("return_url"), " or ", mention("completion_code", short=True)]
        yield Problem("return_url", "The panel gets no exit code", ["set ", either, "."])
    if study.source == Source.PROLIFIC:
        wanted = ("no_consent_code", "incompatible_code", "full_code")
        if lacking := [name for name in wanted if not getattr(study, name)]:
            codes = joined(", ", [mention(name, short=True) for name in lacking])
            yield Problem(lacking[0], "Some who leave early get no exit code", ["set ", codes, "."])


def _pay_warnings(study: Study) -> Problems:
    reward = mention("reward")
    if not study.reward:
        # SONA gives course credit, and for Prolific this is a blocker.
        if study.source not in (Source.SONA, Source.PROLIFIC):
            wrong = ["No pay is set: ", reward, " is 0, and is fixed once a listener has started."]
            yield Problem("reward", wrong)
        return
    minutes = session_minutes(study)
    minimum, rate = minimum_hourly_pay(study), float(study.reward) * 60 / minutes
    if minimum is not None and rate < minimum:
        low = (
            f" is {study.currency} {rate:,.2f} an hour, below the minimum of "
            f"{study.currency} {minimum:,.2f}."
        )
        yield Problem("reward", [f"At about {minutes:.0f} minutes a session, ", reward, low])
    if study.completion_code and study.payout == Study.Payout.CASH and study.source not in _PANELS:
        yield Problem(
            "completion_code",
            "Cash is paid against each person's own code, which they will not be shown",
            ["empty ", mention("completion_code"), "."],
        )
    if study.screens_headphones and not study.screen_out_pay and study.source != Source.PROLIFIC:
        yield _unset("screen_out_pay", "The headphone screen turns some honest people away unpaid")
