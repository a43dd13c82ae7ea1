import io

import pytest
from django.core.management import call_command

from detector.errors import InputError
from studyapp.corpus.sources.folder_names import label_of
from studyapp.corpus.sources.layout import UnclearFolders
from studyapp.models.corpus import Clip, Corpus
from tests.corpus.sounds import imported

pytestmark = pytest.mark.django_db

URDU = [
    "Bonafide/Speaker_01/Part 1/7.wav",
    "Bonafide/Speaker_01/Part 2/7.wav",
    "Spoofed_TTS/Speaker_01/7.wav",
    "Spoofed_TTS/Speaker_02/8.wav",
    "Spoofed_Tacotron/Speaker_02/7.wav",
]


def test_the_urdu_layout_needs_no_options(folder_of):
    fields = ("label", "condition", "speaker", "sentence", "attributes")
    clips = imported(folder_of(URDU), *fields)
    assert [clips[name] for name in URDU] == [
        ("real", "real", "Speaker_01", "part1-7", {"part": "Part 1"}),
        ("real", "real", "Speaker_01", "part2-7", {"part": "Part 2"}),
        ("fake", "vits", "Speaker_01", "part2-7", {}),
        ("fake", "vits", "Speaker_02", "part2-8", {}),
        ("fake", "tacotron", "Speaker_02", "part2-7", {}),
    ]


@pytest.mark.parametrize("wrapper", ["", "deepfake_detection_dataset_urdu/", "vits/"])
def test_a_zip_gives_its_folders_clips(zip_of, wrapper):
    junk = ["__MACOSX/Bonafide/._7.wav", ".DS_Store", f"{wrapper}Bonafide/._7.wav"]
    assert sorted(imported(zip_of([*(wrapper + name for name in URDU), *junk]))) == sorted(URDU)


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("fake/Tacotron2/ann/1.wav", ("fake", "tacotron2", "ann", {})),
        ("Speaker_3/genuine/1.wav", ("real", "real", "Speaker_3", {})),
        ("train/fake/1.wav", ("fake", "fake", "", {"split": "train"})),
        ("urdu/real/ann/ch1/1.wav", ("real", "real", "ann", {"group": "urdu", "subfolder": "ch1"})),
        (
            "for-2sec/for-2seconds/testing/fake/file1.wav_16k.wav_norm.wav",
            ("fake", "fake", "", {"split": "testing", "version": "for-2sec"}),
        ),
    ],
)
def test_what_a_path_says(folder_of, path, expected):
    clips = imported(folder_of([path]), "label", "condition", "speaker", "attributes")
    assert clips == {path: expected}


@pytest.mark.parametrize(
    "name",
    ["system_a", "not_fake", "real_vocoded", "human_like", "fake_or_real", "vits_reference",
     "cereal", "unreal", "original", "deepfake_dataset"],
)  # fmt: skip
def test_a_doubtful_name_gives_no_label(name):
    assert label_of(name) is None


def test_unclear_folders_are_asked_about_together(folder_of):
    folder = folder_of(["real/1.wav", "a/x/1.wav", "a/y/1.wav", "b/1.wav", "vits/real/1.wav"])
    with pytest.raises(UnclearFolders) as asked:
        imported(folder)
    assert asked.value.folders == {"a": 2, "b": 1, "vits/real": 1}
    assert not Corpus.objects.exists()
    labels = {"a": "fake", "b": "real", "vits/real": "skip"}
    assert imported(folder, "label", "condition", "speaker", labels=labels) == {
        "real/1.wav": ("real", "real", ""),
        "a/x/1.wav": ("fake", "a", "x"),
        "a/y/1.wav": ("fake", "a", "y"),
        "b/1.wav": ("real", "b", ""),
    }


def test_an_answer_reaches_only_the_folder_that_was_asked_about(folder_of):
    folder = folder_of(["all/real/1.wav", "all/ours/1.wav", "a/1.wav", "real/a/1.wav"])
    with pytest.raises(UnclearFolders) as asked:
        imported(folder)
    assert asked.value.folders == {"all/ours": 1, "a": 1}
    with pytest.raises(UnclearFolders, match='"all/real"'):
        imported(folder, labels={"all": "fake", "a": "fake"})
    clips = imported(folder, "label", labels={"ours": "fake", "a": "fake"})
    assert {name for name in clips if clips[name] == ("fake",)} == {"all/ours/1.wav", "a/1.wav"}


def test_a_mistyped_folder_is_refused(folder_of):
    with pytest.raises(InputError, match='no folder of audio called "vtis"'):
        imported(folder_of(["real/1.wav", "vits/1.wav"]), labels={"vtis": "skip"})


def test_a_person_at_a_terminal_is_asked(folder_of, monkeypatch):
    typed = io.StringIO("what?\nF\n")
    typed.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", typed)
    call_command("import_clips", folder_of(["real/1.wav", "ours/1.wav"]), "--corpus", "c")
    assert Clip.objects.get(condition="ours").label == "fake"


def test_sentences_come_from_transcripts_or_on_request_from_names(folder_of):
    files = {"real/1.wav": None, "real/1.txt": "Good morning!", "real/2.wav": None}
    folder = folder_of(files | {"vits/1.wav": None, "vits/1.lab": "good  morning"})
    sentences = imported(folder, "sentence")
    assert sentences["real/1.wav"] == sentences["vits/1.wav"] != sentences["real/2.wav"] == ("",)
    by_name = imported(folder, "sentence", name="named", sentence_from_name=True)
    assert by_name == {"real/1.wav": ("1",), "real/2.wav": ("2",), "vits/1.wav": ("1",)}


def test_a_linked_folder_is_followed_but_not_round_a_loop(folder_of):
    folder = folder_of(["real/1.wav"])
    (folder / "vits").symlink_to(folder_of(["1.wav"], "elsewhere"))
    (folder / "real/again").symlink_to(folder)
    assert sorted(imported(folder)) == ["real/1.wav", "vits/1.wav"]
