"""Files that no row names are deleted, but never while they are about to be named or copied."""

import io
import subprocess
import sys

import pytest
from django.core.management import CommandError
from django.db import connection, transaction

from studyapp.background.queue import start_job
from studyapp.backup.archive import Writer
from studyapp.corpus.importer import add_clip, import_clips
from studyapp.listening.traps import add_recording, prepare_traps
from studyapp.models.corpus import Clip, Corpus
from studyapp.models.recording import Take
from studyapp.recording.projects import create_project
from studyapp.recording.scripts import Line, Script
from studyapp.serving.chores import finish_erasing
from studyapp.storage import store
from studyapp.storage.blobs import blob_name, save_blob
from studyapp.storage.holds import holding_audio
from studyapp.studies.audio_removal import sweep_audio
from studyapp.studies.creation import create_study, update_study
from tests.factories import hum
from tests.promises.invariants import every_rows_audio_exists
from tests.recording.voice import Voice, accepted, make_project, run
from tests.threads import elsewhere

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def _own_store(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"


def stored():
    return {name for area in ("originals", "stimuli") for name, _ in store().files_under(area)}


def sweep():
    return sweep_audio(patience_seconds=0)


def test_a_sweep_after_every_write_takes_nothing_from_running_work(monkeypatch, tmp_path):
    monkeypatch.setattr("studyapp.corpus.audit.study_findings", lambda study: [])
    write, put_off = store().write, []

    def write_and_sweep(name, source):
        write(name, source)
        if "/" in name:
            put_off.append(elsewhere(sweep).result())

    monkeypatch.setattr(store(), "write", write_and_sweep)
    for seed, label in enumerate(["real", "fake"]):
        (tmp_path / "in" / label).mkdir(parents=True)
        (tmp_path / "in" / label / f"{seed}.wav").write_bytes(hum(seed))
    corpus = import_clips(tmp_path / "in", "voices").corpus
    add_clip(corpus, hum(2), "made", "fake", "fake")
    Voice(create_project("booth", "voices", Script([Line("One.", "", hum(3))]), {})).join().record()
    study, _ = create_study("main", corpus, draft=True)
    update_study(study, {"audio": {"loudness": -30}}, draft=True)
    add_recording(study, "en", "real", hum(4))
    study.attention_traps = 1
    prepare_traps(study)
    every_rows_audio_exists(None)
    assert len(put_off) == 13 and all(put_off) and len(stored()) == 13

    # The sweep that was put off now takes the three stimuli that were replaced.
    finish_erasing()
    every_rows_audio_exists(None)
    assert len(stored()) == 10

    run("backup", tmp_path / "site.tar")
    run("flush", "--no-input")
    store().delete_under("")
    run("restore", tmp_path / "site.tar")
    assert len(stored()) == 10


def test_a_sweep_waits_for_a_row_that_is_not_yet_committed():
    corpus = Corpus.objects.create(name="voices")
    assert sweep() == []
    with transaction.atomic():
        add_clip(corpus, hum(0), "made", "fake", "fake")
        sweeping = elsewhere(sweep)
        # On SQLite it waits for this transaction. On PostgreSQL it gives up at once.
        if connection.vendor == "postgresql":
            assert sweeping.result()
    sweeping.result()
    assert len(stored()) == 1


def test_what_killed_work_left_goes_with_the_next_withdrawal():
    voice = Voice(make_project()).join()
    name = blob_name("originals", save_blob("originals", b"a take that waited for the database"))
    store().write(f"{name[:50]}.0123456789abcdef.part", io.BytesIO(b"half of another"))
    voice.send("PUT", "withdrawal/")
    assert not stored()


def test_a_failed_upload_goes_with_a_speaker_of_its_corpus(admin_user):
    voice = accepted(make_project())
    for name in ("booth", "other"):
        given = {"arguments": {"corpus": name}, "inputs": {name: io.BytesIO(b"PK")}}
        job = start_job("import", "Import", admin_user, **given)
        job.state = "failed"
        job.save()
    voice.send("PUT", "withdrawal/")
    assert [name.rpartition("/")[2] for name, _ in store().files_under("tasks")] == ["other"]


def test_an_erasure_does_not_wait_for_an_import_and_says_what_is_left():
    accepted(make_project())
    with holding_audio():
        imported = blob_name("originals", save_blob("originals", b"not yet named"))
        erase = ("record", "withdraw", "--project", "booth", "booth-01", "--yes")
        assert "not deleted yet" in elsewhere(lambda: run(*erase)).result()
        assert stored() == {imported}
    finish_erasing()
    assert not stored()


@pytest.mark.service
def test_a_killed_process_lets_go(settings):
    Corpus.objects.create(name="voices")
    code = f"""if True:
        import django, sys
        from django.conf import settings
        from pathlib import PosixPath
        settings.configure(
            DATABASES={{"default": {connection.settings_dict!r}}},
            EARWITNESS_HOME={settings.EARWITNESS_HOME!r},
        )
        from studyapp.storage.holds import holding_audio
        with holding_audio():
            print(flush=True)
            sys.stdin.read()"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": settings.RESOURCES}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as holder:
        assert holder.stdout.readline()
        save_blob("originals", b"not yet named")
        assert sweep() and stored()
        holder.kill()
    assert sweep_audio(patience_seconds=60) == [] and not stored()


def test_a_site_with_the_wrong_database_deletes_nothing():
    save_blob("originals", b"another database names this")
    assert sweep() and stored()
    Corpus.objects.create(name="voices")
    store().write("database", io.BytesIO(b"2020-01-01T00:00:00+00:00"))
    assert 'delete the file "database"' in sweep()[0] and stored()
    store().delete("database")
    assert sweep() == [] and not stored()


def during_a_backup(monkeypatch, work):
    add_audio, waiting = Writer.add_audio, [work]

    def add_audio_afterwards(*arguments):
        while waiting:
            elsewhere(waiting.pop()).result()
        add_audio(*arguments)

    monkeypatch.setattr(Writer, "add_audio", add_audio_afterwards)


def test_a_backup_holds_takes_that_are_replaced_meanwhile(monkeypatch, tmp_path):
    voice = Voice(make_project()).join()
    for number in (1, 2):
        voice.upload(number=number)
    during_a_backup(monkeypatch, lambda: [voice.upload(number=number) for number in (1, 2)])
    assert "2 audio file" in run("backup", tmp_path / "site.tar")
    assert set(Take.objects.values_list("attempt", flat=True)) == {2}
    assert sweep() == [] and len(stored()) == 2


def test_a_backup_leaves_out_someone_who_withdraws_meanwhile(monkeypatch, tmp_path):
    voice = accepted(make_project())
    during_a_backup(monkeypatch, lambda: voice.send("PUT", "withdrawal/"))
    assert "0 audio file" in run("backup", tmp_path / "site.tar")
    assert b"fLaC" not in (tmp_path / "site.tar").read_bytes()


@pytest.mark.parametrize("was_accepted", [False, True])
def test_nobody_is_accepted_without_their_audio(was_accepted):
    voice = Voice(make_project()).join().finish()
    store().delete(blob_name("originals", voice.take.sha256))
    if was_accepted:
        # As earlier releases left them.
        voice.project.speakers.update(accepted_at=voice.take.made_at)
    accept = ("record", "accept", "--project", "booth", "booth-01")
    with pytest.raises(CommandError, match="sentence 2 is missing"):
        run(*accept)
    assert voice.speaker.accepted_at is None and voice.step["number"] == 2
    voice.record()
    run(*accept)
    assert Clip.objects.count() == 2
