"""Researchers see only their own studies and corpora, and do only what their role allows."""

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest

from studyapp.models.corpus import Corpus
from studyapp.models.study import Study
from studyapp.studies.members import Role, role_of

PAYMENTS_PERMISSION = "studyapp.handle_payments"


def studies_for(request: HttpRequest) -> QuerySet[Study]:
    return studies_or_recordings_for(request).exclude(kind=Study.Kind.RECORDING)


def recordings_for(request: HttpRequest) -> QuerySet[Study]:
    return studies_or_recordings_for(request).filter(kind=Study.Kind.RECORDING)


def studies_or_recordings_for(request: HttpRequest) -> QuerySet[Study]:
    studies = Study.with_recordings.all()
    return studies if _sees_all(request) else studies.filter(members=request.user.pk)


def corpora_for(request: HttpRequest) -> QuerySet[Corpus]:
    corpora = Corpus.objects.all()
    return corpora if _sees_all(request) else corpora.filter(members=request.user.pk)


def require_editor(request: HttpRequest, study: Study) -> None:
    if role_of(request.user, study) not in (Role.OWNER, Role.EDITOR):
        raise PermissionDenied


def require_owner(request: HttpRequest, study: Study) -> None:
    if role_of(request.user, study) != Role.OWNER:
        raise PermissionDenied


def keep_readers_from_changing(request: HttpRequest, study: Study) -> None:
    if request.method not in ("GET", "HEAD"):
        require_editor(request, study)


def _sees_all(request: HttpRequest) -> bool:
    return getattr(request.user, "is_superuser", False)
