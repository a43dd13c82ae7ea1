"""Fakes of the voice itself: one for each real clip, at that clip's sample rate and level."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from detector.attacks import griffin_lim, piper
from detector.attacks.levels import at_level, rms
from detector.attacks.programs import Program
from detector.audio import Audio, decode, encode_wav, resample
from detector.base import Waveform
from studyapp.corpus.fakes.jobs import Job, Made, Outcome, check_condition, run_jobs, seed_for
from studyapp.corpus.fakes.transcripts import words_of
from studyapp.corpus.voice_consent import check_cloning
from studyapp.models.corpus import Clip, Corpus, Label
from studyapp.storage.blobs import read_blob


@dataclass(frozen=True)
class Synthesiser:
    # Given a source and its audio, returns samples and their rate.
    speak: Callable[[Clip, Audio], tuple[Waveform, int]]
    parameters: Mapping[str, str]
    # Whose voice it is. Empty for that of each source.
    speaker: str = ""
    needs_text: bool = False
    # Whether it could imitate the source's speaker, who must then have allowed cloning.
    may_clone: bool = False


def add_synthesised(
    corpus: Corpus,
    sources: Sequence[Clip],
    condition: str,
    synthesiser: Synthesiser,
    before: Callable[[list[Clip]], None] | None,
) -> Outcome:
    """`before` is given the sources whose fakes are not yet made, if there are any."""
    check_condition(corpus, condition, Label.FAKE)
    if synthesiser.may_clone:
        check_cloning(corpus, sources)
    jobs = [
        Job(
            source,
            Label.FAKE,
            condition,
            synthesiser.speaker or source.speaker,
            synthesiser.parameters,
            partial(_make, synthesiser, source),
        )
        for source in sources
    ]
    return run_jobs(corpus, jobs, before)


def by_griffin_lim(seed: int, iterations: int, power: float) -> Synthesiser:
    def speak(source: Clip, audio: Audio) -> tuple[Waveform, int]:
        samples = griffin_lim.copy_synthesise(
            audio.mono(),
            audio.sample_rate,
            seed=seed_for(seed, source.name),
            iterations=iterations,
            power=power,
        )
        return samples, audio.sample_rate

    parameters = {"seed": str(seed), "iterations": str(iterations), "power": f"{power:g}"}
    return Synthesiser(speak, {"made_by": "griffin-lim", **parameters})


def by_piper(seed: int, voice_name: str, speaker: str, same_voice: bool) -> Synthesiser:
    voice = piper.load_voice(voice_name)
    speaker_id = voice.speaker_id(speaker) if speaker else 0
    name = f"{voice.name}/{speaker}" if speaker else voice.name

    def speak(source: Clip, _: Audio) -> tuple[Waveform, int]:
        own_seed = seed_for(seed, source.name)
        return voice.speak(words_of(source), seed=own_seed, speaker=speaker_id), voice.rate

    parameters = {"made_by": "vits", "seed": str(seed), "voice": name}
    return Synthesiser(
        speak, parameters, "" if same_voice else name, needs_text=True, may_clone=same_voice
    )


def by_command(seed: int, template: str, speaker: str, time_limit: float, jobs: int) -> Synthesiser:
    program = Program(template, needs_one_of=["text", "text_file", "audio"], time_limit=time_limit)
    needs_text = not program.uses.isdisjoint(["text", "text_file"])
    slots = threading.Semaphore(jobs)

    def speak(source: Clip, audio: Audio) -> tuple[Waveform, int]:
        with slots:
            spoken = program.run(
                text=words_of(source) if needs_text else "",
                speaker=source.speaker,
                audio=encode_wav(audio.mono(), audio.sample_rate),
                seed=seed_for(seed, source.name),
            )
        return spoken.mono(), spoken.sample_rate

    # A program that is not handed the seed owes nothing to it.
    used_seed = str(seed) if "seed" in program.uses else ""
    parameters = {"made_by": "command", "command": template, "seed": used_seed}
    # Nothing says what a program does with a voice that it is given, or that it is told of.
    may_clone = not speaker or not program.uses.isdisjoint(["audio", "speaker"])
    return Synthesiser(speak, parameters, speaker, needs_text, may_clone)


def _make(synthesiser: Synthesiser, source: Clip) -> Made:
    audio = decode(read_blob("originals", source.sha256))
    samples, rate = synthesiser.speak(source, audio)
    # A synthesiser's own rate or level would give its clips away.
    samples = resample(samples, rate, audio.sample_rate)
    return Made(at_level(samples, rms(audio.mono())), audio.sample_rate)
