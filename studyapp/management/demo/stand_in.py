"""The corpus that is built where GitHub is out of reach: real, VITS and Griffin-Lim."""

import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from detector.attacks import piper
from detector.attacks.codecs import decode_g722, transmit
from detector.attacks.extras import require
from detector.attacks.griffin_lim import copy_synthesise
from detector.attacks.levels import at_level, rms
from detector.audio import encode_wav, resample
from detector.base import SAMPLE_RATE, Waveform
from studyapp.corpus.parallel import on_all_cores
from studyapp.corpus.preparation import frame_powers, sounding_span
from studyapp.management.demo import published_samples
from studyapp.management.demo.prompts import Prompt, check_apt, download_prompts
from studyapp.management.demo.recordings import Recording

SENTENCES = 40
_SPEAKER = "allison-smith"
_LEVEL = 0.07
# Brings the voice's pace to that of the recordings, so that length tells little.
_STRETCH = 1.1
_EDGE = round(0.15 * SAMPLE_RATE)
# 40 dB under the speech, and over the studio's silence, which each fake renders differently.
_HISS = _LEVEL / 100

CAVEATS = [
    "GitHub could not be reached, so the published real, Tacotron and VITS samples were swapped "
    'for clips made here. There is no Tacotron: "griffin-lim" is the real recording passed '
    "through a mel spectrogram and Tacotron's vocoder.",
    f'"vits" is Piper\'s {piper.DEFAULT}, another speaker than the real one, so it can be told by '
    "its voice alone. Detectors trained on this corpus are folded by sentence, not by speaker.",
    "The real speech is from Asterisk's core sounds, recorded by Allison Smith (CC BY-SA 3.0), and "
    'the "griffin-lim" clips are adapted from it. All clips have been through G.722, and were '
    "given the same level, edges and faint hiss.",
    f"For the published samples: {published_samples.HOW_TO_GET} Then run the demo with a new "
    "EARWITNESS_HOME.",
]


def recordings(note: Callable[[str], None]) -> list[Recording]:
    check_apt()
    require("Making the demo's fakes", "av", *piper.MODULES)
    note("Downloading real speech through apt (11 MB; nothing is installed) and a voice (61 MB).")
    with ThreadPoolExecutor(1) as background:
        loading = background.submit(piper.load_voice, piper.DEFAULT)
        prompts = download_prompts(SENTENCES)
        voice = loading.result()
    note(f"Making {2 * SENTENCES} fakes of {SENTENCES} sentences.")
    made = on_all_cores(lambda prompt: _three_ways(prompt, voice), prompts, "Making fakes")
    return [one for three in made for one in three]


def _three_ways(prompt: Prompt, voice: piper.Voice) -> list[Recording]:
    real = decode_g722(prompt.g722)
    vocoded = copy_synthesise(real, SAMPLE_RATE)
    spoken = resample(voice.speak(prompt.text, stretch=_STRETCH), voice.rate, SAMPLE_RATE)
    # The real speech comes as G.722: without the same codec, fakes would stand out by its absence.
    vocoded, spoken = (transmit(at_level(fake, rms(real)), "g722") for fake in (vocoded, spoken))
    versions = [
        ("real", _SPEAKER, real),
        ("griffin-lim", _SPEAKER, vocoded),
        ("vits", voice.name, spoken),
    ]
    return [
        Recording(
            condition, prompt.name, speaker, prompt.text, _finish(samples), condition != "real"
        )
        for condition, speaker, samples in versions
    ]


def _finish(samples: Waveform) -> bytes:
    """Piper starts on the first sample and the studio does not: give all the same setting."""
    start, end = sounding_span(frame_powers(samples[:, None], SAMPLE_RATE), SAMPLE_RATE)
    speech = np.pad(at_level(samples[start:end], _LEVEL), _EDGE)
    hiss = np.random.default_rng(zlib.crc32(speech.tobytes())).normal(0, _HISS, len(speech))
    return encode_wav(speech + hiss, SAMPLE_RATE)
