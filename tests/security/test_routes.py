"""Every route, by every method, as each of those who must get nothing from it."""

import re

import pytest
from django.core import serializers
from django.test import Client

from studyapp.models.listening import Response, Session
from studyapp.models.payment import LedgerEntry
from studyapp.models.study import Study
from tests.listening.participant import ANSWER, Participant
from tests.security.rules import RULES, routes
from tests.security.world import World, researcher

SECRET = "canary"
MARKUP = "<script>alert(1)</script><img src=x onerror=alert(2)>"


@pytest.fixture
def world(db):
    return World("victim", SECRET)


def body_of(reply):
    return b"".join(reply.streaming_content) if reply.streaming else reply.content


def replies(client, world, address):
    yield client.get(address, {"name": world.clip.name} if "/clip/" in address else {})
    yield client.post(address, {"action": "close", "confirm": "yes", "discard": "1"})
    for method in (client.post, client.put, client.delete):
        yield method(address, ANSWER, content_type="application/json")


def rows_of(world):
    study = world.study
    sessions = [world.finished.pk, world.listener.session.pk]
    tables = [
        Study.objects.filter(pk=study.pk),
        study.background_jobs.all(),
        world.take.speaker.takes.all(),
        study.corpus.clips.all(),
        Session.objects.filter(pk__in=sessions),
        Response.objects.filter(trial__session__in=sessions),
        LedgerEntry.objects.filter(session__in=sessions),
    ]
    return [serializers.serialize("json", rows.order_by("pk")) for rows in tables]


def is_refused(reply):
    to_login = reply.status_code == 302 and reply["Location"].split("?")[0] in (
        "/admin/login/",
        "/admin/",
    )
    return to_login or reply.status_code in (403, 404)


def test_every_route_has_a_rule():
    assert sorted(routes()) == sorted(RULES)


@pytest.mark.parametrize("who", ["stranger", "participant", "researcher"])
def test_nothing_gets_through_to_an_outsider(world, who):
    allowed = {"anyone"}
    if who == "participant":
        Study.objects.update(headphone_screen="off")
        allowed.add("own session")
        cookies = Participant(world.study).reach_trials().client.cookies
    elif who == "researcher":
        allowed.add("researchers")
        other = World("other", "harmless")
    client = Client()
    secrets = [SECRET, world.clip.sha256, world.invitation.token, world.study.corpus.name]
    for session in (world.finished, world.listener.session, world.take.speaker.session):
        secrets += [session.secret, session.participant]
    before = rows_of(world)

    # Those that end the visitor's own session or login come last.
    last = ("api-withdrawal", "api-browser", "admin:logout")
    for name, pattern in sorted(routes().items(), key=lambda route: route[0] in last):
        if who == "participant":
            client.cookies.update(cookies)
        elif who == "researcher":
            client = other.owner
        address = world.address(pattern)
        for reply in replies(client, world, address):
            # A way to the login page repeats the address that was asked for.
            said = body_of(reply) + re.sub(r"\?next=[^']*", "", str(reply.headers)).encode()
            assert not [secret for secret in secrets if secret.encode() in said], name
            assert reply.status_code < 500, name
            if RULES[name] not in allowed:
                is_malformed = address.startswith("/api/") and reply.status_code in (400, 415)
                is_malformed |= reply.status_code == 405 and RULES[name] != "members"
                assert is_refused(reply) or is_malformed, (name, reply.status_code)
                assert "audio" not in reply.get("Content-Type", ""), name
    assert rows_of(world) == before


def test_ones_own_study_opens_no_row_of_another(world):
    other = World("other", "harmless")
    inner = ("clip_id", "stimulus_id", "pseudonym", "token", "traps/<", "results/clip")
    inner += ("speaker_id", "take_number")
    tried = [pattern for pattern in routes().values() if any(part in pattern for part in inner)]
    assert len(tried) >= 7
    for pattern in tried:
        client = other.listener.client if pattern.startswith("api/") else other.owner
        address = world.address(pattern, under=other)
        if pattern.endswith(("response/", "first-answer/")):
            reply = client.put(address, ANSWER, content_type="application/json")
        else:
            reply = client.get(address, {"name": world.clip.name})
        assert reply.status_code == 404, pattern


@pytest.mark.postgresql
def test_members_get_in_and_see_typed_text_as_text(db):
    """Also shows that the walk's addresses are right, so that its refusals mean something."""
    world = World("victim", MARKUP)
    colleague = researcher("colleague", world.study, pays=False)
    shown = []
    for name, pattern in routes().items():
        address, query = world.address(pattern), {"name": world.clip.name}
        if RULES[name] in ("members", "payers"):
            reply = world.owner.get(address, query)
            assert not is_refused(reply) and reply.status_code < 500, (name, reply.status_code)
            if reply.get("Content-Type", "").startswith("text/html"):
                page = body_of(reply).decode()
                assert "<script>alert" not in page and "<img src=x" not in page, name
                shown += [name] * ("&lt;script&gt;alert" in page)
                assert RULES[name] == "payers" or "payee &lt;" not in page, name
        if RULES[name] in ("payers", "superusers"):
            assert colleague.get(address).status_code == 403, name
            assert colleague.post(address).status_code == 403, name
    assert {"study-participant", "study-reasons", "study-results", "corpus-clips"} <= set(shown)


def test_no_form_is_taken_without_its_csrf_token(world):
    client = Client(enforce_csrf_checks=True)
    client.force_login(researcher("root", world.study, is_superuser=True).user)
    client.cookies.update(world.listener.client.cookies)
    for name, pattern in routes().items():
        if RULES[name] != "nobody":
            reply = client.post(world.address(pattern), {"action": "close"})
            assert reply.status_code == (415 if pattern.startswith("api/v1/studies") else 403) or (
                name == "api-schema" and reply.status_code == 405
            ), name
