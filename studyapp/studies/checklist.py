"""What stops a study from opening, and what its author should know before it does."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.conf import settings

from studyapp.listening.languages import available
from studyapp.models.corpus import Label
from studyapp.models.listening import Flag
from studyapp.models.study import Stimulus, Study
from studyapp.recruitment.hourly_pay import minimum_hourly_pay
from studyapp.studies.advice import advice_blockers
from studyapp.studies.clip_checks import check_clips
from studyapp.studies.consent_checks import AGREEMENTS, consent_warnings
from studyapp.studies.current_parts import texts_of
from studyapp.studies.design_checks import design_warnings, supply_blockers
from studyapp.studies.fields import EXIT_CODES, TEXTS
from studyapp.studies.lost_stimuli import erasure_blockers
from studyapp.studies.questions import questions_of
from studyapp.studies.session_length import session_minutes, trial_count

Source = Study.Source

_LONG_MINUTES = 30
_MANY_TRIALS = 100
_NEEDED_BY: dict[str, tuple[str, ...]] = {
    Source.PROLIFIC: ("completion_code",),
    Source.SONA: ("sona_url", "sona_experiment_id", "sona_credit_token"),
    Source.PANEL: ("id_parameter",),
}


@dataclass(frozen=True)
class Checklist:
    blockers: list[str]
    warnings: list[str]


def checklist(study: Study, about_clips: Sequence[str] | None = None) -> Checklist:
    """Unless given `about_clips`, it checks the stimuli, which takes a while if they are many."""
    warnings = [
        *_text_warnings(study),
        *_session_warnings(study),
        *design_warnings(study),
        *(check_clips(study) if about_clips is None else about_clips),
        *_recruitment_warnings(study),
        *_pay_warnings(study),
    ]
    return Checklist(blockers(study), warnings)


def blockers(study: Study) -> list[str]:
    return [
        *_clip_blockers(study),
        *advice_blockers(study),
        *_recruitment_blockers(study),
        *_pay_blockers(study),
    ]


def _clip_blockers(study: Study) -> Iterator[str]:
    yield from erasure_blockers(study)
    yield from supply_blockers(study)
    practice = study.stimuli.filter(role=Stimulus.Role.PRACTICE).count()
    if practice < study.practice_clips:
        yield (
            f"Each session is to start with {study.practice_clips} practice clips "
            f"(quality.practice_clips), but the study has only {practice}. Ask for fewer."
        )
    for code in study.languages:
        if code not in available():
            yield f'The language "{code}" is not installed.'
        elif study.stimuli.filter(trap__language=code).count() < study.attention_traps:
            yield (
                f'The attention traps in "{code}" are missing: add a recording under '
                "trap_recordings, or set quality.attention_traps to 0."
            )


def _recruitment_blockers(study: Study) -> Iterator[str]:
    source = study.get_source_display()
    for name in _NEEDED_BY.get(study.source, ()):
        if not getattr(study, name):
            other_way = ", or have the draft made on Prolific" * (study.source == Source.PROLIFIC)
            yield f"{source} needs recruitment.{name}. Fill it in{other_way}."
    others = [getattr(study, name) for name in EXIT_CODES if name != "completion_code"]
    if study.completion_code and study.completion_code in others:
        yield "Another exit code equals recruitment.completion_code, and would pass for it."
    if study.source == Source.PROLIFIC and _screens(study) and not study.screened_out_code:
        yield "Prolific needs recruitment.screened_out_code for the headphone screen."


def _pay_blockers(study: Study) -> Iterator[str]:
    if study.paid_cap < study.target_sessions:
        yield (
            f"max_paid_sessions ({study.paid_cap}) is below target_sessions "
            f"({study.target_sessions}), so the target can never be met."
        )
    if study.source == Source.PROLIFIC and not study.reward:
        yield "Prolific participants must be paid: set pay.reward."
    if study.source == Source.PROLIFIC and _screens(study) and not study.screen_out_pay:
        yield "Prolific requires pay for those who are screened out: set pay.screen_out_pay."


def _screens(study: Study) -> bool:
    return study.headphone_screen != Study.HeadphoneScreen.OFF


def _text_warnings(study: Study) -> Iterator[str]:
    texts = {code: texts_of(study).get(code, {}) for code in study.languages}
    yield from consent_warnings(study)
    written = [n for n in TEXTS if n not in AGREEMENTS and any(t.get(n) for t in texts.values())]
    for code, words in texts.items():
        missing = [f"texts.{code}.{name}" for name in written if not words.get(name)]
        missing += [f'the question "{q.key}"' for q in questions_of(study) if code not in q.prompts]
        if missing:
            yield f'Not translated into "{code}": {", ".join(missing)}.'


def _session_warnings(study: Study) -> Iterator[str]:
    minutes, trials = session_minutes(study), trial_count(study)
    if minutes > _LONG_MINUTES or trials > _MANY_TRIALS:
        yield (
            f"A session is very long: {trials} trials, about {minutes:.0f} minutes. Tired "
            "listeners guess or leave. Give each fewer clips, and recruit more listeners."
        )
    tests = study.stimuli.filter(role=Stimulus.Role.TEST)
    for label in Label.values:
        if not tests.filter(clip__label=label).exists():
            yield f"There are no {label} clips, so no AUC can be worked out."
    if Flag.Kind.FAILED_TRAPS in study.exclude_on and not study.attention_traps:
        yield "quality.exclude_on has failed_traps, but there are no attention traps."


def _recruitment_warnings(study: Study) -> Iterator[str]:
    if study.source == Source.LAB and not study.stations.exists():
        yield "Nobody can get in yet: add a station for each lab computer."
    if study.source == Source.INVITATION and not study.invitations.exists():
        yield "Nobody can get in yet: make the invitations."
    if study.source in _NEEDED_BY and not settings.PUBLIC_URL:
        yield "EARWITNESS_PUBLIC_URL is not set, so the panel's people may not reach the link."
    if study.source == Source.OPEN and study.reward:
        yield (
            "With an open link, one person can take part, and be owed pay, more than once. "
            "Invitations prevent that (recruitment.source)."
        )
    if study.source == Source.PANEL and not (study.return_url or study.completion_code):
        yield "The panel gets no exit code: set recruitment.return_url or completion_code."
    if study.source == Source.PROLIFIC:
        wanted = ("no_consent_code", "incompatible_code", "full_code")
        if missing := [name for name in wanted if not getattr(study, name)]:
            yield f"Some who leave early get no exit code: set {', '.join(missing)}."


def _pay_warnings(study: Study) -> Iterator[str]:
    if not study.reward:
        # SONA gives course credit, and for Prolific this is a blocker.
        if study.source not in (Source.SONA, Source.PROLIFIC):
            yield "No pay is set: pay.reward is 0, and is fixed once a listener has started."
        return
    minutes = session_minutes(study)
    minimum, rate = minimum_hourly_pay(study), float(study.reward) * 60 / minutes
    if minimum is not None and rate < minimum:
        yield (
            f"At about {minutes:.0f} minutes a session, pay.reward is {study.currency} {rate:,.2f} "
            f"an hour, below the minimum of {study.currency} {minimum:,.2f}."
        )
    if (
        study.completion_code
        and study.payout == Study.Payout.CASH
        and study.source not in _NEEDED_BY
    ):
        yield (
            "Cash is paid against each person's own code, which they will not be shown: empty "
            "recruitment.completion_code."
        )
    if _screens(study) and not study.screen_out_pay and study.source != Source.PROLIFIC:
        yield "The headphone screen turns some honest people away unpaid: set pay.screen_out_pay."
