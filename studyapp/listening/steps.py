"""Move a session through its steps.

Each function may be sent twice, or from a stale tab: outside its own step it changes nothing.
"""

from collections.abc import Mapping, Sequence

from django.db import transaction
from django.utils import timezone

from studyapp.listening import headphones
from studyapp.listening.advice import verdict_on
from studyapp.listening.answers import Answer, as_the_design_asks, question_rows, rules_for
from studyapp.listening.consent import chosen_ages
from studyapp.listening.endings import end
from studyapp.listening.places import keep_place, lock_session
from studyapp.listening.questions import ascii_digits, is_age, questions_for, read_answers
from studyapp.listening.refusals import Refusal
from studyapp.models.entry import Identity
from studyapp.models.listening import (
    FirstAnswer,
    QuestionAnswer,
    Response,
    Session,
    Trial,
    TrialAnswer,
)
from studyapp.models.payment import LedgerEntry
from studyapp.models.study import Study
from studyapp.recruitment.ledger import UNSETTLED

Step = Session.Step
_UNDER_WAY = (Session.State.ACTIVE, Session.State.IDLE)
_OPENING = [Step.QUESTIONS, Step.VOLUME, Step.HEADPHONES, Step.INSTRUCTIONS]
_JUDGEMENT = ("answer", "confidence", "rating")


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
    # Someone who went back to the volume does not take the screen twice.
    if session.step == Step.HEADPHONES and session.headphone_attempts.filter(passed=True).exists():
        session.step = Step.INSTRUCTIONS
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
def go_back(session: Session, step: Step) -> Session:
    """To an earlier step, until the trials begin."""
    session = _present(session)
    is_past = any(_is_at(session, later) for later in _OPENING[_OPENING.index(step) + 1 :])
    if is_past and step in steps_of(session.study):
        session.step = step
        session.save(update_fields=["step"])
    return session


def save_age(session: Session, age: str) -> None:
    """In years, as given with the consent. It is dropped if the study does not ask for it."""
    asked = questions_for(session.study, session.language, chosen_ages(session))
    for key, value in read_answers(list(filter(is_age, asked)), {"age": age}).items():
        session.question_answers.create(key=key, value=value)


@transaction.atomic
def answer_questions(session: Session, given: Mapping[str, str]) -> Session:
    session = _present(session)
    if _is_at(session, Step.QUESTIONS):
        asked = questions_for(session.study, session.language, chosen_ages(session))
        # They replace what was said before going back, but not an age that came with the consent.
        asked = [each for each in asked if each.key in given or not is_age(each)]
        session.question_answers.filter(key__in=[each.key for each in asked]).delete()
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
def save_first_answer(session: Session, trial: Trial, answer: Answer) -> tuple[Session, bool]:
    """Store the answer that comes before advice. False if a different one was there first."""
    block = rules_for(session.study, trial.kind, trial.block)
    if not block.advice:
        raise Refusal("out_of_step", "This trial has no advice.")
    fields = as_the_design_asks(session.study, block, answer, before_advice=True)
    judgement = {name: fields[name] for name in _JUDGEMENT}
    session = _present(session)
    stored = FirstAnswer.objects.filter(trial=trial).first()
    if stored is None:
        _refuse_out_of_turn(session, trial)
        verdict = verdict_on(trial)
        assert verdict, "a study opens only with a verdict on every clip"
        stored = FirstAnswer.objects.create(trial=trial, advice=verdict, **judgement)
    return session, all(getattr(stored, name) == value for name, value in judgement.items())


@transaction.atomic
def save_response(session: Session, trial: Trial, answer: Answer) -> tuple[Session, bool]:
    """Store the answer, and finish with the last. False if a different one was there first."""
    block = rules_for(session.study, trial.kind, trial.block)
    fields = as_the_design_asks(session.study, block, answer)
    rows = question_rows(session.study, block, fields, answer)
    session = _present(session)
    stored = Response.objects.filter(trial=trial).first()
    if stored is None:
        _refuse_out_of_turn(session, trial)
        if block.advice and fields["answer"] and not FirstAnswer.objects.filter(trial=trial):
            raise Refusal("out_of_step", "This trial needs a first answer before its advice.")
        stored = Response.objects.create(trial=trial, **fields)
        TrialAnswer.objects.bulk_create(
            TrialAnswer(response=stored, key=key, value=value) for key, value in rows
        )
    _finish_if_answered(session)
    return session, all(getattr(stored, name) == fields[name] for name in (*_JUDGEMENT, "reason"))


def _refuse_out_of_turn(session: Session, trial: Trial) -> None:
    waiting = session.trials.filter(response=None).order_by("position").first()
    # Someone who has lost their place has still given this answer, so it is kept.
    if session.state not in _UNDER_WAY or session.step != Step.TRIALS or waiting != trial:
        raise Refusal("out_of_step", "This is not the trial that the session has reached.")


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
    unpaid = session.ledger_entries.filter(amount__gt=0, state__in=UNSETTLED)
    if unpaid.filter(state=LedgerEntry.State.OWED).exists():
        return True
    given = Identity.objects.filter(session=session).exclude(payee_account="")
    return unpaid.exists() and not given.exists()
