"""Folders and manifests in the shapes that published corpora have."""

import csv
import io

import pytest

from detector.errors import InputError
from studyapp.corpus.entries import Choices
from studyapp.corpus.importer import BadClips, add_clip, import_clips
from studyapp.corpus.sharing import shared_files
from studyapp.models.corpus import Corpus
from tests.corpus.sounds import causes, imported
from tests.factories import hum

pytestmark = pytest.mark.django_db

MOVED = {f"{label}{n}.wav": (label,) for label in ("real", "fake") for n in (1, 2)}


@pytest.fixture
def reported(shared):
    return shared / "data/reported"


def test_audio_behind_an_id3_tag_keeps_its_length(reported):
    assert imported(reported / "id3", "duration")["fake/tagged.wav"] == (2,)


@pytest.mark.parametrize("names", ["", "{condition}/{sentence}"])
def test_folders_of_vocoders_are_conditions(reported, names):
    clips = imported(reported / "vocoders", "condition", "speaker", names=names)
    vocoders = [folder.name for folder in (reported / "vocoders/generated_audio").iterdir()]
    assert len(vocoders) == 5
    assert set(clips.values()) == {(name, "") for name in ["real", *vocoders]}


@pytest.mark.parametrize(
    ("expected", "choices"),
    [
        ({"fake/hifigan/ann": ("hifigan", "ann"), "fake/ours/ann": ("ours", "ann")}, {}),
        ({"fakes/test/hifi_gan_v1": ("hifi_gan_v1", ""), "fakes/test/ours": ("ours", "")}, {}),
        ({"out/melgan": ("melgan", ""), "out/ours": ("ours", "")}, {"labels": {"out": "fake"}}),
        ({"fake/ann": ("fake", "ann"), "fake/bob": ("fake", "bob")}, {}),
        ({"tacotron/melgan": ("tacotron", ""), "fastspeech/melgan": ("fastspeech", "")}, {}),
        ({"fake_set/a": ("a", ""), "fake_set/b": ("b", "")}, {"names": "{condition}/*"}),
    ],
)
def test_a_system_is_no_speaker(folder_of, expected, choices):
    source = folder_of([f"{folder}/1.wav" for folder in expected])
    clips = imported(source, "condition", "speaker", **choices)
    assert {name.removesuffix("/1.wav"): row for name, row in clips.items()} == expected


def test_a_condition_that_a_template_gives_real_speech_is_mentioned(folder_of):
    folder = folder_of(["real/noisy/1.wav", "fake/ours/1.wav"])
    [note] = import_clips(folder, "c", choices=Choices(names="{condition}/*")).notes
    assert "noisy" in note


@pytest.mark.parametrize("name", ["list.csv", "labels_no_header.txt"])
def test_a_manifest_from_another_machine_or_without_a_header(reported, name):
    assert (
        imported(reported / "moved" / name, "label", audio_folder=reported / "moved/audio") == MOVED
    )


@pytest.mark.parametrize(
    "root", ["/data/set/", "$ROOT/", "${ROOT}/", "D:\\set\\", "~/", "data/set/", "../../"]
)
def test_moved_audio_is_found_with_the_option_that_is_suggested(folder_of, root):
    audio = folder_of(["a/1.wav", "b/1.wav", "1.wav"], "audio")
    text = f"path,label\n{root}a/1.wav,real\n{root}b/1.wav,fake\n"
    manifest = folder_of({"list.csv": text}) / "list.csv"
    with pytest.raises(BadClips, match="--audio"):
        imported(manifest)
    assert imported(manifest, "label", audio_folder=audio) == {
        "a/1.wav": ("real",),
        "b/1.wav": ("fake",),
    }


def test_a_zip_may_hold_another_machines_paths(zip_of):
    source = zip_of({"a/1.wav": None, "list.csv": "path,label\n/data/a/1.wav,real\n"})
    assert imported(source, "label") == {"a/1.wav": ("real",)}


@pytest.mark.parametrize("paths", [("/x/a/1.wav", "/x/b/1.wav"), ("2.wav", "b/1.wav")])
def test_a_file_of_the_same_name_does_not_stand_in_for_a_missing_one(folder_of, paths):
    text = "path,label\n{},real\n{},fake\n".format(*paths)
    folder = folder_of({"1.wav": None, "2.wav": None, "list.csv": text})
    with pytest.raises(BadClips) as refusal:
        imported(folder / "list.csv", audio_folder=folder)
    assert causes(refusal.value.problems)[paths[1]] == "missing"
    assert "--audio" not in str(refusal.value)


def test_common_voice_needs_only_the_option_that_is_suggested(reported):
    source, audio = reported / "cv/plain.tsv", reported / "cv/clips"
    with pytest.raises(InputError, match="--real"):
        imported(source, audio_folder=audio)
    fields = ("label", "condition", "speaker", "text")
    assert imported(source, *fields, audio_folder=audio, labels={".": "real"}) == {
        "v1.wav": ("real", "real", "s1", "It snowed."),
        "v2.wav": ("real", "real", "s2", "It rained."),
        "v3.wav": ("real", "real", "s3", "We left."),
    }


def test_common_voice_keeps_its_quotation_marks(reported):
    assert imported(reported / "cv/quoted.tsv", "text", audio_folder=reported / "cv/clips") == {
        "v1.wav": ('"Blue Hill" opened in May.',),
        "v2.wav": ("It rained.",),
        "v3.wav": ('He said: leave early."',),
    }


def test_a_bare_list_of_files_keeps_its_first_line(folder_of):
    source = folder_of({"1.wav": None, "2.wav": None, "list.txt": "1.wav\n2.wav\n"}) / "list.txt"
    assert imported(source, "label", labels={".": "fake"}) == {
        "1.wav": ("fake",),
        "2.wav": ("fake",),
    }


def test_a_label_is_one_label_however_its_accents_are_stored(folder_of):
    text = "path,label\n1.wav,clon\u00e9\n2.wav,clone\u0301\n"
    folder = folder_of({"1.wav": None, "2.wav": None, "list.csv": text})
    clips = imported(folder, "condition", values={"clon\u00e9": "fake"})
    assert set(clips.values()) == {("clon\u00e9",)}


def test_a_list_without_labels_takes_them_by_folder(folder_of):
    names = ["a/1.wav", "b/1.wav", "c/1.wav"]
    text = "path,speaker\n" + "".join(f"{name},ann\n" for name in names)
    source = folder_of(dict.fromkeys(names) | {"list.csv": text}) / "list.csv"
    labels = {"a": "real", "b": "fake", "c": "skip"}
    assert imported(source, "label", "condition", "speaker", labels=labels) == {
        "a/1.wav": ("real", "a", "ann"),
        "b/1.wav": ("fake", "b", "ann"),
    }


@pytest.mark.parametrize("delimiter", "|,;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_mlaad_saved_by_a_spreadsheet(folder_of, delimiter, quoting):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(
        [
            ["path", "original_file", "model_name", "transcript"],
            ["./fake/de/tts/1.wav", "de/1.wav", "demo", "Ja, gut."],
        ]
    )
    folder = folder_of({"fake/de/tts/meta.csv": text.getvalue(), "fake/de/tts/1.wav": None})
    assert imported(folder, "label", "condition", "text") == {
        "fake/de/tts/1.wav": ("fake", "demo", "Ja, gut.")
    }


def test_headers_like_formulas_survive_sharing(zip_of):
    attributes = {"=snr": "=5", "-gain": "-3", "@home": "yes", "'=kept": "1"}
    corpus = Corpus.objects.create(name="first")
    clip = add_clip(corpus, hum(1), "a", "real", "real", attributes=attributes)
    source = zip_of({name: b"".join(data) for name, data in shared_files([clip]).items()})
    assert list(imported(source, "attributes").values()) == [(attributes | {"original_name": "a"},)]
