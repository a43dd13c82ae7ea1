import csv
import io
import shutil

import numpy as np
import pytest
from django.core.management import CommandError, call_command

from detector.audio import encode_wav
from tests.detectors.voices import noise

pytestmark = pytest.mark.model


def detect(*arguments):
    out, err = io.StringIO(), io.StringIO()
    call_command("detect", *arguments, stdout=out, stderr=err)
    return list(csv.DictReader(io.StringIO(out.getvalue()))), err.getvalue()


def test_files_get_the_reference_scores_and_no_database(earwitness, shared, assets, tmp_path):
    shutil.copy(shared / "data/aasist/clips/ms_01_gt.wav", tmp_path / "آواز, 1.WAV")
    (tmp_path / "long.wav").write_bytes(encode_wav(noise(0, 110_250), 22_050))
    finished = earwitness("detect", "آواز, 1.WAV", "long.wav", "--detector", "aasist-l")
    header, first, second = csv.reader(io.StringIO(finished.stdout))
    assert header == ["clip", "detector", "score"]
    assert (first[:2], second[0]) == (["آواز, 1.WAV", "aasist-l"], "long.wav")
    assert float(first[2]) == pytest.approx(2.5133448 + 2.4668412, abs=2e-4)
    assert all(fact in finished.stderr for fact in ("first 4.0 s", "1 of 2 clips", "--whole-clip"))
    assert not list(tmp_path.rglob("*.sqlite3"))


@pytest.fixture
def clips(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    late = np.concatenate([np.zeros(70_000), noise(0)])
    for name, samples in [("=good.wav", noise(0)), ("late.wav", late), ("quiet.wav", np.zeros(99))]:
        (tmp_path / name).write_bytes(encode_wav(samples, 16_000))
    (tmp_path / "cut\x1b[2J.wav").write_bytes(encode_wav(noise(0), 16_000)[:999])
    (tmp_path / "._junk.wav").write_bytes(b"junk")


def test_all_bad_files_are_listed_at_once(clips):
    with pytest.raises(CommandError) as refusal:
        detect(".", "missing.wav")
    lines = [line.split(":")[:2] for line in str(refusal.value).splitlines()[1:]]
    assert lines == [
        ["  cut\\x1b[2J.wav", " truncated"],
        ["  quiet.wav", " silent"],
        ["  missing.wav", " No such file or directory"],
    ]


def test_bad_files_can_be_skipped_and_late_speech_heard(clips, assets):
    rows, notes = detect(".", "--skip-bad")
    assert [row["clip"] for row in rows] == ["./=good.wav"]
    assert "late.wav: silent" in notes
    rows, notes = detect("late.wav", "--whole-clip")
    assert [(row["clip"], row["detector"]) for row in rows] == [("late.wav", "aasist-l:whole-clip")]
    assert notes == ""
