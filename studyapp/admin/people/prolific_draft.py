"""Make a study's draft on Prolific."""

from dataclasses import asdict

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.debug import sensitive_post_parameters

from detector.errors import InputError
from studyapp.admin.pages import render_page, study_page
from studyapp.admin.people.recruitment import site_of
from studyapp.listening.session_length import session_minutes
from studyapp.models.study import Study


class _ListingForm(forms.Form):
    project = forms.ChoiceField(help_text="Only projects in the study's currency are listed.")
    name = forms.CharField(label="Title", max_length=200, help_text="People on Prolific see this.")
    description = forms.CharField(widget=forms.Textarea({"rows": 4}))
    minutes = forms.IntegerField(
        min_value=1,
        max_value=1_000,
        help_text="This is an estimate from the design. If you have timed a session, use that.",
    )


@study_page("recruitment/prolific/", "prolific-draft")
@sensitive_post_parameters("token")
def prolific_draft(request: HttpRequest, study: Study) -> HttpResponse:
    """The token comes with each request and is never stored."""
    from studyapp.recruitment import prolific_draft as drafts
    from studyapp.recruitment.prolific_api import ProlificApi

    back = redirect("study-recruitment", study.pk)
    if request.method != "POST":
        return back
    token, site = request.POST.get("token", ""), site_of(request)
    try:
        api = ProlificApi(token)
        usual = asdict(drafts.usual_listing(study, session_minutes(study)))
        form = _ListingForm(request.POST if "create" in request.POST else None, initial=usual)
        choices = [(one.id, one.title) for one in drafts.fitting_projects(study, site, api)]
        form.fields["project"].choices = choices  # type: ignore[attr-defined]
        if not form.is_valid():
            template = "admin/recruitment/prolific_draft.html"
            return render_page(request, study, template, "Prolific", form=form, token=token)
        project = form.cleaned_data.pop("project")
        listing = drafts.Listing(**form.cleaned_data)
        messages.success(request, drafts.create_draft(study, site, listing, project, api))
    except InputError as error:
        messages.error(request, str(error))
    return back
