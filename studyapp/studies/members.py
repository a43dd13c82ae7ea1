"""A study's members, and what each one's role lets them change."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from django.contrib.auth.models import User

from studyapp.models.problems import Problem
from studyapp.models.study import Membership, Study
from studyapp.models.study_settings import SETTINGS
from studyapp.studies.changes import Changes, Members, not_one_of, refuse

Role = Membership.Role
FOR_OWNERS = {name for name, setting in SETTINGS.items() if setting.for_owners}


def role_of(user: Any, study: Study) -> str:
    """An administrator owns every study. "" for someone who is no member."""
    if user.is_superuser:
        return Role.OWNER
    return study.memberships.filter(user=user.pk).values_list("role", flat=True).first() or ""


def roles_of(study: Study) -> dict[str, str]:
    """By user name."""
    return dict(study.memberships.values_list("user__username", "role"))


def as_roles(members: Members, held: Mapping[str, str]) -> dict[str, str]:
    if isinstance(members, Mapping):
        return dict(members)
    return {name: held.get(name, Role.OWNER) for name in members}


def member_problems(members: Members) -> Iterator[Problem]:
    for name, role in as_roles(members, {}).items():
        if not User.objects.filter(username=name).exists():
            yield Problem("members", f'there is no user "{name}".')
        if role not in Role.values:
            yield Problem(("members", name), not_one_of(role, Role.values))


def store_members(study: Study, members: Members) -> None:
    roles = as_roles(members, roles_of(study))
    users = User.objects.filter(username__in=roles)
    # Its copies play the same audio, so whoever leaves the study leaves them too.
    for each in (study, *study.copies.all()):
        each.memberships.exclude(user__in=users).delete()
        for user in users:
            each.memberships.update_or_create(user=user, defaults={"role": roles[user.username]})


def with_owner(members: Members, held: Mapping[str, str], user: Any) -> dict[str, str]:
    return as_roles(members, held) | {user.get_username(): Role.OWNER}


def within_role(study: Study, changes: Changes, user: Any) -> Changes:
    """`changes` as `user` may make them. Raises if an editor would change what is for owners."""
    held = roles_of(study)
    if role_of(user, study) == Role.OWNER:
        # So that nobody locks themselves out. An administrator sees every study anyway.
        if changes.members is None or user.is_superuser:
            return changes
        return replace(changes, members=with_owner(changes.members, held, user))
    given = changes.values
    changed = [name for name in given if name in FOR_OWNERS and given[name] != getattr(study, name)]
    if changes.members is not None and as_roles(changes.members, held) != held:
        changed.append("members")
    why = "only an owner of the study can change this.", "Leave it as it is, or ask an owner."
    refuse(Problem(name, *why) for name in changed)
    # Left out, so that they cannot undo an owner's change that is saved meanwhile.
    others = {name: value for name, value in given.items() if name not in FOR_OWNERS}
    return replace(changes, values=others, members=None)
