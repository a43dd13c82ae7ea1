import io
import json
import os
import signal
import sqlite3
import subprocess
import sys
import tarfile
import threading
from pathlib import Path

import pytest
from django.apps import apps
from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import connection

from studyapp.backup import archive as archives
from studyapp.backup import writer
from studyapp.models.corpus import Clip, Corpus
from studyapp.models.listening import Response, Session, Trial
from studyapp.models.study import Study
from studyapp.storage.blobs import blob_name
from studyapp.studies.audio_removal import NAMING
from studyapp.studies.members import roles_of
from tests.backup import site
from tests.factories import make_finished_session, make_study
from tests.storage.s3 import s3_server, use_bucket

# Written by the first release: `python -m tests.backup.site fill`, then `backup`. Never remake it.
FIRST_RELEASE = Path(__file__).with_name("format-1.tar")
SITE = ("-m", "tests.backup.site")
LATER_MIGRATION = """
from django.db import migrations

class Migration(migrations.Migration):
    dependencies = [("studyapp", "{latest}")]
    operations = [
        migrations.RenameField("response", "reason", "why"),
        migrations.RunSQL("UPDATE studyapp_response SET plays = 7"),
    ]
"""


@pytest.fixture(autouse=True)
def home(settings, tmp_path):
    settings.EARWITNESS_HOME = tmp_path / "here"
    settings.MEDIA_ROOT = tmp_path / "here/files"
    settings.EARWITNESS_HOME.mkdir()


def elsewhere(home, *arguments, database="", code=0):
    """Runs Python on another site."""
    finished = subprocess.run(
        [sys.executable, *map(str, arguments)],
        env={**os.environ, "EARWITNESS_HOME": str(home), "DATABASE_URL": database},
        cwd=settings.RESOURCES,
        capture_output=True,
        text=True,
    )
    assert finished.returncode == code, finished.stderr


def run(*arguments):
    said = io.StringIO()
    call_command(*map(str, arguments), stdout=said, stderr=said)
    return said.getvalue()


def empty_the_site():
    call_command("flush", interactive=False, verbosity=0)


def test_a_site_goes_to_postgresql_and_back_unchanged(postgres, tmp_path):
    def on_site(name, *steps, database=""):
        steps = [step.replace("=", f"={tmp_path}/") for step in steps]
        elsewhere(tmp_path / name, *SITE, *steps, database=database)

    def read(name):
        return json.loads((tmp_path / name).read_text())

    on_site("a", "fill", "backup=a.tar", "write_rows=a.rows", "write_report=a.json")
    # Carrying on adds rows, which a sequence left at 1 would refuse.
    steps = ("restore=a.tar", "backup=b.tar", "write_rows=b.rows", "write_report=b.json")
    on_site("b", *steps, "carry_on", database=postgres.new_database())
    on_site("c", "restore=b.tar", "write_rows=c.rows")
    assert len(read("a.rows")["studyapp.Response"]) == 55
    assert read("a.rows") == read("b.rows") == read("c.rows")
    assert read("a.json")["responses"] == 54 and read("a.json")["detectors"]["x"]["auc"]
    assert read("a.json") == read("b.json")
    assert (tmp_path / "c/languages/xx.toml").read_text() == 'name = "Xx"\n'

    on_site("d", "fill_design", "backup=d.tar", "write_rows=d.rows")
    steps = ("restore=d.tar", "write_rows=e.rows", "carry_on_design")
    on_site("e", *steps, database=postgres.new_database())
    assert len(read("d.rows")["studyapp.FirstAnswer"]) == 4
    assert read("d.rows") == read("e.rows")


def test_the_first_releases_backup_still_opens(transactional_db):
    assert "or they will be paid twice" in run("restore", FIRST_RELEASE)
    # Members had no roles then, and could do everything.
    assert roles_of(Study.objects.get(slug="pilot")) == {"researcher": "owner"}
    site.carry_on()


@pytest.mark.service
def test_a_release_with_other_tables_migrates_it_and_a_killed_restore_leaves_none(tmp_path):
    home, folder = tmp_path / "later", settings.RESOURCES / "studyapp/migrations"
    (tmp_path / "steps").mkdir()
    (tmp_path / "steps/__init__.py").write_text(f"__path__.append({str(folder)!r})")
    latest = max(folder.glob("0*.py")).stem
    (tmp_path / "steps/9999_later.py").write_text(LATER_MIGRATION.format(latest=latest))
    (tmp_path / "later_settings.py").write_text(
        'from studyapp.settings import *\nMIGRATION_MODULES = {"studyapp": "steps"}'
    )
    elsewhere(home, *SITE, f"die_restoring={FIRST_RELEASE}", code=-signal.SIGKILL)
    later = ("--pythonpath", tmp_path, "--settings", "later_settings")
    # This would refuse, had the killed one left a corpus or a researcher.
    elsewhere(home, "manage.py", "restore", FIRST_RELEASE, *later)
    with sqlite3.connect(home / "db.sqlite3") as database:
        query = "SELECT count(*), min(plays), max(why) FROM studyapp_response"
        assert database.execute(query).fetchone() == (55, 7, site.REASON)


def test_answers_given_meanwhile_neither_wait_nor_get_in(transactional_db, tmp_path, monkeypatch):
    study = make_study(clips=1)
    make_finished_session(study)
    before = site.every_row()
    add_rows = archives.Writer.add_rows

    def listen():
        make_finished_session(study)
        connection.close()

    def add_rows_while_someone_listens(writer, table, rows):
        listener = threading.Thread(target=listen)
        listener.start()
        listener.join(20)
        assert not listener.is_alive()
        add_rows(writer, table, rows)

    monkeypatch.setattr(archives.Writer, "add_rows", add_rows_while_someone_listens)
    monkeypatch.setattr(writer, "_PART_ROWS", 20)
    run("backup", tmp_path / "site.tar")
    assert Response.objects.count() > 15
    empty_the_site()
    run("restore", tmp_path / "site.tar")
    assert site.every_row() == before
    assert (Session.objects.count(), Trial.objects.count(), Response.objects.count()) == (1, 3, 3)


@pytest.mark.service
def test_a_killed_backup_leaves_nothing_that_can_be_restored(db, tmp_path):
    home, out = tmp_path / "killed", tmp_path / "out"
    out.mkdir()
    elsewhere(
        home, *SITE, f"restore={FIRST_RELEASE}", f"die_backing_up={out}", code=-signal.SIGKILL
    )
    [left] = out.iterdir()
    assert left.suffix == ".part"
    with pytest.raises(CommandError, match="damaged or was cut short"):
        run("restore", left)


def damaged_copies():
    whole = FIRST_RELEASE.read_bytes()
    with tarfile.open(FIRST_RELEASE) as tar:
        members = tar.getmembers()
    yield b"", "not a backup"
    yield b"clip,label\n" * 100, "not a backup"
    yield whole.replace(b'"format": 1', b'"format": 9'), "later release"
    yield whole[: members[-1].offset], "cut short"
    yield whole[: members[-2].offset_data + 9], "cut short"
    yield whole[: members[3].offset] + whole[members[4].offset :], "damaged"
    for member in (members[2], members[-2]):
        for place in (member.offset + 3, member.offset_data + member.size // 2):
            yield whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :], "damaged"


@pytest.mark.django_db
def test_a_damaged_archive_is_refused_before_anything_is_written(tmp_path):
    for data, words in damaged_copies():
        (tmp_path / "site.tar").write_bytes(data)
        with pytest.raises(CommandError, match=words):
            run("restore", tmp_path / "site.tar")
    assert not Corpus.objects.exists() and not any(settings.EARWITNESS_HOME.iterdir())


@pytest.mark.django_db
def test_an_archive_with_a_right_checksum_may_still_be_refused(tmp_path):
    def write(migration, language):
        with (tmp_path / "site.tar").open("wb") as file:
            writer = archives.Writer(file, archives.Contents(1, "", [["studyapp", migration]], {}))
            writer._add(f"languages/{language}", b"")
            writer.finish(0)
        return tmp_path / "site.tar"

    with pytest.raises(CommandError, match="later release"):
        run("restore", write("9999_later", "xx.toml"))
    with pytest.raises(CommandError, match="damaged"):
        run("restore", write("0001_initial", "../xx.toml"))


def test_nothing_is_ever_replaced(transactional_db, tmp_path):
    with pytest.raises(CommandError, match="no corpus or study"):
        run("backup", tmp_path / "site.tar")
    make_study(clips=1)
    with pytest.raises(CommandError, match="replaces nothing"):
        run("restore", FIRST_RELEASE)
    (tmp_path / "site.tar").write_text("yesterday's")
    with pytest.raises(CommandError, match="already exists"):
        run("backup", tmp_path / "site.tar")
    assert Study.objects.count() == 1


@pytest.mark.service
def test_lost_audio_is_reported_and_the_rest_restores_into_a_bucket(
    transactional_db, tmp_path, settings, monkeypatch
):
    make_finished_session(make_study(clips=1))
    lost, spoilt, kept = (blob_name("originals", clip.sha256) for clip in Clip.objects.all())
    (settings.MEDIA_ROOT / lost).unlink()
    (settings.MEDIA_ROOT / spoilt).write_bytes(b"RIFF")
    with pytest.raises(CommandError, match="can be restored, but 2 audio"):
        run("backup", tmp_path / "site.tar")
    assert (tmp_path / "site.tar").stat().st_mode & 0o077 == 0
    empty_the_site()
    with s3_server() as environment:
        bucket = use_bucket(environment, settings, monkeypatch)
        assert "2 audio file(s) were already lost" in run("restore", tmp_path / "site.tar")
        originals = [each.key for each in bucket.objects.filter(Prefix="site/originals")]
        assert (originals, Response.objects.count()) == ([f"site/{kept}"], 3)
        bucket.objects.filter(Prefix="site/stimuli").delete()
        # Although this machine's cache has them.
        with pytest.raises(CommandError, match="but 5 audio"):
            run("backup", tmp_path / "again.tar")


def test_every_model_that_names_audio_is_known_to_the_backup_and_the_sweep():
    naming = {
        model.__name__
        for model in apps.get_models()
        if any(field.name == "sha256" for field in model._meta.fields)
    }
    backed_up = {model.__name__ for models in NAMING.values() for model in models}
    # These two may outlive their stimuli.
    assert naming - backed_up == {"Score", "ClipJob"}
