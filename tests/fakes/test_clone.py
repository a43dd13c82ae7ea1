"""All of `attack clone` but Coqui itself, which is too large to install for a test."""

import io
import json
import sys
import uuid
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from detector.audio import encode_wav
from studyapp.corpus.importer import add_clip
from studyapp.models.recording import Project
from studyapp.models.study import Study
from studyapp.storage.voice_models import delete_voice_models, voice_folder
from studyapp.studies.speaker_erasure import erase_speaker
from tests.fakes.sounds import RATE, babble


@pytest.fixture
def coqui(tmp_path, voices):
    python = tmp_path / "coqui/bin/python"
    python.parent.mkdir(parents=True)
    script = Path(__file__).with_name("coqui_stand_in.py").read_text()
    python.write_text(f"#!{sys.executable}\n{script}")
    python.chmod(0o755)
    yield python.parents[1]
    delete_voice_models(voices.pk)


@pytest.fixture
def clone(coqui):
    def run(*arguments, base="none", steps=3):
        said = io.StringIO()
        usual = ["--corpus", "voices", "--model", "vits", "--train", "split=train"]
        usual += ["--coqui", coqui, "--base", base, "--steps", steps]
        call_command("attack", "clone", *map(str, [*usual, *arguments]), stdout=said, stderr=said)
        return said.getvalue()

    return run


def taught(coqui):
    """The texts that each start of Coqui was given to learn."""
    jobs = coqui / "bin/jobs"
    lines = jobs.read_text().splitlines() if jobs.exists() else []
    return [[sample["text"] for sample in json.loads(line)["samples"]] for line in lines]


def add(corpus, text, speaker="s0", split="eval"):
    wav, name = encode_wav(babble(len(text) + 50), RATE), f"real/{text}.wav"
    add_clip(corpus, wav, name, "real", "real", speaker, text=text, attributes={"split": split})


def test_each_speaker_learns_one_part_and_speaks_the_other_from_one_start(voices, clone, coqui):
    add(voices, "A longer one.")
    assert "from 1 to 0.333 in 3 steps" in clone()
    assert taught(coqui) == [["Take 0.", "Take 2."], ["Take 1.", "Take 3."]]
    fakes = voices.clips.filter(condition="vits", label="fake")
    assert sorted((fake.speaker, fake.text, round(fake.duration, 2)) for fake in fakes) == [
        ("s0", "A longer one.", 1.3), ("s0", "Take 4.", 0.7), ("s1", "Take 5.", 0.7),
    ]  # fmt: skip
    for fake in fakes:
        assert (fake.attributes["base_model"], fake.attributes["steps"]) == ("none", "3")
        assert fake.sample_rate == fake.source.sample_rate
    assert not list(voice_folder(voices.pk).rglob("*.wav"))

    assert "3 were already there" in clone()
    with pytest.raises(CommandError, match='was made with steps "3", not "4"'):
        clone(steps=4)
    assert len(taught(coqui)) == 2


def test_the_loss_is_averaged_over_a_pass_through_the_clips(clone):
    # Two clips, so the means of 1 and 1/2, and of 1/4 and 1/5.
    assert "went from 0.75 to 0.225" in clone("--batch-size", 1, steps=5)


def test_a_sentence_that_it_trained_on_is_not_spoken(voices, clone):
    add(voices, "TAKE 2!")
    assert "trained on: real/TAKE 2!.wav" in clone()
    assert not voices.clips.filter(label="fake", text="TAKE 2!").exists()
    with pytest.raises(CommandError, match="nothing to clone"):
        clone("--where", "split=train")


def test_an_earlier_clone_as_the_base_brings_its_sentences_along(voices, clone):
    clone("--where", "speaker=s1")
    [base] = voice_folder(voices.pk, "s1").iterdir()
    add(voices, "Take 3")
    assert "is trained on: real/Take 3.wav" in clone("--where", "speaker=s0", base=base)
    fake = voices.clips.get(label="fake", speaker="s0")
    assert fake.attributes["base_model"].startswith("sha256:")


def test_a_speaker_who_said_no_is_not_imitated_by_any_kind(voices, clone, coqui, attack, tmp_path):
    study = Study.objects.create(slug="booth", corpus=voices, kind=Study.Kind.RECORDING)
    project = Project.objects.create(study=study)
    speaker = project.speakers.create(
        session=study.sessions.create(), name="s1", may_clone=False, may_share=True
    )
    speaker.takes.create(
        prompt=project.prompts.create(number=1, text="Take 1."),
        token=uuid.uuid4(),
        sha256=voices.clips.get(text="Take 1.").sha256,
        sample_rate=RATE,
        duration=1,
        peak_db=-6,
        snr_db=40,
    )
    assert "did not consent to cloning" in clone()
    assert taught(coqui) == [["Take 0.", "Take 2."]]
    for refused in (
        lambda: clone("--where", "speaker=s1"),
        lambda: attack("ljspeech", "--where", "speaker=s1", "--out", tmp_path / "out"),
        lambda: attack("command", "--same-voice", "--run", "cp {audio} {output}"),
    ):
        with pytest.raises(CommandError, match="did not consent to cloning"):
            refused()


def test_a_lexicon_gives_the_phonemes_and_must_hold_every_word(clone, coqui, tmp_path):
    lexicon = tmp_path / "lexicon.txt"
    lexicon.write_text("TAKE  t EY1 k\n0  z\n1  w\n2  t EY1\n3  θ\n")
    with pytest.raises(CommandError, match=r"lacks 2 words. Add them to it: 4, 5\."):
        clone("--lexicon", lexicon)
    assert taught(coqui) == []
    lexicon.write_text(lexicon.read_text() + "4  f\n5  v\n")
    clone("--lexicon", lexicon)
    first, second = taught(coqui)[0]
    vowel = first[1]
    assert (first, second) == (f"t{vowel}k z.", f"t{vowel}k t{vowel}.")


def test_one_speaker_s_failure_is_explained_and_the_next_is_cloned(voices, clone):
    add(voices, "Crash.", split="train")
    with pytest.raises(CommandError, match="Speaker s0: Coqui stopped: RuntimeError: out of mem"):
        clone()
    assert voices.clips.get(label="fake").speaker == "s1"


def test_erasing_a_speaker_deletes_their_model_alone(voices, clone):
    clone()
    erase_speaker(voices, "s0")
    [model] = voice_folder(voices.pk).rglob("model.pth")
    assert model.is_relative_to(voice_folder(voices.pk, "s1"))


def test_what_is_missing_is_named_before_any_training(clone, coqui, tmp_path, espeak):
    with pytest.raises(CommandError, match="is not a model"):
        clone(base=tmp_path)
    (tmp_path / "model.pth").touch()
    with pytest.raises(CommandError, match=r"needs its config\.json"):
        clone(base=tmp_path)
    with pytest.raises(CommandError, match='cannot read the text as "qq"'):
        clone("--language", "qq")
    (coqui / "bin/python").unlink()
    with pytest.raises(CommandError, match="Add --set-up"):
        clone()
    with pytest.raises(CommandError, match="holds other files"):
        clone("--set-up")
