"""What a speaker's page should show now. The server, not the page, knows where they are."""

from dataclasses import asdict
from typing import Any

from studyapp.listening.consent import age_bands, digest
from studyapp.listening.current_screen import payee_of
from studyapp.listening.steps import wants_payee
from studyapp.listening.texts import money, to_html
from studyapp.models.listening import Session
from studyapp.models.recording import Project, Prompt, Speaker
from studyapp.models.study import Study
from studyapp.recording.speakers import CHOICES, has_withdrawn, private_link
from studyapp.recording.takes import good_takes, may_keep, outstanding
from studyapp.recording.wording import SpeakerWording
from studyapp.recruitment.payees import identity_of

Json = dict[str, Any]


def consent_screen(project: Project, code: str) -> Json:
    wording = SpeakerWording(project.study, code)
    step: Json = {"name": "end", "outcome": "closed"}
    if project.study.state == Study.State.OPEN:
        texts = {kind: wording.text(kind) for kind in ("consent", *CHOICES)}
        step = {
            "name": "consent",
            "age_bands": [asdict(band) for band in age_bands(project.study)],
            "sentences": project.prompts.count(),
            "texts": [
                {"kind": kind, "html": to_html(text), "digest": digest(text)}
                for kind, text in texts.items()
            ],
        }
    return {"language": wording.language.code, "step": step}


def speaker_screen(
    speaker: Speaker, site: str, after: int | None = None, *, gave_account: bool = False
) -> Json:
    """The first sentence left to do `after` that number; by default, the one that they were at."""
    wording = SpeakerWording(speaker.project.study, speaker.session.language)
    if has_withdrawn(speaker):
        step = _end(speaker, "withdrawn")
    elif speaker.accepted_at or (prompt := _next_prompt(speaker, after)) is None:
        step = _end(speaker, "completed")
    elif speaker.project.study.state != Study.State.OPEN:
        step = _end(speaker, "closed")
    elif gave_account or _owed_without_account(speaker):
        # It stays after they save, so that they can check what they gave.
        step = _end(speaker, "account")
    else:
        step = _sentence(speaker, prompt)
        step["instructions_html"] = to_html(wording.text("instructions"))
    return {
        "language": wording.language.code,
        "participant": speaker.name,
        "private_link": "" if has_withdrawn(speaker) else private_link(speaker, site),
        "step": step,
    }


def _owed_without_account(speaker: Speaker) -> bool:
    """Someone who is paid though unfinished may never reach the last page, which asks for it."""
    session = speaker.session
    if session.state != Session.State.FINISHED or not wants_payee(session):
        return False
    unfinished = speaker.takes.filter(kept=True).count() < speaker.project.prompts.count()
    return unfinished and not identity_of(session).payee_account


def _next_prompt(speaker: Speaker, after: int | None) -> Prompt | None:
    if after is None:
        latest = speaker.takes.order_by("made_at").values_list("prompt__number", flat=True).last()
        after = (latest or 1) - 1
    left = outstanding(speaker)
    return left.filter(number__gt=after).first() or left.first()


def _sentence(speaker: Speaker, prompt: Prompt) -> Json:
    takes = {take.kept: take for take in speaker.takes.filter(prompt=prompt)}
    tried, sent_back = takes.get(False), takes.get(True)
    return {
        "name": "sentence",
        "number": prompt.number,
        "text": prompt.text,
        "has_model": bool(prompt.sha256),
        "done": good_takes(speaker).count(),
        "total": speaker.project.prompts.count(),
        "retake": sent_back and {"note": sent_back.retake_note},
        "take": tried and {"token": tried.token, "fault": tried.fault, "may_keep": may_keep(tried)},
        "room_checked": speaker.room_snr_db is not None,
        "computer": speaker.computer,
        "headphones": speaker.session.headphones,
    }


def _end(speaker: Speaker, outcome: str) -> Json:
    session = speaker.session
    step: Json = {"name": "end", "outcome": outcome}
    if entry := session.ledger_entries.filter(amount__gt=0).first():
        step |= {"earned": money(entry.amount, entry.currency), "code": session.completion_code}
    if payee := payee_of(session):
        step["payee"] = payee.model_dump()
    return step
