"""A speaker's way in, and the end of their work."""

from collections.abc import Collection
from dataclasses import dataclass

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from studyapp.listening.consent import record_agreement, record_consent
from studyapp.listening.places import lock_session, lock_study
from studyapp.listening.refusals import Refusal
from studyapp.models.entry import Invitation
from studyapp.models.listening import Session, new_secret
from studyapp.models.recording import Project, Speaker
from studyapp.models.study import Study
from studyapp.recording.wording import SpeakerWording
from studyapp.recruitment.ledger import record_owed

# Asked apart from the consent to take part. Each is also a kind of ConsentText.
CHOICES = ("cloning", "sharing")


@dataclass(frozen=True)
class Agreement:
    language: str
    age_band: str
    # Of the texts that the page showed.
    digests: Collection[str]
    cloning: bool
    sharing: bool


@transaction.atomic
def enrol(project: Project, invitation: Invitation, agreement: Agreement) -> Speaker:
    """Sending it again finds the speaker that it made, and changes nothing."""
    study = lock_study(project.pk)
    if speaker := project.speakers.filter(session__invitation=invitation).first():
        return speaker
    if study.state != Study.State.OPEN:
        raise Refusal("closed", "The project takes no more speakers.")
    wording = SpeakerWording(study, agreement.language)
    session = study.sessions.create(
        language=wording.language.code, age_band=agreement.age_band, holds_clips=False
    )
    record_consent(session, agreement.digests, wording)
    for choice in CHOICES:
        if getattr(agreement, choice):
            record_agreement(session, choice, wording.text(choice), agreement.digests)
    study.invitations.filter(pk=invitation.pk).update(session=session)
    return project.speakers.create(
        session=session,
        # The number tells the researcher whom they invited, and tells nobody else.
        name=_free_name(project, f"{study.slug}-{invitation.number:02}"),
        may_clone=agreement.cloning,
        may_share=agreement.sharing,
    )


def _free_name(project: Project, name: str) -> str:
    """Numbers start again after a purge, and the corpus may have speakers of its own."""
    clips = project.study.corpus.clips
    while project.speakers.filter(name=name).exists() or clips.filter(speaker=name).exists():
        name += "b"
    return name


def locked(speaker: Speaker) -> Speaker:
    """As they are now. Whatever changes a speaker or their takes holds this lock."""
    session = lock_session(speaker.session)
    fresh = Speaker.objects.get(pk=speaker.pk)
    fresh.session, fresh.project = session, speaker.project
    return fresh


def has_withdrawn(speaker: Speaker) -> bool:
    return speaker.session.state == Session.State.WITHDRAWN


def half_erased() -> QuerySet[Speaker]:
    """Those who have withdrawn, and whose erasure is under way or was cut short."""
    withdrawn = Speaker.objects.filter(session__state=Session.State.WITHDRAWN)
    return withdrawn.filter(
        Q(left_to_check=Speaker.HALF_ERASED) | Q(takes__isnull=False)
    ).distinct()


def finish(speaker: Speaker) -> None:
    """The locked speaker is owed their pay, once, whatever becomes of their takes."""
    session = speaker.session
    if session.state == Session.State.ACTIVE:
        # A purge holds this while it checks that nobody is owed anything.
        session.study = lock_study(session.study_id)
        session.state, session.ended_at = Session.State.FINISHED, timezone.now()
        session.save()
        record_owed(session)


@transaction.atomic
def replace_link(speaker: Speaker) -> None:
    """Their old links stop working."""
    Session.objects.filter(pk=speaker.session_id).update(secret=new_secret())
    Invitation.objects.filter(session=speaker.session_id).update(token=new_secret())


def private_link(speaker: Speaker, site: str) -> str:
    """Unlike the invitation, it outlives a purge."""
    return f"{site}{speaker.project.study.get_absolute_url()}#key={speaker.session.secret}"
