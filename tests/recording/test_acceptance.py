import csv
import io
import zipfile

import pytest
from django.core.management import CommandError, call_command

from studyapp.corpus.importer import add_clip, import_clips
from studyapp.corpus.voice_consent import clips_refused
from studyapp.models.corpus import Clip, Corpus
from studyapp.models.payment import LedgerEntry
from studyapp.models.recording import Take
from studyapp.recording import withdrawal
from studyapp.storage.blobs import read_blob
from studyapp.studies import audio_removal
from studyapp.studies.speaker_erasure import erase_speaker
from tests.recording.voice import Voice, accepted, make_project, run, utterance, wav


@pytest.fixture
def project(db):
    return make_project(reward="5")


def clone_of(voice):
    corpus = voice.project.study.corpus
    name = voice.speaker.name
    return add_clip(corpus, wav(utterance()), f"vits/{name}", "fake", "vits", name)


def test_takes_become_real_clips_once(project):
    Voice(project).join(cloning=False).finish()
    assert "booth-01: ready to review, 2 of 2 kept" in run("record", "status", "--project", "booth")
    for _ in range(2):
        assert "2 real clips" in run("record", "accept", "--project", "booth", "booth-01")
    clips = Clip.objects.order_by("name")
    assert [(c.label, c.speaker, c.text, c.attributes["part"]) for c in clips] == [
        ("real", "booth-01", "One.", "A"),
        ("real", "booth-01", "Two.", "B"),
    ]
    assert clips_refused(project.study.corpus, "clone") == {clip.pk for clip in clips}
    ledger = run("payments", "--study", "booth")
    assert "5.00" in ledger and "an hour" not in ledger


def test_an_unfinished_speaker_is_accepted_only_on_purpose(project):
    voice = Voice(project).join().record()
    voice.upload()
    with pytest.raises(CommandError, match="still has 1 sentence"):
        run("record", "accept", "--project", "booth", "booth-01")
    run("record", "accept", "--project", "booth", "booth-01", "--unfinished")
    assert Clip.objects.count() == Take.objects.count() == LedgerEntry.objects.count() == 1
    assert voice.upload(number=2).status_code == 409


def test_withdrawing_erases_takes_clips_clones_and_copies_but_not_pay(project, stored):
    stays = accepted(project)
    other = Corpus.objects.create(name="other")
    stranger = add_clip(other, wav(utterance()), "stranger", "real", "real", "unknown")
    before = stored()
    voice = accepted(project)
    clone_of(voice)
    add_clip(other, read_blob("originals", voice.take.sha256), "copy", "real", "real", "unknown")
    Clip.objects.filter(speaker="booth-02").update(speaker="renamed")
    step = voice.send("PUT", "withdrawal/").json()["step"]
    assert (step["outcome"], step["earned"]) == ("withdrawn", "USD\N{NO-BREAK SPACE}5")
    assert stored() == before
    assert set(Clip.objects.values_list("speaker", flat=True)) == {"booth-01", stranger.speaker}
    assert {take.speaker for take in Take.objects.all()} == {stays.speaker}
    assert (voice.speaker.computer, voice.speaker.session.headphones) == ("", "")


def test_an_erasure_that_broke_off_is_not_called_done(project, stored, monkeypatch):
    voice = Voice(project).join().record()

    def fail(*_):
        raise OSError(5, "Input/output error")

    with monkeypatch.context() as patch:
        patch.setattr(audio_removal, "delete_stored", fail)
        assert voice.send("PUT", "withdrawal/").status_code == 503
        assert "not yet erased" in run("record", "status", "--project", "booth")
    assert voice.step["outcome"] == "withdrawn"
    assert not stored()


def test_erasing_the_speaker_from_the_corpus_erases_their_takes(project, stored):
    voice = accepted(project)
    erase_speaker(project.study.corpus, "booth-01")
    assert not stored() and not Take.objects.exists()
    assert voice.step["outcome"] == "withdrawn"
    assert withdrawal.withdraw_speaker(voice.speaker)[0] == "Erased no audio."


def test_a_shared_corpus_leaves_out_who_said_no_and_imports_again(project, tmp_path):
    for sharing in (True, False):
        clone_of(accepted(project, sharing=sharing))
    said = run("share_corpus", "--corpus", "booth", "--out", tmp_path / "out.zip")
    assert "Left out 3 clips" in said and "booth-02" in said
    with zipfile.ZipFile(tmp_path / "out.zip") as archive:
        rows = list(
            csv.DictReader(io.StringIO(archive.read("out/manifest.csv").decode("utf-8-sig")))
        )
        assert len(archive.namelist()) == 4
    assert [row["speaker"] for row in rows] == ["booth-01"] * 3
    facts = ("sha256", "label", "speaker", "text")
    again = import_clips(tmp_path / "out.zip", "again").corpus
    theirs = project.study.corpus.clips.filter(speaker="booth-01")
    assert set(again.clips.values_list(*facts)) == set(theirs.values_list(*facts))


def test_takes_come_back_from_a_backup(transactional_db, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "first"
    voice = Voice(make_project()).join().record()
    path = f"takes/{voice.take.token}/audio/"
    before = voice.send("GET", path).content
    assert "missing" not in run("backup", tmp_path / "backup.tar")
    call_command("flush", interactive=False, verbosity=0)
    settings.MEDIA_ROOT = tmp_path / "second"
    run("restore", tmp_path / "backup.tar")
    assert voice.send("GET", path).content == before and before.startswith(b"fLaC")
    assert voice.step["number"] == 2


def test_a_speaker_is_paid_from_the_admin(project, admin_client):
    accepted(project)
    address = f"/admin/study/{project.pk}/"
    admin_client.post(f"{address}payments/", {"action": "approve_owed", "newest": 10**9})
    assert b"Receipt: <bdi>booth" in admin_client.get(f"{address}payments/1/receipts/").content
    admin_client.post(f"{address}payments/", {"action": "batch_paid", "batch": 1})
    assert LedgerEntry.objects.get().state == "paid"
    for page in ("payments/", "payments/purge/", "recruitment/invitations.csv"):
        assert admin_client.get(address + page).status_code == 200
    assert admin_client.get(f"{address}export/").status_code == 404
