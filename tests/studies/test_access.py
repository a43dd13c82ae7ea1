import pytest
from django.contrib.auth.models import Permission
from django.test import Client
from django.urls import reverse

from studyapp.admin.pages import urlpatterns
from studyapp.models.entry import Identity
from studyapp.models.study import Study
from tests.factories import make_finished_session, make_study

SAMPLES = {"IntConverter": 1, "UUIDConverter": "12345678-1234-1234-1234-123456789abc"}


def addresses_about(noun, pk):
    """Every registered page, so that one added later is covered too."""
    for pattern in urlpatterns:
        if (pattern.name or "").startswith(f"{noun}-"):
            converters = pattern.pattern.converters.items()
            parts = {name: SAMPLES.get(type(kind).__name__, "x") for name, kind in converters}
            yield reverse(pattern.name, kwargs={**parts, "pk": pk})


@pytest.fixture
def theirs(db):
    return make_study("theirs", clips=1)


def test_no_page_of_anothers_study_or_corpus_opens(client, researcher, theirs):
    researcher.user_permissions.set(Permission.objects.filter(content_type__app_label="studyapp"))
    session = make_finished_session(theirs)
    addresses = [
        *addresses_about("study", theirs.pk),
        *addresses_about("corpus", theirs.corpus.pk),
        reverse("study-participant", args=[theirs.pk, session.participant]),
        reverse("admin:studyapp_study_change", args=[theirs.pk]),
        reverse("admin:studyapp_study_delete", args=[theirs.pk]),
    ]
    assert len(addresses) > 20
    for address in addresses:
        assert (client.get(address).status_code, client.post(address).status_code) == (404, 404)
        assert Client().get(address).url.startswith("/admin/login/")
    for address in ("admin:index", "admin:studyapp_study_changelist", "admin:studyapp_study_add"):
        assert "theirs" not in client.get(reverse(address)).text


def test_anothers_corpus_cannot_be_made_into_a_study(client, researcher, theirs):
    client.post(reverse("admin:studyapp_study_add"), {"slug": "mine", "corpus": theirs.corpus.pk})
    assert Study.objects.count() == 1


def test_anothers_rows_are_not_reached_through_ones_own_study(client, researcher, theirs):
    mine = make_study("mine", clips=1)
    mine.members.add(researcher)
    session = make_finished_session(theirs)
    recording = theirs.trap_recordings.create(answer="real", sha256="0")
    for name, row in [
        ("study-participant", session.participant),
        ("study-trap-audio", recording.pk),
    ]:
        assert client.get(reverse(name, args=[mine.pk, row])).status_code == 404


def test_a_member_sees_sessions_but_no_panel_id(client, researcher, theirs):
    theirs.members.add(researcher)
    session = make_finished_session(theirs)
    Identity.objects.create(
        session=session, study=theirs, external_id="PANELID", payee_name="PAYEE"
    )
    listing = reverse("study-participants", args=[theirs.pk])
    for address in (listing, f"{listing}{session.participant}/"):
        page = client.get(address).text
        assert session.participant in page
        assert not any(word in page for word in ("PANELID", "PAYEE", session.secret))
    assert session.participant not in client.get(listing, {"q": "PANELID"}).text
