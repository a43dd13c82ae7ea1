"""The one thing that a researcher should do next with a study."""

from dataclasses import dataclass

from django.http import HttpRequest
from django.urls import reverse

from detector.phrases import counted
from studyapp.admin.access import PAYMENTS_PERMISSION
from studyapp.models.listening import Session
from studyapp.models.study import Study
from studyapp.studies.lifecycle import owes_pay
from studyapp.studies.members import Role, role_of
from studyapp.studies.pilots import has_design_of


@dataclass(frozen=True)
class NextStep:
    words: str
    # The button that leads there. There is none if the dashboard has all that it takes.
    button: str = ""
    address: str = ""


def next_step(request: HttpRequest, study: Study, blockers: int, has_link: bool) -> NextStep:
    def at(page: str, words: str, button: str) -> NextStep:
        return NextStep(words, button, reverse(f"study-{page}", args=[study.pk]))

    has_results = study.sessions.filter(state=Session.State.FINISHED).exists()
    results = at("results", "Read the results", "See the results")
    if role_of(request.user, study) == Role.READER:
        if has_results:
            return results
        if blockers:
            return NextStep("Wait for the study to be set up")
        return at("preview", "See what listeners will see", "Preview")
    if study.state == Study.State.DRAFT:
        if blockers:
            return NextStep(f"Fix {counted(blockers, 'thing')} on the checklist below")
        if not _is_piloted(study):
            return at("pilot", "Try the study yourself", "Pilot it")
        if study.source == Study.Source.PROLIFIC and not study.prolific_study_id:
            return at("recruitment", "Put the study on Prolific, then open it", "Go to Recruitment")
        return NextStep("Open the study")
    if study.state == Study.State.OPEN:
        if study.is_frozen:
            return at("participants", "Watch the sessions come in", "See the participants")
        if has_link:
            return NextStep("Hand out the link")
        return at("recruitment", "Make the links, and hand them out", "Go to Recruitment")
    if request.user.has_perm(PAYMENTS_PERMISSION) and owes_pay(study):
        return at("payments", "Pay the participants", "Go to Payments")
    return results if has_results else NextStep("Reopen the study when you are ready")


def _is_piloted(study: Study) -> bool:
    """Whether someone has finished a pilot of the design as it is now."""
    finished = study.pilots.filter(sessions__state=Session.State.FINISHED).distinct()
    return any(has_design_of(pilot, study) for pilot in finished)
