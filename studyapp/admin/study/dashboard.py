"""A study at a glance: its checklist, its links, and numbers that refresh by themselves."""

from typing import Any
from urllib.parse import urlsplit

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.html import format_html
from django.utils.safestring import SafeString

from studyapp.admin.banner import banner_for
from studyapp.admin.pages import render_page, study_page
from studyapp.admin.people.recruitment import site_of
from studyapp.admin.problems import with_links
from studyapp.admin.study.next_step import next_step
from studyapp.background.study_jobs import start_checking
from studyapp.background.study_setup import QUICK_CLIPS, start_following
from studyapp.listening.places import places
from studyapp.listening.session_length import session_plan
from studyapp.models.background import BackgroundJob
from studyapp.models.study import Study
from studyapp.recruitment.hourly_pay import hourly_rate
from studyapp.recruitment.ledger import totals
from studyapp.recruitment.links import is_out_of_reach
from studyapp.recruitment.panel_checks import panel_warnings
from studyapp.studies.checklist import Checklist, blockers, checklist
from studyapp.studies.clip_checks import checked_clips
from studyapp.studies.consent_checks import consent_warnings
from studyapp.studies.corpus_changes import corpus_notices
from studyapp.studies.links import participant_links
from studyapp.studies.progress import arm_counts, coverage, flag_counts, funnel

_THIS_COMPUTER = ("127.0.0.1", "localhost", "::1")


@study_page("dashboard/", "dashboard")
def dashboard(request: HttpRequest, study: Study) -> HttpResponse:
    following = start_following(request.user, study)
    frozen = study.is_frozen
    found, checking = (_still_open(study), None) if frozen else _check(request, study)
    links = participant_links(study, site_of(request))
    must_fix = [with_links(study, blocker) for blocker in found.blockers]
    if following:
        must_fix = [_not_yet(following)]
    consider = [with_links(study, warning) for warning in found.warnings]
    return render_page(
        request,
        study,
        "admin/study/dashboard.html",
        "Dashboard",
        frozen=frozen,
        checking=checking,
        blockers=must_fix,
        warnings=consider,
        banner=banner_for(request, on_the_page=[*must_fix, *consider]),
        next=next_step(request, study, len(must_fix), bool(links)),
        links=links,
        only_local=any(urlsplit(link).hostname in _THIS_COMPUTER for _, link in links),
        out_of_reach=is_out_of_reach(study, site_of(request)),
        plan=session_plan(study),
        **_numbers(study),
    )


@study_page("dashboard/live/", "live")
def live(request: HttpRequest, study: Study) -> HttpResponse:
    if "scoring" in request.GET:
        return _scoring(request, study)
    response = render(request, "admin/study/live.html", {"subject": study, **_numbers(study)})
    response["Study-State"] = study.state
    return response


def _not_yet(following: BackgroundJob) -> SafeString:
    words = (
        'The corpus has changed, and its clips are not ready yet. <a href="{}">See the task</a>.'
    )
    return format_html(words, following.get_absolute_url())


def _still_open(study: Study) -> Checklist:
    """Advice about a fixed design comes too late, but consent and the panel still matter."""
    return Checklist(
        blockers(study), [*panel_warnings(study), *consent_warnings(study), *corpus_notices(study)]
    )


def _check(request: HttpRequest, study: Study) -> tuple[Checklist, BackgroundJob | None]:
    """The checklist so far, and the job that is still to add what it finds in the clips."""
    about_clips = checked_clips(study)
    if about_clips is None and study.stimuli.count() > QUICK_CLIPS:
        return checklist(study, []), start_checking(request.user, study)
    return checklist(study, about_clips), None


def _scoring(request: HttpRequest, study: Study) -> HttpResponse:
    """Fetched apart, since it reads every stimulus once for each detector."""
    from studyapp.scoring.results import detector_statuses

    detectors = detector_statuses(study)
    response = render(request, "admin/study/scoring.html", {"detectors": detectors})
    response["Retry-After"] = 10 if any(each.under_way for each in detectors) else 60
    return response


def _numbers(study: Study) -> dict[str, Any]:
    return {
        "places": places(study),
        "funnel": funnel(study),
        "arms": arm_counts(study),
        "coverage": coverage(study),
        "flags": flag_counts(study),
        "money": totals(study),
        "hourly": hourly_rate(study),
    }
