"""Open, close, archive, clone and delete a study."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from detector.errors import InputError
from studyapp.admin.access import require_owner
from studyapp.admin.pages import study_page
from studyapp.admin.people.recruitment import site_of
from studyapp.admin.problems import explained
from studyapp.admin.study.forms import render_settings
from studyapp.models.problems import ADDRESS, Problem, ProblemError, link
from studyapp.models.study import Study
from studyapp.recruitment.links import is_out_of_reach
from studyapp.studies.checklist import blockers
from studyapp.studies.copies import clone_study
from studyapp.studies.lifecycle import (
    archive_study,
    can_delete,
    close_study,
    delete_study,
    open_study,
    owes_pay,
    unarchive_study,
)


class CloneForm(forms.Form):
    slug = forms.SlugField(label="Name of the clone")


@study_page("state/", "state")
@require_POST
def change_state(request: HttpRequest, study: Study) -> HttpResponse:
    from studyapp.scoring.queue import queue_scoring

    try:
        if request.POST.get("action") == "open":
            site = site_of(request)
            # The dashboard has the box only once there is no blocker.
            if is_out_of_reach(study, site) and "local" not in request.POST and not blockers(study):
                wrong = f"{study} was not opened: people on the panel cannot reach {site}."
                remedy = [link("Put the site online", ADDRESS), ", or tick the box."]
                raise ProblemError(Problem(ADDRESS, wrong, remedy))
            for news in open_study(study):
                messages.warning(request, news)
            if study.detectors:
                queue_scoring(study)
        elif request.POST.get("action") == "close":
            close_study(study)
        elif request.POST.get("action") == "archive":
            archive_study(study)
            if owes_pay(study):
                messages.warning(request, f"Some who took part in {study} are still to be paid.")
        elif request.POST.get("action") == "unarchive":
            unarchive_study(study)
        state = study.get_state_display().lower().replace("draft", "a draft")
        state = "archived" if study.archived_at else state
        messages.success(request, f"The study {study} is now {state}.")
    except InputError as error:
        messages.error(request, explained(study, error))
    return redirect("study-dashboard", study.pk)


@study_page("clone/", "copy")
def clone(request: HttpRequest, study: Study) -> HttpResponse:
    form = CloneForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            made = clone_study(study, form.cleaned_data["slug"])
        except InputError as error:
            form.add_error("slug", str(error))
        else:
            messages.success(request, f"{made} is a draft with the design of {study}.")
            return redirect("admin:studyapp_study_change", made.pk)
    return render_settings(
        request, study, "copy", "Clone, archive or delete", form=form, deletable=can_delete(study)
    )


def delete(request: HttpRequest, study: Study) -> HttpResponse:
    require_owner(request, study)
    if request.method != "POST":
        return render_settings(request, study, "delete", "Delete")
    try:
        delete_study(study)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("study-dashboard", study.pk)
    messages.success(request, f"{study} is deleted.")
    return redirect("admin:index")
