import pytest
from django.core.management import CommandError
from django.utils import timezone

from detector.audio import decode, encode_wav
from detector.training.folds import plan_folds
from studyapp.corpus.examples import corpus_examples
from studyapp.corpus.importer import add_clip
from tests.factories import make_study
from tests.fakes.sounds import RATE, babble, decibels, samples_of

pytestmark = pytest.mark.postgresql

QUICK = ("--iterations", 2)


def hashes(corpus, condition):
    return list(corpus.clips.filter(condition=condition).order_by("name").values_list("sha256"))


def test_a_fake_records_its_source_and_shares_its_rate_level_and_fold(voices, attack):
    assert "Added 6 clips" in attack("griffin-lim", *QUICK, "--seed", 7)
    folds = plan_folds(corpus_examples(voices)).fold_of
    for number in range(6):
        fake = voices.clips.get(name=f"griffin-lim/{number}.wav", label="fake")
        real = fake.source
        assert real.name == f"real/{number}.wav"
        assert fake.attributes == {
            "split": real.attributes["split"],
            "made_by": "griffin-lim",
            "seed": "7",
            "iterations": "2",
            "power": "1.5",
        }
        for field in ("speaker", "text", "sentence", "sample_rate", "duration"):
            assert getattr(fake, field) == getattr(real, field)
        assert decibels(samples_of(real), samples_of(fake)) == pytest.approx(0, abs=0.1)
        assert folds[fake.name] == folds[real.name]


def test_a_run_taken_up_again_ends_with_the_bytes_of_a_whole_one(voices, attack):
    attack("griffin-lim", *QUICK, "--condition", "whole")
    attack("griffin-lim", *QUICK, "--condition", "parts", "--where", "speaker=s1")
    assert "3 were already there" in attack("griffin-lim", *QUICK, "--condition", "parts")
    attack("griffin-lim", *QUICK, "--condition", "other", "--seed", 1)
    assert hashes(voices, "parts") == hashes(voices, "whole")
    assert not set(hashes(voices, "other")) & set(hashes(voices, "whole"))


def test_other_settings_are_not_mixed_into_a_condition(voices, attack):
    attack("griffin-lim", *QUICK, "--limit", 2)
    with pytest.raises(CommandError, match='iterations "2", not "3"'):
        attack("griffin-lim", "--iterations", 3)
    assert voices.clips.count() == 8


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--condition", "real"], "already has other clips"),
        (["--condition", "a\x1b[0m"], "cannot name a condition"),
        (["--where", "speaker=s9"], "They have: s0, s1"),
        (["--where", "colour=red"], "None of them has a colour"),
        (["--where", "speaker"], "KEY=VALUE"),
        (["--power", "nan"], "not between"),
        (["--limit", "0"], "not between"),
    ],
)
def test_bad_options_add_nothing(voices, attack, arguments, message):
    with pytest.raises(CommandError, match=message):
        attack("griffin-lim", *arguments)
    assert voices.clips.count() == 6


def test_sources_that_differ_only_in_extension_each_get_a_fake(voices, attack):
    add_clip(voices, encode_wav(babble(9), RATE), "real/0.WAV", "real", "real")
    attack("griffin-lim", *QUICK)
    assert "Added 0" in attack("griffin-lim", *QUICK)
    assert voices.clips.filter(label="fake").values("source").distinct().count() == 7


def test_a_source_without_words_comes_to_share_a_sentence_with_its_fake(voices, attack):
    voices.clips.update(text="", sentence="")
    attack("griffin-lim", *QUICK)
    pairs = voices.clips.filter(label="fake").values_list("sentence", "source__sentence")
    assert all(ours == theirs != "" for ours, theirs in pairs)
    assert len(set(pairs)) == 6


def test_the_clips_of_a_study_under_way_are_left_as_they_are(db, attack):
    corpus = make_study(clips=1, frozen_at=timezone.now()).corpus
    attack("channel", "--codec", "alaw", corpus=corpus.name)
    assert [clip.attributes for clip in corpus.clips.filter(source=None)] == [{}, {}, {}]


def test_codecs_are_applied_to_real_and_fake_alike_and_only_once(voices, attack):
    attack("griffin-lim", *QUICK)
    attack("channel", "--codec", "alaw")
    attack("channel", "--codec", "alaw", "OPUS")
    for condition, label in [("real", "real"), ("griffin-lim", "fake")]:
        clips = voices.clips.filter(condition=condition, label=label)
        assert sorted(clip.attributes["codec"] for clip in clips) == sorted(
            ["none", "alaw", "opus"] * 6
        )
    copy = voices.clips.get(name="griffin-lim/alaw/1.wav")
    assert (copy.source.name, copy.sample_rate) == ("griffin-lim/1.wav", RATE)


def test_a_codec_for_fakes_alone_is_refused(voices, attack):
    attack("griffin-lim", *QUICK)
    with pytest.raises(CommandError, match="would give the label away"):
        attack("channel", "--codec", "gsm", "--where", "condition=griffin-lim")


def test_a_speaker_is_exported_in_the_ljspeech_layout(voices, attack, tmp_path):
    voices.clips.filter(name="real/0.wav").update(text='یہ | "ایک"\nجملہ')
    out = tmp_path / "speaker"
    with pytest.raises(CommandError, match="several speakers"):
        attack("ljspeech", "--out", out)
    attack("ljspeech", "--out", out, "--where", "speaker=s0")
    assert (out / "metadata.csv").read_text("utf-8").splitlines() == [
        'clip-00001|یہ "ایک" جملہ|یہ "ایک" جملہ',
        "clip-00002|Take 2.|Take 2.",
        "clip-00003|Take 4.|Take 4.",
    ]
    audio = decode((out / "wavs/clip-00003.wav").read_bytes())
    assert (audio.sample_rate, audio.seconds) == (22_050, 1)
    with pytest.raises(CommandError, match="in the way"):
        attack("ljspeech", "--out", out, "--where", "speaker=s1")
