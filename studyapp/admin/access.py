"""Researchers see only the studies and corpora that they belong to."""

from django.db.models import QuerySet
from django.http import HttpRequest

from studyapp.models.corpus import Corpus
from studyapp.models.study import Study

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


def _sees_all(request: HttpRequest) -> bool:
    return getattr(request.user, "is_superuser", False)
