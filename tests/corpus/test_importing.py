import json

import numpy as np
import pytest

from detector.errors import InputError
from studyapp.corpus import limits
from studyapp.corpus.importer import BadClips, add_clip, import_clips
from studyapp.models.corpus import Clip, Corpus
from studyapp.storage.blobs import read_blob
from tests.corpus.sounds import causes, encoded, imported, tone
from tests.factories import hum

pytestmark = [pytest.mark.postgresql, pytest.mark.django_db]


def test_every_format_is_read_and_kept_byte_for_byte(folder_of):
    stereo = np.column_stack([tone(0.5, rate=44_100)] * 2)
    files = {
        "real/a.WAV": encoded(stereo, 44_100, subtype="PCM_24"),
        "real/b.wav": encoded(tone(0.5, rate=8000), 8000, subtype="PCM_U8"),
        "real/c.Flac": encoded(tone(0.5), format="FLAC"),
        "vits/d.mp3": encoded(tone(0.5), format="MP3"),
        "vits/e.ogg": encoded(tone(0.5), format="OGG"),
    }
    folder = folder_of(files | {"real/._a.WAV": b"junk", "README.md": "Hello"})
    assert imported(folder, "format", "sample_rate", "channels") == {
        "real/a.WAV": ("WAV", 44_100, 2),
        "real/b.wav": ("WAV", 8000, 1),
        "real/c.Flac": ("FLAC", 16_000, 1),
        "vits/d.mp3": ("MP3", 16_000, 1),
        "vits/e.ogg": ("OGG", 16_000, 1),
    }
    assert {clip.name: read_blob("originals", clip.sha256) for clip in Clip.objects.all()} == files


def test_all_bad_files_are_listed_at_once_and_nothing_is_imported(folder_of, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CLIP_SECONDS", 1)
    bad = {
        "empty.wav": b"",
        "silent.wav": encoded(np.zeros(8000)),
        "truncated.wav": hum(9)[:3000],
        "undecodable.m4a": b"not audio at all",
        "too long.wav": encoded(tone(2)),
    }
    manifest = "path,label\n" + "".join(f"{n},real\n" for n in [*bad, "missing.wav", "good.wav"])
    source = folder_of(bad | {"good.wav": None, "list.csv": manifest}) / "list.csv"
    expected = {name: name.partition(".")[0] for name in [*bad, "missing.wav"]}
    with pytest.raises(BadClips) as refusal:
        import_clips(source, "voices")
    assert causes(refusal.value.problems) == expected
    assert not Corpus.objects.exists()
    result = import_clips(source, "voices", skip_bad=True)
    assert causes(result.skipped) == expected
    assert [clip.name for clip in result.corpus.clips.all()] == ["good.wav"]


def test_a_dry_run_stores_nothing(folder_of, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "media"
    result = import_clips(folder_of(["real/1.wav", "vits/1.wav"]), "voices", dry_run=True)
    assert result.added == {("real", "real"): 1, ("vits", "fake"): 1}
    assert not Corpus.objects.exists() and not settings.MEDIA_ROOT.exists()


def test_importing_again_adds_only_what_is_new(folder_of):
    import_clips(folder_of(["real/1.wav"]), "voices")
    folder = folder_of(["real/2.wav"])
    (folder / "real/1.wav").rename(folder / "real/renamed.wav")
    result = import_clips(folder, "voices")
    assert (result.already, Clip.objects.count()) == (1, 2)
    with pytest.raises(BadClips, match=r"real/2\.wav: name taken"):
        import_clips(folder_of(["real/2.wav"]), "voices")


def test_identical_files_are_reported_and_refused_if_their_labels_differ(folder_of):
    result = import_clips(folder_of({"real/1.wav": hum(1), "real/2.wav": hum(1)}), "voices")
    assert result.duplicates == [["real/1.wav", "real/2.wav"]]
    with pytest.raises(BadClips, match=r"vits/1\.wav: labels differ.* real/1\.wav"):
        import_clips(folder_of({"vits/1.wav": hum(1)}, "more"), "voices")
    files = {"real/1.wav": hum(1), "vits/1.wav": hum(1), "real/2.wav": hum(2)}
    result = import_clips(folder_of(files, "other"), "other", skip_bad=True)
    assert [clip.name for clip in result.corpus.clips.all()] == ["real/2.wav"]


def test_a_manifest_keeps_its_other_columns(folder_of):
    manifest = "File;Truth;System;Speaker;Noise Level\n.\\a\\1.wav;spoof;A01;007;5\n2;human;;;\n"
    folder = folder_of(
        {"a/1.wav": None, "2.flac": encoded(tone(1), format="FLAC"), "m.csv": manifest}
    )
    assert imported(folder / "m.csv", "label", "condition", "speaker", "attributes") == {
        "a/1.wav": ("fake", "A01", "007", {"noise_level": "5"}),
        "2": ("real", "real", "", {}),
    }


def test_a_condition_cannot_hold_both_labels(folder_of):
    manifest = "path,label,condition\n1.wav,real,mp3\n2.wav,fake,mp3\n"
    with pytest.raises(InputError, match="'mp3' would hold both"):
        imported(folder_of({"1.wav": None, "2.wav": None, "manifest.csv": manifest}))


def test_the_published_samples_share_ten_sentences(assets):
    clips = imported(assets / "vits-demo/manifest.csv", "sentence")
    assert len(clips) == 30 and len(set(clips.values())) == 10
    assert clips["ss_01_gt.wav"] == clips["ss_01_thf.wav"] == clips["ss_01_vits.wav"]


def test_a_derived_clip_takes_its_sources_sentence_only_with_its_words():
    corpus = Corpus.objects.create(name="voices")
    real = add_clip(corpus, hum(1), "r", "real", "real", text="Hello.", sentence="s1")
    same = add_clip(corpus, hum(2), "a", "fake", "vits", text="hello", source=real)
    other = add_clip(corpus, hum(3), "b", "fake", "vits", text="Goodbye", source=real)
    assert same.sentence == "s1" != other.sentence
    assert add_clip(corpus, hum(2), "a", "fake", "vits") == same
    with pytest.raises(InputError, match="another clip called"):
        add_clip(corpus, hum(4), "a", "fake", "vits")


def test_the_commands_on_a_new_home(earwitness, folder_of, tmp_path):
    files = {f"real/{n}.wav": None for n in range(10)} | {"real/copy.wav": hum(0)}
    folder = folder_of(files | {f"ours/{n}.wav": hum(20 + n, rate=20_000) for n in range(10)})
    unasked = earwitness("import_clips", folder, "--corpus", "c", check=False)
    assert unasked.returncode and 'do not say: "ours"' in unasked.stderr
    done = earwitness("import_clips", folder, "--corpus", "c", "--fake", "ours")
    assert "Added 21 clips" in done.stdout and "real/0.wav = real/copy.wav" in done.stderr
    audit = json.loads(earwitness("audit", "--corpus", "c", "--json", "--out", "out").stdout)
    leak = next(leak for leak in audit["leaks"] if leak["cue"] == "sample_rate")
    assert (leak["condition"], leak["auc"], leak["survives_preparation"]) == ("ours", 1, False)
    assert audit["duplicates"] == [["real/0.wav", "real/copy.wav"]]
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert {"audit.html", "tsne-by-condition.png", "cues.csv", "counts-by-condition.csv"} <= written
