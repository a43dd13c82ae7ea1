"""Setting a study up on Prolific as a draft. Publishing it, which spends money, is not done."""

import math
from dataclasses import dataclass
from html import escape
from typing import Any

from django.db import transaction

from detector.errors import InputError
from studyapp.models.listening import readable_code
from studyapp.models.study import Study
from studyapp.recruitment.links import entry_link, is_public
from studyapp.recruitment.prolific_api import (
    SCREEN_OUT_ACTION,
    MaybeDone,
    NotDone,
    Project,
    ProlificApi,
    Rejected,
)

# Each setting, with Prolific's name for that exit and why it asks for the submission back.
_EXITS = {
    "completion_code": ("COMPLETED", ""),
    "no_consent_code": ("NO_CONSENT", "You did not consent to take part."),
    "screened_out_code": ("SCREENED_OUT", ""),
    "incompatible_code": ("INCOMPATIBLE_DEVICE", "Your device could not play the recordings."),
    "full_code": ("OTHER", "The study had no place left."),
}
_DESCRIPTION = (
    "You will listen to short recordings of speech and answer questions about them. You need a "
    "quiet place, and {equipment}."
)


@dataclass(frozen=True)
class Listing:
    """What people on Prolific are told before they take the study."""

    name: str
    description: str
    minutes: int


def usual_listing(study: Study, minutes: float) -> Listing:
    checked = study.screens_headphones
    equipment = "headphones, which will be checked" if checked else "headphones or speakers"
    return Listing(study.title, _DESCRIPTION.format(equipment=equipment), math.ceil(minutes))


def fitting_projects(study: Study, site: str, api: ProlificApi) -> list[Project]:
    """The account's projects that pay in the study's currency. Raises if no draft can be made."""
    _check(study, site)
    projects = api.projects()
    if not projects:
        raise InputError("This Prolific account has no project. Make one on Prolific first.")
    if fitting := [project for project in projects if project.currency == study.currency]:
        return fitting
    currencies = " or ".join(sorted({project.currency for project in projects}))
    raise InputError(
        f"{study} pays in {study.currency}, but this Prolific account pays in {currencies}. "
        "Change the study's currency and reward in its settings."
    )


def create_draft(
    study: Study, site: str, listing: Listing, project_id: str, api: ProlificApi
) -> str:
    """Returns what to tell the researcher. `project_id` may be "" if only one project fits."""
    projects = fitting_projects(study, site, api)
    chosen = [project for project in projects if project_id in ("", project.id)]
    if len(chosen) != 1:
        listed = "; ".join(f"{project.id} ({project.title})" for project in projects)
        raise InputError(f"Choose one of the projects that pay in {study.currency}: {listed}.")
    _fill_in_codes(study)
    try:
        made = api.create_study(_request(study, site, listing, chosen[0]))
    except NotDone as error:
        Study.objects.filter(pk=study.pk, prolific_study_id="").update(
            prolific_pays_screen_outs=False
        )
        if isinstance(error, Rejected) and study.screens_headphones:
            raise Rejected(
                f"{error} If this is about the screen-out payment, ask Prolific to turn on custom "
                "screening for your workspace, or make the study on Prolific by hand."
            ) from None
        raise
    except MaybeDone as error:
        raise MaybeDone(
            f"{error} The draft may have been made. If you find it on Prolific, copy its id into "
            "the study's settings. If you do not, try again."
        ) from None
    if not Study.objects.filter(pk=study.pk, prolific_study_id="").update(prolific_study_id=made):
        raise InputError(
            f"Another draft was made at the same moment. Delete the spare one, {made}, on Prolific."
        )
    study.prolific_study_id = made
    return (
        f"The draft {made} is in {chosen[0].title} on Prolific. Open the study here first. Then "
        "choose on Prolific who may take part, and publish it there."
    )


def _check(study: Study, site: str) -> None:
    if study.source != Study.Source.PROLIFIC or study.is_copy:
        raise InputError(f"{study} does not recruit from Prolific. Change that in its settings.")
    if study.prolific_study_id:
        raise InputError(
            f"{study} already has a study on Prolific, {study.prolific_study_id}. To make another, "
            "first empty the Prolific study id in its settings."
        )
    if not study.reward:
        raise InputError("Prolific participants must be paid. Set the reward in the settings.")
    if study.screens_headphones and not 0 < study.screen_out_pay < study.reward:
        raise InputError(
            "Prolific pays those who fail the headphone screen. In the settings, set the "
            f"screen-out pay to more than 0 and less than the reward of {study.reward}."
        )
    codes = [getattr(study, name) for name in _exits(study)]
    if any(
        code and codes.count(code) > 1 for code in (study.completion_code, study.screened_out_code)
    ):
        raise InputError(
            "Prolific pays for the completion code and the screened-out code, so each must differ "
            "from every other exit code. Change them in the settings."
        )
    if not is_public(site):
        raise InputError(
            f"People on Prolific cannot reach {site}. Put the site online first, as "
            "“Go online” in the manual describes."
        )


def _exits(study: Study) -> list[str]:
    return [name for name in _EXITS if name != "screened_out_code" or study.screens_headphones]


@transaction.atomic
def _fill_in_codes(study: Study) -> None:
    """Stored before Prolific is told, so that a draft whose reply is lost has the right codes."""
    for name in _exits(study):
        Study.objects.filter(pk=study.pk, **{name: ""}).update(**{name: readable_code()})
    Study.objects.filter(pk=study.pk).update(
        prolific_pays_screen_outs=study.screens_headphones, still_on_prolific={}
    )
    study.refresh_from_db()


def _action(study: Study, name: str) -> dict[str, Any]:
    if name == "screened_out_code":
        # Screen-outs count towards the cap, so there is a slot for everyone who can be let in.
        cents, slots = int(study.screen_out_pay * 100), study.paid_cap
        return {"action": SCREEN_OUT_ACTION, "fixed_screen_out_reward": cents, "slots": slots}
    if reason := _EXITS[name][1]:
        return {"action": "REQUEST_RETURN", "return_reason": reason}
    return {"action": "MANUALLY_REVIEW"}


def _request(study: Study, site: str, listing: Listing, project: Project) -> dict[str, Any]:
    codes: dict[str, dict[str, Any]] = {}
    for name in _exits(study):
        code, kind, actions = getattr(study, name), _EXITS[name][0], [_action(study, name)]
        # Prolific takes each code once.
        codes.setdefault(code, {"code": code, "code_type": kind, "actions": actions})
    lines = filter(str.strip, listing.description.splitlines())
    request = {
        "name": listing.name,
        "internal_name": study.slug,
        "description": "".join(f"<p>{escape(line, quote=False)}</p>" for line in lines),
        "project": project.id,
        "external_study_url": entry_link(study, site),
        "prolific_id_option": "url_parameters",
        "completion_codes": list(codes.values()),
        "total_available_places": study.target_sessions,
        "estimated_completion_time": listing.minutes,
        "reward": int(study.reward * 100),
        "peripheral_requirements": ["audio"],
    }
    # Only some workspaces may name this field at all.
    if study.require_prolific_token:
        request["is_external_study_url_secure"] = True
    return request
