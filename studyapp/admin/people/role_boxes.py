"""The boxes of a settings form that only an owner may change."""

from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.db.models import Q

from studyapp.models.study import Study
from studyapp.studies.members import FOR_OWNERS, Role, role_of, roles_of

ROLES_HELP = (
    "Only members and administrators can see this. A reader changes nothing. An editor changes "
    "anything but the pay, the number of people paid and the members, which are for owners."
)


def add_member_boxes(form: forms.Form, study: Study, user: Any) -> dict[str, str]:
    """A choice of role for each researcher. Returns the boxes' names by user name."""
    held, names = roles_of(study), {}
    is_owner = role_of(user, study) == Role.OWNER
    people = User.objects.filter(Q(is_staff=True, is_active=True) | Q(studies=study))
    for person in people.distinct().order_by("username"):
        is_self = person == user and not user.is_superuser
        names[person.username] = f"member_{person.pk}"
        form.fields[f"member_{person.pk}"] = forms.ChoiceField(
            label=person.username,
            choices=[("", "Not a member"), *Role.choices],
            initial=held.get(person.username, ""),
            required=False,
            disabled=is_self or not is_owner,
            help_text="You cannot change your own role." * is_self,
        )
    return names


def lock_for_editors(form: forms.Form, study: Study, user: Any) -> None:
    if role_of(user, study) != Role.OWNER:
        for name in FOR_OWNERS & form.fields.keys():
            box = form.fields[name]
            box.disabled, box.help_text = True, f"{box.help_text} Only an owner can change it."
