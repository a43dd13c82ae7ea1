"""Speakers are promised the pay that they get, and can be found and paid."""

import csv
import re

import pytest
from django.core.management import call_command

from studyapp.models.entry import Identity
from studyapp.recording.wording import SpeakerWording
from tests.recording.voice import Voice, make_project

pytestmark = pytest.mark.django_db
LANGUAGES = ["en", "ur"]


def save(client, project, consent, **changed):
    """Save the settings, with `consent(text)` in place of each consent text."""
    page = f"/admin/study/{project.pk}/recording-settings/"
    form = client.get(page).context["form"]
    typed = {box.name: box.value() for box in form if box.value() not in (None, False)}
    typed |= {f"{code}.consent": consent(typed[f"{code}.consent"]) for code in LANGUAGES}
    reply = client.post(page, typed | changed, follow=True)
    project.study.refresh_from_db()
    texts = [SpeakerWording(project.study, code).text("consent") for code in LANGUAGES]
    return [" ".join(text.split()) for text in texts], reply.context["warnings"]


def test_an_edited_consent_text_follows_the_pay(admin_client):
    project = make_project(reward=500, currency="PKR", languages=LANGUAGES)
    save(admin_client, project, lambda text: f"Ask at room 500.\n\n{text}")
    for reward, currency in (("5000", "PKR"), ("7.50", "GBP"), ("0", "GBP"), ("9", "GBP")):
        texts, warnings = save(admin_client, project, str, reward=reward, currency=currency)
        for text in texts:
            promised = [f"{currency} {reward}"] * (reward != "0")
            assert re.findall(r"(?:PKR|GBP) [0-9.]*[0-9]", text) == promised
            assert text.startswith("Ask at room 500.") and not warnings


@pytest.mark.parametrize("words", ["We pay 1,500 rupees.", "۱۵۰۰ روپے", "Rs 1.500,00"])
def test_an_amount_in_the_researchers_own_words_is_warned_of(admin_client, words):
    project = make_project(reward=1500, currency="PKR", languages=LANGUAGES)
    assert save(admin_client, project, lambda text: words)[1] == []
    texts, warnings = save(admin_client, project, str, reward=150)
    assert texts == [words] * 2 and len(warnings) == 2 and "150" in warnings[0]
    assert warnings[0] in admin_client.get(f"/admin/study/{project.pk}/speakers/").text


def test_a_speaker_who_is_paid_though_unfinished_is_asked_for_an_account(admin_client):
    project = make_project(reward=500, payout="wallet")
    voice = Voice(project).join().record()
    page = f"/admin/study/{project.pk}/speakers/{voice.speaker.pk}/"
    assert "open their link" in admin_client.post(page, {"action": "pay"}, follow=True).text
    assert voice.step["payee"]["method"] == "wallet"
    saved = voice.send("PUT", "payee/", {"name": "Payee", "account": "0300"})
    assert saved.json()["step"]["payee"]["given"]
    assert Identity.objects.get().payee_account == "0300"
    assert (voice.step["name"], voice.step["number"]) == ("sentence", 2)


def test_the_ledger_names_a_speaker_and_the_finance_offices_files_do_not(admin_client, tmp_path):
    project = make_project(texts=["One."], reward=500)
    for _ in range(2):
        Voice(project).join().record()
    page = admin_client.get(f"/admin/study/{project.pk}/payments/", {"q": "booth-02"}).text
    assert "<b>booth-02</b>" in page and "booth-01" not in page
    call_command("payments", "--study", "booth", "--approve", "--out", tmp_path)
    rows = csv.DictReader((tmp_path / "ledger.csv").read_text("utf-8-sig").splitlines())
    assert [(r["invitation"], r["speaker"]) for r in rows] == [("1", "booth-01"), ("2", "booth-02")]
    for file in ("batch-1-payout.csv", "batch-1-receipts.html"):
        assert not re.search("booth-0|invitation", (tmp_path / file).read_text())
