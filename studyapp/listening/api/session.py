"""Endpoints of a session. Each may safely be sent again, and returns what to show next."""

from uuid import UUID

from django.http import HttpResponse
from rest_framework.request import Request
from rest_framework.response import Response

from studyapp.listening import headphones, screens, steps
from studyapp.listening.answers import Answer, rules_for
from studyapp.listening.api import inputs
from studyapp.listening.api.base import StudyView
from studyapp.listening.api.schema import audio_endpoint, endpoint
from studyapp.listening.endings import withdraw
from studyapp.listening.refusals import Refusal
from studyapp.listening.tasks import TASKS
from studyapp.models.listening import Session, Trial
from studyapp.storage.blobs import read_blob
from studyapp.web.ranges import audio_response


class SessionView(StudyView):
    @endpoint("session")
    def get(self, request: Request, slug: str) -> Response:
        """Where the session has got to."""
        return self.reply(self.screen_of(steps.resume(self.session)))


class BrowserView(StudyView):
    @endpoint("forget_browser", response=None)
    def delete(self, request: Request, slug: str) -> Response:
        """Leave nothing of this participant in the browser. Their session is not changed."""
        response = Response(status=204)
        response.delete_cookie(self.cookie_name, samesite="Lax")
        return response


class BackView(StudyView):
    @endpoint("go_back", inputs.BackInput)
    def put(self, request: Request, slug: str) -> Response:
        """Return to the questions or the volume check, until the trials begin."""
        step = Session.Step(self.read(inputs.BackInput)["to"])
        return self.reply(self.screen_of(steps.go_back(self.session, step)))


class QuestionsView(StudyView):
    @endpoint("answer_questions", inputs.QuestionsInput)
    def put(self, request: Request, slug: str) -> Response:
        answers = self.read(inputs.QuestionsInput)["answers"]
        return self.reply(self.screen_of(steps.answer_questions(self.session, answers)))


class VolumeView(StudyView):
    @endpoint("check_volume", inputs.VolumeInput)
    def put(self, request: Request, slug: str) -> Response:
        """Go on, or, if nothing can be heard, end the session."""
        audible = self.read(inputs.VolumeInput)["audible"]
        return self.reply(self.screen_of(steps.check_volume(self.session, audible)))


class VolumeAudioView(StudyView):
    @audio_endpoint("volume_audio")
    def get(self, request: Request, slug: str) -> HttpResponse:
        return audio_response(request, headphones.volume_sound(self.session.study))


class HeadphonesView(StudyView):
    @endpoint("screen_headphones", inputs.HeadphonesInput)
    def put(self, request: Request, slug: str, attempt: int) -> Response:
        choices = self.read(inputs.HeadphonesInput)["choices"]
        return self.reply(self.screen_of(steps.screen_headphones(self.session, attempt, choices)))


class HeadphonesAudioView(StudyView):
    @audio_endpoint("headphones_audio")
    def get(self, request: Request, slug: str, attempt: int, number: int) -> HttpResponse:
        participant, kind = self.session.participant, self.study.headphone_screen
        rules = headphones.RULES.get(kind)
        if rules is None or not 1 <= attempt <= rules.attempts or number > headphones.SOUNDS:
            raise Refusal("not_found", "There is no such sound.", 404)
        return audio_response(request, headphones.sound(kind, participant, attempt, number))


class InstructionsView(StudyView):
    @endpoint("begin_trials")
    def put(self, request: Request, slug: str) -> Response:
        return self.reply(self.screen_of(steps.begin_trials(self.session)))


def _trial(session: Session, token: UUID) -> Trial:
    trial = session.trials.filter(token=token).select_related("stimulus__clip").first()
    if trial is None:
        raise Refusal("not_found", "This session has no such trial.", 404)
    return trial


def _sound(request: Request, session: Session, token: UUID, index: int) -> HttpResponse:
    sounds = _trial(session, token).sounds
    if index >= len(sounds):
        raise Refusal("not_found", "This trial has only one clip.", 404)
    if session.state not in (Session.State.ACTIVE, Session.State.IDLE):
        raise Refusal("out_of_step", "The session has ended.")
    if sounds[index].clip.erased_at:
        raise Refusal("erased", "This clip's speaker has been erased. Skip it.", 410)
    return audio_response(request, read_blob("stimuli", sounds[index].sha256))


class TrialAudioView(StudyView):
    @audio_endpoint("trial_audio")
    def get(self, request: Request, slug: str, token: UUID) -> HttpResponse:
        return _sound(request, self.session, token, 0)


class SecondAudioView(StudyView):
    @audio_endpoint("second_audio")
    def get(self, request: Request, slug: str, token: UUID) -> HttpResponse:
        return _sound(request, self.session, token, 1)


class FirstAnswerView(StudyView):
    @endpoint("answer_first", inputs.ResponseInput, screens.Receipt)
    def put(self, request: Request, slug: str, token: UUID) -> Response:
        """Answer an advised trial for the first time. The screen then has the advice."""
        answer = Answer(**self.read(inputs.ResponseInput))
        session, stored = steps.save_first_answer(self.session, _trial(self.session, token), answer)
        screen = self.screen_of(session)
        return self.reply(screens.Receipt(stored=stored, practice_truth=None, screen=screen))


class ResponseView(StudyView):
    @endpoint("respond", inputs.ResponseInput, screens.Receipt)
    def put(self, request: Request, slug: str, token: UUID) -> Response:
        """Answer the current trial. The last answer finishes the session."""
        answer = Answer(**self.read(inputs.ResponseInput))
        trial = _trial(self.session, token)
        session, stored = steps.save_response(self.session, trial, answer)
        block = rules_for(self.study, trial.kind, trial.block)
        truth = TASKS[block.task].truth(trial) if block.feedback else None
        screen = self.screen_of(session)
        return self.reply(screens.Receipt(stored=stored, practice_truth=truth, screen=screen))


class PayeeView(StudyView):
    @endpoint("save_payee", inputs.PayeeInput)
    def put(self, request: Request, slug: str) -> Response:
        """Say where a bank or wallet payment should go."""
        given = self.read(inputs.PayeeInput)
        return self.reply(self.screen_of(steps.save_payee(self.session, **given)))


class WithdrawalView(StudyView):
    @endpoint("withdraw", inputs.WithdrawalInput)
    def put(self, request: Request, slug: str) -> Response:
        """Erase the participant's answers. What they are owed remains."""
        # The cookie may have been cleared, or become someone else's, since their page was drawn.
        self.key = self.read(inputs.WithdrawalInput)["private_key"] or self.key
        return self.reply(self.screen_of(withdraw(self.session)))
