from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from django.core.management import CommandError

from detector.attacks import piper
from detector.attacks.whisper import Whisper
from detector.audio import encode_wav
from detector.errors import InputError
from studyapp.corpus.importer import add_clip
from studyapp.models.corpus import Corpus
from tests.fakes.sounds import RATE, samples_of

pytestmark = pytest.mark.model

TINY = "openai/whisper-tiny"


def test_a_seed_fixes_the_speech_whatever_else_is_being_said(piper_voice):
    with ThreadPoolExecutor(3) as pool:
        one, other, again = pool.map(lambda seed: piper.speak("Yes.", seed=seed)[0], [1, 2, 1])
    np.testing.assert_array_equal(one, again)
    assert not np.array_equal(one, other)


def test_whisper_supplies_the_words_and_piper_says_them(db, attack, piper_voice, speech):
    try:
        listener = Whisper(TINY, "en")
    except InputError as error:
        pytest.skip(str(error))
    corpus = Corpus.objects.create(name="voices")
    add_clip(corpus, encode_wav(speech, RATE), "a.wav", "real", "real", speaker="lj")
    attack("vits", "--whisper", TINY, "--language", "en")
    fake = corpus.clips.get(condition="vits")
    # LJ Speech's own transcript of the clip.
    assert "has never been surpassed" in fake.source.text.lower()
    assert "has never been surpassed" in listener.transcribe(samples_of(fake)).lower()
    assert fake.source.attributes == {"transcribed_by": TINY}
    assert (fake.speaker, fake.sample_rate) == (piper.DEFAULT, RATE)
    assert fake.sentence == fake.source.sentence != ""


def test_text_with_nothing_to_say_is_refused(piper_voice):
    with pytest.raises(InputError, match="nothing to say"):
        piper.speak(" … ")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--voice", "robot"], "neither a Piper voice"),
        (["--voice", "gone.onnx"], "no such file"),
        (["--voice-speaker", "3"], 'no speaker "3"'),
    ],
)
def test_a_wrong_voice_is_explained(voices, attack, piper_voice, arguments, message):
    with pytest.raises(CommandError, match=message):
        attack("vits", *arguments)
