"""Doubts about a finished session, each with its evidence. None of them affects pay."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from django.db import transaction
from django.utils import timezone

from detector.errors import InputError
from studyapp.listening.places import lock_session, settle
from studyapp.models.design import DEFAULT_TASK, blocks_of
from studyapp.models.listening import Flag, Response, Session, Trial

if TYPE_CHECKING:
    from django.contrib.auth.models import User

# Fewer answers than this can be all alike by chance.
_ENOUGH_TO_JUDGE = 6
_IDENTICAL_SHARE = 0.8
_UNHEARD_SHARE = 0.2
# Browsers end playback a little before the last sample has sounded.
_CLOCK_SLACK_SECONDS = 0.1
TOO_FEW_ANSWERS = "too few answers to analyse"

Responses = Sequence[Response]


def judge(session: Session) -> None:
    """Flag a locked session that has just finished, and apply the study's exclusion rules."""
    responses = list(
        Response.objects.filter(trial__session=session)
        .select_related("trial__stimulus__trap", "trial__companion")
        .order_by("trial__position")
    )
    flags = [
        Flag(session=session, kind=kind, evidence=evidence)
        for kind, check in _CHECKS.items()
        if (evidence := check(session, responses))
    ]
    Flag.objects.bulk_create(flags)
    broke_a_rule = any(flag.kind in session.study.exclude_on for flag in flags)
    session.excluded = broke_a_rule or _too_few_answers(responses)
    session.save(update_fields=["excluded"])


@transaction.atomic
def overrule(session: Session, excluded: bool, note: str, user: "User") -> None:
    """A researcher's decision to keep or leave out a session, whatever its flags."""
    if not note.strip():
        raise InputError("Give a note that says why: it is reported with the results.")
    session = lock_session(session)
    if session.state != Session.State.FINISHED:
        raise InputError(f"{session} has not finished, so it is not in the results either way.")
    session.excluded = excluded
    session.overrule_note = note.strip()
    session.overruled_by = user
    session.overruled_at = timezone.now()
    session.save()
    settle(session)


def _trials(responses: Responses) -> str:
    positions = ", ".join(str(response.trial.position) for response in responses)
    return f"trial {positions}" if len(responses) == 1 else f"trials {positions}"


def _too_fast(session: Session, responses: Responses) -> str | None:
    if session.study.simulated or session.trials_started_at is None:
        return None
    # The page shows a trial only once the answer before it is saved.
    shown = [session.trials_started_at, *(response.saved_at for response in responses)]
    hasty = [
        f"trial {response.trial.position}: {took:.1f} s for {lasts:.1f} s of audio"
        for response, start in zip(responses, shown, strict=False)
        if response.answer
        and (took := (response.saved_at - start).total_seconds())
        < (lasts := sum(sound.duration for sound in response.trial.sounds)) - _CLOCK_SLACK_SECONDS
    ]
    return f"{len(hasty)} of {len(responses)} ({'; '.join(hasty[:5])})" if hasty else None


def _one_answer(session: Session, responses: Responses) -> str | None:
    tasks = {block.name: block.task for block in blocks_of(session.study)}
    by_task = defaultdict(list)
    for response in responses:
        if response.answer and response.trial.kind == Trial.Kind.TEST:
            by_task[tasks.get(response.trial.block, DEFAULT_TASK)].append(response.answer)
    for task, answers in by_task.items():
        if len(answers) >= _ENOUGH_TO_JUDGE and len(set(answers)) == 1:
            trials = "test clips" if task == DEFAULT_TASK else f"trials of the task {task}"
            return f'answered "{answers[0]}" to all {len(answers)} {trials}'
    return None


def _failed_traps(session: Session, responses: Responses) -> str | None:
    traps = [(r, r.trial.stimulus.trap.answer) for r in responses if r.trial.stimulus.trap]
    failed = [response for response, asked_for in traps if response.answer != asked_for]
    if failed and len(failed) >= min(session.study.traps_failed_to_flag, len(traps)):
        return f"failed {len(failed)} of {len(traps)} ({_trials(failed)})"
    return None


def _pasted_reasons(session: Session, responses: Responses) -> str | None:
    pasted = [response for response in responses if response.reason_pasted and response.reason]
    return f"pasted in {_trials(pasted)}" if pasted else None


def _identical_reasons(session: Session, responses: Responses) -> str | None:
    reasons = Counter(" ".join(r.reason.casefold().split()) for r in responses if r.reason)
    if reasons.total() < _ENOUGH_TO_JUDGE:
        return None
    [(reason, count)] = reasons.most_common(1)
    if count >= _IDENTICAL_SHARE * reasons.total():
        return f'{count} of {reasons.total()} reasons are "{reason[:80]}"'
    return None


def _page_hidden(session: Session, responses: Responses) -> str | None:
    hidden = [response for response in responses if response.hidden_while_playing]
    return f"hidden in {_trials(hidden)}" if hidden else None


def _automated(session: Session, responses: Responses) -> str | None:
    return "the browser said that a program drove it" if session.automated_browser else None


def _too_few_answers(responses: Responses) -> bool:
    """Whatever the study's rules, such a session must not use up one of its places."""
    answered = [bool(r.answer) for r in responses if r.trial.kind == Trial.Kind.TEST]
    return 2 * sum(answered) < len(answered)


def _unheard(session: Session, responses: Responses) -> str | None:
    unheard = [response for response in responses if not response.answer]
    if _too_few_answers(responses):
        return f"{len(unheard)} of {len(responses)}, which leaves {TOO_FEW_ANSWERS}"
    # Nobody could have heard an erased clip.
    unheard = [r for r in unheard if not any(sound.clip.erased_at for sound in r.trial.sounds)]
    if len(unheard) > _UNHEARD_SHARE * len(responses):
        return f"{len(unheard)} of {len(responses)} ({_trials(unheard)})"
    return None


_CHECKS: dict[str, Callable[[Session, Responses], str | None]] = {
    Flag.Kind.TOO_FAST: _too_fast,
    Flag.Kind.ONE_ANSWER: _one_answer,
    Flag.Kind.FAILED_TRAPS: _failed_traps,
    Flag.Kind.PASTED_REASONS: _pasted_reasons,
    Flag.Kind.IDENTICAL_REASONS: _identical_reasons,
    Flag.Kind.PAGE_HIDDEN: _page_hidden,
    Flag.Kind.AUTOMATED: _automated,
    Flag.Kind.UNHEARD: _unheard,
}
