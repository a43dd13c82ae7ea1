"""Labels, conditions, speakers and sentences that come from files' names."""

import csv
import shutil

import pytest
from django.core.management import call_command

from detector.errors import InputError
from studyapp.corpus.entries import Choices
from studyapp.corpus.importer import BadClips, import_clips
from studyapp.corpus.sources.layout import UnclearFolders
from studyapp.corpus.sources.name_patterns import Template
from studyapp.models.corpus import Clip
from tests.corpus.sounds import causes, imported
from tests.factories import hum

pytestmark = pytest.mark.django_db


def groups(sentences):
    return {frozenset(k for k in sentences if sentences[k] == one) for one in sentences.values()}


def asked(source, **choices):
    with pytest.raises(UnclearFolders) as question:
        imported(source, **choices)
    return question.value


@pytest.mark.parametrize(
    "flags",
    [
        ["--fake", "thf"],
        ["--real", "*_gt.wav", "--fake", "*_thf.wav", "--fake", "*_vits.wav"],
        ["--real", "*_gt.wav", "--fake", "*.wav"],
        ["--real", "*_gt.wav", "--fake", ".", "--sentence-from-name"],
        ["--names", "{sentence}_{condition}", "--fake", "thf"],
    ],
    ids=" ".join,
)
def test_the_published_samples_without_their_manifest(assets, tmp_path, flags):
    bare = tmp_path / "vits-demo"
    shutil.copytree(assets / "vits-demo", bare, ignore=shutil.ignore_patterns("*.csv"))
    call_command("import_clips", bare, "--corpus", "c", *flags)
    rows = list(csv.DictReader((assets / "vits-demo/manifest.csv").read_text().splitlines()))
    assert {(c.name, c.label, c.condition) for c in Clip.objects.all()} == {
        (row["path"], row["label"], row["condition"].replace("tacotron", "thf")) for row in rows
    }
    sentences = dict(Clip.objects.values_list("name", "sentence"))
    assert groups(sentences) == groups({row["path"]: row["text"] for row in rows})


def test_the_folders_of_recent_systems(shared, tmp_path):
    bare = tmp_path / "modern"
    shutil.copytree(shared / "data/modern", bare, ignore=shutil.ignore_patterns("*.csv"))
    unclear = asked(bare).folders
    assert "real" not in unclear
    choices = Choices(dict.fromkeys(unclear, "fake"))
    result = import_clips(bare, "c", dry_run=True, choices=choices)
    assert len(result.added) == 18 and result.added["real", "real"] == 69
    assert sum(result.added.values()) == 228 and result.pairing and not result.by_file_names


@pytest.mark.parametrize(
    ("real", "fake", "condition"),
    [
        ("gt_{}", "tacotron2_{}", "tacotron2"),
        ("real{}", "fake{}", "fake"),
        ("LJ-{}-GT", "LJ-{}-HiFiGAN", "hifigan"),
        ("a{}_ground_truth", "a{}_vits_ddp", "vits_ddp"),
        ("s{}/natural", "s{}/xtts", "xtts"),
        ("train/real_{}", "train/spoof_9{}", "spoof"),
        ("samples/p_gt_{}", "samples/p_vits_{}", "vits"),
    ],
)
def test_plain_words_need_no_options(folder_of, real, fake, condition):
    expected = {f"{real.format(n)}.wav": ("real", "real") for n in (1, 2, 11)}
    expected |= {f"{fake.format(n)}.wav": ("fake", condition) for n in (1, 2, 11)}
    assert imported(folder_of(list(expected)), "label", "condition") == expected


@pytest.mark.parametrize(
    ("names", "unclear"),
    [
        (["1_gt", "1_gt_mel", "1_vits"], {"gt_mel"}),
        (["gt_1", "vits_1", "vits_prompt_2"], {"vits_prompt"}),
        (["1_gt_hifigan", "1_vits_hifigan"], {"gt_hifigan"}),
        (["1_ref", "1_ours", "2_ref", "2_ours"], {"ref", "ours"}),
        (["tts_samples/1_gt", "tts_samples/1_ours"], {"gt", "ours"}),
        (["system/real_1", "system/real_2"], {"system"}),
    ],
)
def test_a_doubtful_word_is_asked_about(folder_of, names, unclear):
    assert set(asked(folder_of([f"{name}.wav" for name in names])).folders) == unclear


@pytest.mark.parametrize("folder", ["", "train/", "original/", "GT_and_ours/"])
def test_no_hint_proposes_a_label(folder_of, folder):
    message = str(asked(folder_of([f"{folder}1.wav", f"{folder}2.wav"])))
    for flag in ("--fake", "--real"):
        assert f"{flag} {folder.strip('/') or '.'}" not in message


def test_overruling_a_name_is_said_aloud(folder_of):
    folder = folder_of(["1_gt.wav", "1_vits.wav"])
    notes = import_clips(folder, "c", choices=Choices({".": "fake"})).notes
    assert any("opposite, such as 1_gt.wav" in note for note in notes)


def test_patterns(folder_of):
    folder = folder_of(["a-x.wav", "a-mel-x.wav", "old/b-x.wav", "sys_1/c.wav", "sys_2/c.wav"])
    labels = {"*-x.wav": "real", "*-mel-x.wav": "fake", "old": "skip", "sys_*": "fake"}
    assert imported(folder, "label", "condition", labels=labels) == {
        "a-x.wav": ("real", "x"),
        "a-mel-x.wav": ("fake", "mel-x"),
        "sys_1/c.wav": ("fake", "sys_1"),
        "sys_2/c.wav": ("fake", "sys_2"),
    }
    with pytest.raises(InputError, match="fits both"):
        imported(folder, labels={"a-*": "real", "*-x.wav": "fake"})
    with pytest.raises(InputError, match="no file's name fits"):
        imported(folder, labels={"*_x.wav": "real"})


def test_a_template_gives_speakers_and_attributes(folder_of):
    folder = folder_of(["lj_q_01_5db_gt.wav", "lj_q_01_5db_vits.wav"])
    fields = ("condition", "speaker", "sentence", "attributes")
    assert imported(folder, *fields, names="{speaker}_{sentence}_{SNR}_{condition}.wav") == {
        "lj_q_01_5db_gt.wav": ("real", "lj", "q_01", {"snr": "5db"}),
        "lj_q_01_5db_vits.wav": ("vits", "lj", "q_01", {"snr": "5db"}),
    }
    with pytest.raises(BadClips) as refusal:
        imported(folder_of(["real/ann-1.wav", "real/2.wav"], "other"), names="{speaker}-*")
    assert causes(refusal.value.problems) == {"real/2.wav": "another name"}


@pytest.mark.parametrize("written", ["speaker", "{a}{b}", "{a}_{b", "*_*"])
def test_a_bad_template_is_refused(written):
    with pytest.raises(InputError, match="The template"):
        Template(written)


@pytest.mark.parametrize(
    "names",
    [["real/1", "vits/1"], ["real_1", "fake_1"], ["real/a_gt", "vits/a_vits"]],
)
def test_matching_names_are_offered_and_importing_again_pairs_them(folder_of, capsys, names):
    folder = folder_of([f"{name}.wav" for name in names])
    call_command("import_clips", folder, "--corpus", "c")
    assert "again with --sentence-from-name" in capsys.readouterr().err
    assert not Clip.objects.exclude(sentence="").exists()
    call_command("import_clips", folder, "--corpus", "c", "--sentence-from-name")
    assert "Set the sentence of 2 clips" in capsys.readouterr().err
    one, other = Clip.objects.values_list("sentence", flat=True)
    assert one == other != ""


def test_files_that_are_not_used_are_counted_by_type(folder_of):
    others = {"real/1.txt": "Hello", "real/9.txt": "?", "a.pdf": "", "b.pdf": "", "x/.DS_Store": ""}
    [note] = import_clips(folder_of({"real/1.wav": None} | others), "c").notes
    assert all(fact in note for fact in ("not audio", "3 files", "2 .pdf", "1 .txt"))


def test_audio_that_a_manifest_leaves_out_is_counted(tmp_path):
    for seed, name in enumerate(["a.wav", "b.wav", "c.wav", "._a.wav"]):
        (tmp_path / name).write_bytes(hum(seed))
    (tmp_path / "clips.csv").write_text("path,label\na.wav,real\nb,fake\n")
    [note] = import_clips(tmp_path / "clips.csv", "voices").notes
    assert all(fact in note for fact in ("not listed", "clips.csv", "1 file", "c.wav"))


def test_awkward_audio_is_imported_whole(awkward_audio, ffmpeg, tmp_path):
    folder = shutil.copytree(awkward_audio, tmp_path / "real")
    result = import_clips(tmp_path, "c")
    assert result.added == {("real", "real"): 14}
    for name in ("timit.sph", "phone.m4a", "browser.webm"):
        assert Clip.objects.get(name=f"{folder.name}/{name}").duration == pytest.approx(3, abs=0.01)
    assert any("one-channel-inverted.wav cancel" in note for note in result.notes)
