"""Sources that are too large, damaged or reach outside their folder; and a killed import."""

import os
import signal
import stat
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from detector.errors import InputError
from studyapp.corpus import limits
from studyapp.corpus.importer import BadClips
from studyapp.corpus.sources.archives import unpack
from studyapp.storage.scratch import scratch_folder
from tests.conftest import ROOT
from tests.corpus.sounds import causes, encoded, imported, tone
from tests.factories import hum

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("name", ["../up.wav", "/root.wav", "real\\..\\..\\up.wav", "C:/x.wav"])
def test_no_path_in_a_zip_leads_outside(zip_of, name):
    with pytest.raises(InputError, match="leads outside"):
        imported(zip_of(["real/1.wav", name]))


def test_no_path_in_a_zipped_manifest_leads_outside(folder_of, zip_of):
    private = folder_of(["private.wav"]) / "private.wav"
    paths = [str(private), "../" * 12 + str(private)[1:]]
    manifest = "path,label\n1.wav,real\n" + "".join(f"{path},fake\n" for path in paths)
    with pytest.raises(BadClips) as refusal:
        imported(zip_of({"1.wav": None, "manifest.csv": manifest}))
    assert causes(refusal.value.problems) == dict.fromkeys(paths, "outside")


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("MAX_ZIP_ENTRIES", "entries"),
        ("MAX_UNPACKED_BYTES", "unpacks to"),
        ("MAX_CLIPS", "in parts"),
    ],
)
def test_limits_are_enforced(zip_of, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=message):
        imported(zip_of(["real/1.wav", "vits/1.wav"]))


def test_a_damaged_zip_is_named(zip_of):
    archive = zip_of(["real/1.wav", "vits/1.wav"])
    whole = archive.read_bytes()
    archive.write_bytes(whole[:1000] + b"rot" + whole[1003:])
    with pytest.raises(BadClips, match=r"real/1\.wav: cannot be unpacked"):
        imported(archive)
    archive.write_bytes(whole[:1000])
    with pytest.raises(InputError, match="cut short"):
        imported(archive)


def test_a_zipped_protocol_finds_no_audio_outside(folder_of, zip_of):
    private = folder_of(["private.wav"]) / "private"
    protocol = f"S 1 - - bonafide\nS {'../' * 12}{private} - A01 spoof\n"
    with pytest.raises(BadClips, match="private: outside"):
        imported(zip_of({"1.wav": None, "ASVspoof2019.LA.cm.dev.trl.txt": protocol}))


def test_a_link_in_a_zip_is_not_followed(folder_of, zip_of):
    archive, link = zip_of(["real/1.wav"]), zipfile.ZipInfo("vits/1.wav")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    with zipfile.ZipFile(archive, "a") as more:
        more.writestr(link, str(folder_of(["private.wav"]) / "private.wav"))
    with pytest.raises(BadClips, match=r"vits/1\.wav: undecodable"):
        imported(archive)


@pytest.mark.parametrize("is_64_bit", [False, True])
def test_too_many_entries_are_refused_before_they_are_loaded(zip_of, monkeypatch, is_64_bit):
    if is_64_bit:
        monkeypatch.setattr(zipfile, "ZIP_FILECOUNT_LIMIT", 1)
    archive = zip_of(["real/1.wav", "real/2.wav", "vits/1.wav"])
    monkeypatch.setattr(limits, "MAX_ZIP_ENTRIES", 3)
    assert len(imported(archive)) == 3
    monkeypatch.setattr(limits, "MAX_ZIP_ENTRIES", 2)
    monkeypatch.delattr(zipfile, "ZipFile")
    with pytest.raises(InputError, match="over 2 entries"):
        imported(archive)


@pytest.mark.parametrize(
    ("name", "method", "message"),
    [
        ("real/1.wav", zipfile.ZIP_BZIP2, "another method than Deflate"),
        ("a/" * 1500 + "1.wav", zipfile.ZIP_DEFLATED, "folders over 50 deep"),
        (f"real/{'n' * 300}.wav", zipfile.ZIP_DEFLATED, "cannot be unpacked: File name too long"),
    ],
    ids=["bzip2", "deep", "long name"],
)
def test_an_unfit_entry_is_explained(zip_of, name, method, message):
    with zipfile.ZipFile(archive := zip_of(["vits/1.wav"]), "a", method) as more:
        more.writestr(name, hum(5))
    with pytest.raises(InputError, match=message):
        imported(archive)


@given(st.lists(st.tuples(st.integers(0, 400), st.integers(0, 255)), min_size=1, max_size=6))
def test_a_zip_with_any_damage_unpacks_in_its_folder_or_gives_a_message(tmp_path_factory, damage):
    folder = tmp_path_factory.mktemp("zip")
    with zipfile.ZipFile(folder / "any.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("real/1.wav", "vits/1.wav"):
            archive.writestr(zipfile.ZipInfo(name), b"sound" * 20, zipfile.ZIP_DEFLATED)
    data = bytearray((folder / "any.zip").read_bytes())
    for place, value in damage:
        data[place % len(data)] = value
    (folder / "any.zip").write_bytes(data)
    (folder / "out").mkdir()
    try:
        unpack(folder / "any.zip", folder / "out", "any.zip")
    except InputError as error:
        assert "any.zip" in str(error)
    assert {path.name for path in folder.iterdir()} == {"any.zip", "out"}


def test_many_channels_shorten_the_longest_clip(folder_of, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CLIP_SAMPLES", 4 * 16_000)
    files = {"real/1.wav": encoded(tone(3)), "real/2.wav": encoded(np.tile(tone(3), (2, 1)).T)}
    with pytest.raises(BadClips) as refusal:
        imported(folder_of(files))
    assert causes(refusal.value.problems) == {"real/2.wav": "too long"}
    assert " 2 s" in str(refusal.value)


def test_an_import_under_way_keeps_its_scratch_folder():
    with scratch_folder() as first:
        with scratch_folder() as second:
            assert first.is_dir()
        assert first.is_dir() and not second.exists()


# The worst moment: the audio is stored, and the rows are written but not committed.
KILLED_WHILE_SAVING = """
import os, signal
from django.db.models import QuerySet
from studyapp.cli import main

def bulk_create(self, *arguments, create=QuerySet.bulk_create, **options):
    rows = create(self, *arguments, **options)
    return os.kill(os.getpid(), signal.SIGKILL) if self.model.__name__ == "Clip" else rows

QuerySet.bulk_create = bulk_create
main()
"""


def test_a_killed_import_leaves_no_corpus_and_the_next_clears_up(earwitness, zip_of, tmp_path):
    arguments = ["import_clips", zip_of(["real/1.wav", "vits/1.wav"]), "--corpus", "killed"]
    home = tmp_path / "home"
    killed = subprocess.run(
        [sys.executable, "-c", KILLED_WHILE_SAVING, *arguments],
        env={**os.environ, "EARWITNESS_HOME": str(home)},
        cwd=ROOT,
    )
    assert killed.returncode == -signal.SIGKILL
    assert any(home.glob("importing/*/zip/real/1.wav"))
    assert "no corpus" in earwitness("audit", "--corpus", "killed", check=False).stderr
    assert "Added 2 clips" in earwitness(*arguments).stdout
    assert not any(home.glob("importing/*/zip"))
