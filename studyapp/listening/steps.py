"""Move a session through its steps.

Each function may be sent twice, or from a stale tab: outside its own step it changes nothing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from django.db import transaction
from django.utils import timezone

from studyapp.listening import headphones
from studyapp.listening.consent import youngest_covered
from studyapp.listening.endings import end
from studyapp.listening.places import keep_place, lock_session
from studyapp.listening.questions import ascii_digits, questions_for, read_answers
from studyapp.listening.refusals import Refusal
from studyapp.models.entry import Identity
from studyapp.models.listening import QuestionAnswer, Response, Session, Trial
from studyapp.models.payment import LedgerEntry
from studyapp.models.study import Study

Step = Session.Step
_UNDER_WAY = (Session.State.ACTIVE, Session.State.IDLE)


@dataclass(frozen=True)
class Answer:
    """The fields of a Response that the page supplies."""

    answer: str
    confidence: int | None
    reason: str
    plays: int
    listened_ms: int
    response_ms: int
    reason_pasted: bool
    hidden_while_playing: bool


def steps_of(study: Study) -> list[Step]:
    skipped = {
        Step.QUESTIONS: not study.ask_background and not study.questions.exists(),
        Step.HEADPHONES: study.headphone_screen == Study.HeadphoneScreen.OFF,
    }
    return [step for step in Step if not skipped.get(step)]


def _present(session: Session) -> Session:
    session = lock_session(session)
    keep_place(session)
    return session


def _is_at(session: Session, step: Step) -> bool:
    return session.state == Session.State.ACTIVE and session.step == step


def _advance(session: Session) -> None:
    steps = steps_of(session.study)
    session.step = steps[steps.index(Step(session.step)) + 1]
    if session.step == Step.TRIALS:
        session.trials_started_at = timezone.now()
    session.save(update_fields=["step", "trials_started_at"])


def _finish_if_answered(session: Session) -> None:
    if _is_at(session, Step.TRIALS) and not session.trials.filter(response=None).exists():
        end(session, Session.State.FINISHED)


@transaction.atomic
def resume(session: Session) -> Session:
    session = _present(session)
    _finish_if_answered(session)
    return session


@transaction.atomic
def answer_questions(session: Session, given: Mapping[str, str]) -> Session:
    session = _present(session)
    if _is_at(session, Step.QUESTIONS):
        asked = questions_for(session.study, session.language, youngest_covered(session))
        QuestionAnswer.objects.bulk_create(
            QuestionAnswer(session=session, key=key, value=value)
            for key, value in read_answers(asked, given).items()
        )
        _advance(session)
    return session


@transaction.atomic
def check_volume(session: Session, audible: bool) -> Session:
    session = _present(session)
    if _is_at(session, Step.VOLUME):
        if audible:
            _advance(session)
        else:
            end(session, Session.State.INCOMPATIBLE)
    return session


@transaction.atomic
def screen_headphones(session: Session, attempt: int, choices: Sequence[int]) -> Session:
    session = _present(session)
    if _is_at(session, Step.HEADPHONES) and attempt == session.headphone_attempts.count() + 1:
        rules = headphones.RULES[session.study.headphone_screen]
        correct = headphones.count_correct(session.participant, attempt, choices)
        passed = correct >= rules.pass_mark
        session.headphone_attempts.create(number=attempt, correct=correct, passed=passed)
        if passed:
            _advance(session)
        elif attempt >= rules.attempts:
            end(session, Session.State.SCREENED_OUT)
    return session


@transaction.atomic
def begin_trials(session: Session) -> Session:
    session = _present(session)
    if _is_at(session, Step.INSTRUCTIONS):
        _advance(session)
    return session


@transaction.atomic
def save_response(session: Session, trial: Trial, answer: Answer) -> tuple[Session, bool]:
    """Store the answer, and finish with the last. False if a different one was there first."""
    fields = as_the_design_asks(session.study, answer)
    session = _present(session)
    stored = Response.objects.filter(trial=trial).first()
    if stored is None:
        waiting = session.trials.filter(response=None).order_by("position").first()
        # Someone who has lost their place has still given this answer, so it is kept.
        if session.state not in _UNDER_WAY or session.step != Step.TRIALS or waiting != trial:
            raise Refusal("out_of_step", "This is not the trial that the session has reached.")
        stored = Response.objects.create(trial=trial, **fields)
    _finish_if_answered(session)
    same = all(getattr(stored, name) == fields[name] for name in ("answer", "confidence", "reason"))
    return session, same


def as_the_design_asks(study: Study, answer: Answer) -> dict[str, object]:
    fields = dict(vars(answer))
    if not answer.answer or not study.ask_confidence:
        fields["confidence"] = None
    if not answer.answer or study.reasons == Study.Reasons.OFF:
        fields["reason"] = ""
    missing = {
        "plays": not answer.plays,
        "confidence": study.ask_confidence and answer.confidence is None,
        "reason": study.reasons == Study.Reasons.REQUIRED and not answer.reason,
    }
    if answer.answer and any(missing.values()):
        problems = {name: "required" for name in missing if missing[name]}
        raise Refusal("invalid", "The answer is incomplete.", 400, problems)
    return fields


@transaction.atomic
def save_payee(session: Session, name: str, account: str) -> Session:
    session = lock_session(session)
    if not wants_payee(session):
        raise Refusal("out_of_step", "No payment details are wanted now.")
    Identity.objects.update_or_create(
        session=session,
        study=session.study,
        defaults={"payee_name": name, "payee_account": ascii_digits(account)},
    )
    return session


def wants_payee(session: Session) -> bool:
    """Details can be given or corrected until a researcher starts to pay."""
    if session.study.payout not in (Study.Payout.BANK, Study.Payout.WALLET):
        return False
    unpaid = session.ledger_entries.filter(amount__gt=0).exclude(state=LedgerEntry.State.PAID)
    if unpaid.filter(state=LedgerEntry.State.OWED).exists():
        return True
    given = Identity.objects.filter(session=session).exclude(payee_account="")
    return unpaid.exists() and not given.exists()
