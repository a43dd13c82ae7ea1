"""Researchers' accounts, with the two rights that mean something here. For administrators."""

from importlib import import_module
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth import password_validation, update_session_auth_hash
from django.contrib.auth.forms import UsernameField
from django.contrib.auth.models import Group, Permission, User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.views.decorators.debug import sensitive_post_parameters

from studyapp.admin.access import PAYMENTS_PERMISSION
from studyapp.admin.pages import render_plain, urlpatterns
from studyapp.admin.stale_forms import MergingForm


class ResearcherForm(MergingForm, forms.ModelForm):
    new_password = forms.CharField(
        label="Password", strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )
    pays = forms.BooleanField(
        label="Handles payments",
        required=False,
        help_text="In their own studies, sees panel ids and payment details, pays, and purges.",
    )
    field_order = ["username", "new_password", "pays"]

    class Meta:
        model = User
        fields = ["username", "is_superuser", "is_active"]
        field_classes = {"username": UsernameField}
        labels = {"is_superuser": "Administrator", "is_active": "May log in"}
        help_texts = {
            "username": "Recorded with each payment, correction and decision that they make.",
            "is_superuser": "Sees every study, corpus and payment, and manages researchers.",
            "is_active": "",
        }

    def __init__(self, *args: Any, own: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["pays"] = self.instance.user_permissions.contains(_payments())
            self.fields["new_password"].required = False
            self.fields["new_password"].help_text = "Leave this empty to keep the present one."
        # So that the last administrator cannot lock everyone out.
        self.fields["is_superuser"].disabled = self.fields["is_active"].disabled = own

    def clean_new_password(self) -> str:
        if password := self.cleaned_data["new_password"]:
            password_validation.validate_password(password)
        return str(password)

    def store(self) -> User:
        user: User = self.save(commit=False)
        user.is_staff = True
        if password := self.cleaned_data["new_password"]:
            user.set_password(password)
        with transaction.atomic():
            user.save()
            user.user_permissions.set([_payments()] if self.cleaned_data["pays"] else [])
        return user


def _payments() -> Permission:
    app, name = PAYMENTS_PERMISSION.split(".")
    return Permission.objects.get(content_type__app_label=app, codename=name)


@sensitive_post_parameters("new_password")
def researchers(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    """Everyone, and a form to add one; or, given `pk`, the form for that one."""
    if not getattr(request.user, "is_superuser", False):
        raise PermissionDenied
    edited = None if pk is None else get_object_or_404(User, pk=pk)
    own = pk == request.user.pk
    form = ResearcherForm(request.POST or None, instance=edited, own=own)
    if form.is_valid():
        user = form.store()
        if own:
            update_session_auth_hash(request, user)
        messages.success(request, f"Saved {user}. Add them to a study under its Manage tab.")
        return redirect("researchers")
    people = User.objects.order_by("username").prefetch_related("memberships__study")
    payers = people.filter(user_permissions=_payments()).values_list("pk", flat=True)
    context = {"form": form, "edited": edited, "people": people, "payers": set(payers)}
    return render_plain(request, "admin/researchers.html", "Researchers", **context)


# Django's own pages offer a hundred permissions that nothing here reads.
import_module("django.contrib.auth.admin")
admin.site.unregister([User, Group])
urlpatterns += [
    path("researchers/", admin.site.admin_view(researchers), name="researchers"),
    path("researchers/<int:pk>/", admin.site.admin_view(researchers), name="researcher"),
]
