"""Tabs, the next step, the diagram of a session, banners and the admin's own 404."""

import html
import re

import pytest
from django.contrib import messages
from django.contrib.messages.storage.base import Message
from django.urls import reverse

from studyapp.admin.banner import banner_for
from studyapp.listening.session_length import session_plan
from studyapp.models.design import Block, as_stored
from studyapp.models.payment import LedgerEntry
from studyapp.models.study import Study
from studyapp.studies.pilots import current_pilot, make_pilot_link
from tests.factories import make_finished_session, make_study


def links_in(reply, nav):
    """Each link's words, and whether it is marked as the current one."""
    inside = re.search(rf'<nav class="{nav}".*?</nav>', reply.text, re.S)[0]
    found = re.findall(r"<a ([^>]*)>(.*?)</a>", inside)
    return {html.unescape(words): "aria-current" in marks for marks, words in found}


def current(reply):
    return [
        words for nav in ("ew-tabs", "ew-pills") for words, on in links_in(reply, nav).items() if on
    ]


def test_a_page_shows_its_tab_and_its_neighbours(admin_client, draft):
    arms = admin_client.get(reverse("study-arms", args=[draft.pk]))
    tabs = ["Dashboard", "Set up", "Try", "Run", "Read", "Manage"]
    assert list(links_in(arms, "ew-tabs")) == tabs
    assert current(arms) == ["Set up", "Arms and blocks"]
    delete = admin_client.get(reverse("admin:studyapp_study_delete", args=[draft.pk]))
    assert current(delete) == ["Manage", "Clone, archive or delete"]


def test_a_reader_is_offered_nothing_that_would_be_refused(client, researcher, draft):
    draft.members.add(researcher, through_defaults={"role": "reader"})
    dashboard = client.get(reverse("study-dashboard", args=[draft.pk])).text
    assert 'name="action"' not in dashboard and "Edit the" not in dashboard
    run = client.get(reverse("study-participants", args=[draft.pk]))
    assert list(links_in(run, "ew-pills")) == ["Recruitment", "Participants"]
    manage = client.get(reverse("study-file", args=[draft.pk]))
    assert "Clone, archive or delete" not in links_in(manage, "ew-pills")


def test_the_dashboard_leads_from_a_draft_to_its_results(admin_client, draft):
    def step():
        return admin_client.get(reverse("study-dashboard", args=[draft.pk])).context["next"]

    def page(name):
        return reverse(f"study-{name}", args=[draft.pk])

    Study.objects.update(source="prolific")
    assert "checklist" in step().words
    Study.objects.update(source=draft.source)
    assert step().address == page("pilot")
    make_pilot_link(draft)
    make_finished_session(current_pilot(Study.objects.get()))
    assert step().words == "Open the study"
    admin_client.post(page("state"), {"action": "open"})
    assert "link" in step().words
    session = make_finished_session(draft)
    session.ledger_entries.create(amount=2, currency="USD", kind=LedgerEntry.Kind.BASE)
    admin_client.post(page("state"), {"action": "close"})
    assert step().address == page("payments")
    session.ledger_entries.update(state=LedgerEntry.State.PAID)
    assert step().address == page("results")


def test_the_diagram_has_each_arms_trials_and_minutes(admin_client, db, no_audit):
    blocks = [
        Block("<b>lesson", {"vits": 2}, arms=("trained",), feedback=True),
        Block("test", {"real": 2, "vits": 2}, arms=("trained", "control")),
    ]
    arms = ["control", "trained", "unfinished"]
    quick = {"ask_confidence": False, "ask_background": False, "reasons": "off"}
    study = make_study(clips=4, seconds=2, arms=arms, blocks=as_stored(blocks), **quick)
    plan = session_plan(study)
    assert plan.steps == ["Consent", "Volume check", "Instructions"]
    # A trial is 1.5 plays of 2 s, 3 s to answer and 3 s for feedback. A block opens in 20 s.
    seconds = [90 + 20 + 4 * 6, 90 + 20 + 2 * 9 + 20 + 4 * 6, 90]
    assert [arm.minutes * 60 for arm in plan.arms] == pytest.approx(seconds)
    page = admin_client.get(reverse("study-dashboard", args=[study.pk])).text
    assert "4 trials, about 2.2 min" in page and "6 trials, about 2.9 min" in page
    assert "&lt;b&gt;lesson" in page and "No block yet" in page


def test_messages_share_one_banner_that_keeps_a_names_case(admin_client, draft):
    for _ in range(2):
        admin_client.post(reverse("study-state", args=[draft.pk]), {"action": "open"})
    reply = admin_client.post(reverse("study-copy", args=[draft.pk]), {"slug": "mine"}, follow=True)
    assert reply.text.count('class="ew-banner') == 1
    assert reply.text.count("is now open") == 1 and "<p>mine is a draft" in reply.text


def test_a_banner_folds_warnings_away_but_never_a_failure(rf):
    request = rf.get("/")
    request._messages = [Message(messages.WARNING, f"note {n}") for n in range(4)]
    request._messages += [Message(messages.SUCCESS, "done"), Message(messages.ERROR, "failed")]
    banner = banner_for(request, on_the_page=["note 0"])
    assert (banner.level, banner.lines) == ("error", ["failed", "done", "note 1"])
    assert banner.folded == ["note 2", "note 3"]


def test_a_wrong_address_in_the_admin_gets_the_admins_own_page(client, researcher):
    for address in ("/admin/nowhere/", "/admin/study/999/dashboard/"):
        reply = client.get(address)
        assert reply.status_code == 404 and "Back to your studies" in reply.text
    assert "/admin/" not in client.get("/s/nowhere/").text
    client.logout()
    assert "/admin/" not in client.get("/admin/r/1/1/").text


def test_one_clip_is_corrected_from_its_row(admin_client, corpus):
    clip, others = corpus.clips.get(name="vits/1.wav"), corpus.clips.exclude(name="vits/1.wav")
    before = list(others.order_by("pk").values())
    address = reverse("corpus-clip", args=[corpus.pk, clip.pk]) + "?q=vits"
    assert address in admin_client.get(reverse("corpus-clips", args=[corpus.pk]) + "?q=vits").text
    typed = admin_client.get(address).context["form"].initial | {"label": "real", "speaker": ""}

    refused = admin_client.post(address, typed)
    assert (
        "another condition" in refused.text and refused.context["form"]["label"].value() == "real"
    )
    saved = admin_client.post(address, typed | {"condition": "real"})
    assert saved.url.endswith(f"/clips/?q=vits#clip-{clip.pk}")
    clip.refresh_from_db()
    assert (clip.label, clip.condition, clip.speaker) == ("real", "real", "")
    assert list(others.order_by("pk").values()) == before


def test_a_clip_that_listeners_have_heard_is_not_corrected(admin_client, frozen):
    clip = frozen.stimuli.first().clip
    address = reverse("corpus-clip", args=[frozen.corpus_id, clip.pk])
    page = admin_client.get(address)
    assert "Listeners have started pilot" in page.text and ">Save<" not in page.text
    admin_client.post(address, page.context["form"].initial | {"speaker": "someone else"})
    assert not frozen.corpus.clips.filter(speaker="someone else").exists()
