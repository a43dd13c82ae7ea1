import pytest
from django.contrib.auth.models import User
from django.utils import timezone

from studyapp.models.study import Study
from studyapp.studies.creation import create_study
from tests.factories import make_corpus


@pytest.fixture
def no_audit(monkeypatch):
    """The audit is the slow part of the checklist, and has tests of its own."""
    monkeypatch.setattr("studyapp.corpus.audit.study_findings", lambda study: [])


@pytest.fixture
def corpus(db, no_audit):
    return make_corpus(clips=4)


@pytest.fixture
def draft(corpus):
    config = {"conditions": {"real": 2, "tacotron": 2, "vits": 2}}
    return create_study("pilot", corpus, config, draft=True)[0]


@pytest.fixture
def frozen(draft):
    Study.objects.update(state="open", frozen_at=timezone.now())
    draft.refresh_from_db()
    return draft


@pytest.fixture
def researcher(db, client):
    """Staff with no permission at all, logged in."""
    user = User.objects.create_user("researcher", password="correct horse", is_staff=True)
    client.force_login(user)
    return user
