"""Build the screen for wherever a visitor or a session has got to."""

from collections.abc import Callable
from functools import lru_cache, partial
from uuid import UUID

from django.db.models import Sum
from django.urls import reverse

from studyapp.listening import headphones, screens
from studyapp.listening.answers import rules_for
from studyapp.listening.consent import age_bands, chosen_ages, digest
from studyapp.listening.questions import is_age, questions_for
from studyapp.listening.session_length import length_of
from studyapp.listening.steps import wants_payee
from studyapp.listening.tasks import TASKS
from studyapp.listening.tasks.base import UNSURE
from studyapp.listening.texts import Wording, money, to_html
from studyapp.listening.trial_screens import ListedTrial, TrialScreens
from studyapp.models.entry import Identity
from studyapp.models.listening import FirstAnswer, Response, Session, Trial
from studyapp.models.payment import LedgerEntry
from studyapp.models.study import Study
from studyapp.recruitment.sources import source_of


def consent_step(wording: Wording, ticket: str) -> screens.ConsentStep:
    bands = age_bands(wording.study)
    asked = questions_for(wording.study, wording.language.code)
    texts = {kind: wording.text(kind) for band in bands for kind in band.needs}
    return screens.ConsentStep(
        ticket=ticket,
        age_bands=bands,
        texts=[
            screens.AgreementText(kind=kind, html=to_html(text), digest=digest(text))
            for kind, text in texts.items()
        ],
        length=length_of(wording.study),
        age_question=next(filter(is_age, asked), None),
    )


def volume_step(study: Study, audio: str) -> screens.VolumeStep:
    asks_more = study.ask_background or not all(
        map(is_age, questions_for(study, study.languages[0]))
    )
    return screens.VolumeStep(audio=audio, follows_questions=asks_more)


def headphones_step(
    study: Study, attempt: int, address: Callable[[int], str]
) -> screens.HeadphonesStep:
    has_example = headphones.RULES[study.headphone_screen].has_example
    return screens.HeadphonesStep(
        kind=study.headphone_screen,
        attempt=attempt,
        example=address(headphones.EXAMPLE) if has_example else None,
        sounds=[address(number) for number in range(1, headphones.SOUNDS + 1)],
    )


def exit_step(study: Study, outcome: str, external_id: str = "", code: str = "") -> screens.EndStep:
    """An ending, with the study's exit code for it unless `code` is given."""
    completed = outcome == "completed"
    codes = {
        "no_consent": study.no_consent_code,
        # Someone too young cannot consent, and nothing is kept by which to pay them.
        "too_young": study.no_consent_code,
        "screened_out": study.screened_out_code,
        "incompatible": study.incompatible_code,
        "full": study.full_code,
        "closed": study.full_code,
        "place_lost": study.full_code,
    }
    code = code or codes.get(outcome, "")
    return screens.EndStep(
        outcome=outcome,
        code=code or None,
        return_url=source_of(study).exit_url(study, code, external_id, completed),
    )


def private_link(study_url: str, secret: str) -> str:
    # In the fragment, the key reaches no server log and no link preview.
    return f"{study_url}#key={secret}"


def trial_audio(slug: str, token: str, second: bool = False) -> str:
    before, after = _around_token(slug, "api-second-audio" if second else "api-trial-audio")
    return before + token + after


@lru_cache(maxsize=256)
def _around_token(slug: str, route: str) -> tuple[str, str]:
    blank = str(UUID(int=0))
    before, _, after = reverse(route, args=[slug, blank]).rpartition(blank)
    return before, after


def session_screen(session: Session, study_url: str) -> screens.Screen:
    link = private_link(study_url, session.secret)
    under_way = session.state == Session.State.ACTIVE
    return screens.Screen(
        language=session.language,
        participant=session.participant,
        private_link=None if session.state == Session.State.WITHDRAWN else link,
        step=_current_step(session) if under_way else _ending(session, link),
    )


def _current_step(session: Session) -> screens.Step:
    study = session.study
    if session.step == Session.Step.QUESTIONS:
        asked = questions_for(study, session.language, chosen_ages(session))
        answers = dict(session.question_answers.values_list("key", "value"))
        return screens.QuestionsStep(questions=asked, answers=answers)
    if session.step == Session.Step.VOLUME:
        return volume_step(study, reverse("api-volume-audio", args=[study.slug]))
    if session.step == Session.Step.HEADPHONES:
        attempt = session.headphone_attempts.count() + 1
        return headphones_step(
            study, attempt, lambda n: reverse("api-headphones-audio", args=[study.slug, attempt, n])
        )
    return _instructions_or_trial(session)


def _instructions_or_trial(session: Session) -> screens.Step:
    address = partial(trial_audio, session.study.slug)
    wording = Wording(session.study, session.language)
    rows = session.trials.order_by("position").values_list("token", "kind", "block", "response")
    trials = [ListedTrial(str(token), kind, block) for token, kind, block, _ in rows]
    if session.step == Session.Step.INSTRUCTIONS:
        html = to_html(wording.instructions())
        return screens.InstructionsStep(html=html, next_audio=address(trials[0].id))
    answered = sum(response is not None for *_, response in rows)
    # Another tab may have given the last answer since this session was read.
    index = min(answered, len(trials) - 1)
    step = TrialScreens(wording, trials, address).step(index)
    current = session.trials.filter(position=index + 1)
    if trials[index].kind == Trial.Kind.EXAMPLE:
        step.label = current.values_list("stimulus__clip__label", flat=True).get()
    if step.advised and (first := FirstAnswer.objects.filter(trial__in=current).first()):
        step.advice = screens.Advice(
            verdict=first.advice,
            answer=first.answer,
            confidence=first.confidence,
            rating=first.rating,
        )
    return step


def _ending(session: Session, link: str) -> screens.EndStep:
    study = session.study
    identity = Identity.objects.filter(session=session).first() or Identity()
    outcome = _outcome(session)
    code = (study.completion_code or session.completion_code) if outcome == "completed" else ""
    step = exit_step(study, outcome, identity.external_id, code)
    if earned := session.ledger_entries.aggregate(total=Sum("amount"))["total"]:
        step.earned = money(earned, study.currency)
    step.payee = payee_of(session)
    if session.state == Session.State.WITHDRAWN:
        step.outcome = "withdrawn"
    elif source_of(study).shared_computer:
        import segno

        step.private_link_qr = segno.make(link).svg_data_uri(scale=4, light="white")
    if session.state == Session.State.FINISHED:
        step.debrief_html = to_html(Wording(study, session.language).text("debrief"))
        step.score = _score(session) if study.show_score else None
    return step


def payee_of(session: Session) -> screens.Payee | None:
    """The account that they gave, for as long as they can correct it."""
    if not wants_payee(session):
        return None
    identity = Identity.objects.filter(session=session).first() or Identity()
    name, account = identity.payee_name, identity.payee_account
    return screens.Payee(
        method=session.study.payout, given=bool(account), name=name, account=account
    )


def _outcome(session: Session) -> str:
    """How it ended. Withdrawing afterwards does not take away an exit code that pays."""
    if session.step == Session.Step.DONE:
        return "completed"
    if session.state == Session.State.WITHDRAWN:
        paid = session.ledger_entries.filter(kind=LedgerEntry.Kind.SCREEN_OUT).exists()
        return "screened_out" if paid else "no_consent"
    return "place_lost" if session.state == Session.State.IDLE else str(session.state)


def _score(session: Session) -> screens.Score:
    responses = Response.objects.filter(trial__session=session, trial__kind=Trial.Kind.TEST)
    decided = responses.exclude(answer__in=["", UNSURE])
    marks = []
    for response in decided.select_related("trial__stimulus__clip", "trial__companion__clip"):
        trial = response.trial
        if truth := TASKS[rules_for(session.study, trial.kind, trial.block).task].truth(trial):
            marks.append(response.answer == truth)
    unsure = responses.filter(answer=UNSURE).count()
    return screens.Score(correct=sum(marks), total=len(marks), unsure=unsure)
