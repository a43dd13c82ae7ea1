"""Attention traps: a sound that starts like any clip, until a voice names the answer to give."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from django.db import transaction

from detector.errors import InputError
from studyapp.listening.places import lock_study
from studyapp.listening.texts import Wording
from studyapp.models.corpus import Label
from studyapp.models.study import Stimulus, Study, TrapRecording
from studyapp.storage.blobs import read_blob, save_blob
from studyapp.storage.holds import holding_audio

if TYPE_CHECKING:
    from detector.audio import Audio

_LEAD_SECONDS = 1.5
_FADE_SECONDS = 0.05
_PAUSE_SECONDS = 0.3
_LONGEST_RECORDING_SECONDS = 30


@holding_audio()
def add_recording(study: Study, language: str, answer: str, data: bytes) -> TrapRecording:
    """Keep a recording that tells listeners to give `answer`. Call `prepare_traps` afterwards."""
    from detector.audio import decode

    if answer not in Label.values:
        raise InputError(f'A trap asks for "real" or "fake", not "{answer}".')
    if (seconds := decode(data).seconds) > _LONGEST_RECORDING_SECONDS:
        raise InputError(
            f"it lasts {seconds:.0f} s; keep a trap under {_LONGEST_RECORDING_SECONDS} s"
        )
    sha256 = save_blob("originals", data)
    return study.trap_recordings.get_or_create(language=language, answer=answer, sha256=sha256)[0]


@holding_audio()
def prepare_traps(study: Study) -> None:
    """Make the trap stimuli afresh. Piper speaks for each language that has no recordings."""
    recordings = list(study.trap_recordings.all())
    traps = []
    if study.attention_traps:
        for code in study.languages:
            if not any(recording.language == code for recording in recordings):
                recordings += _spoken_by_piper(study, code)
        traps = list(_traps(study, recordings))
    with transaction.atomic():
        if lock_study(study.pk).frozen_at:
            raise InputError(f"{study} has started, so its traps cannot change. Clone it instead.")
        study.stimuli.filter(role=Stimulus.Role.TRAP).delete()
        for recording in recordings:
            recording.save()
        Stimulus.objects.bulk_create(traps)


def _spoken_by_piper(study: Study, code: str) -> list[TrapRecording]:
    from detector.attacks.piper import speak
    from detector.audio import encode_wav

    wording = Wording(study, code)
    language = wording.language
    if not language.trap_voice:
        raise InputError(
            f'There is no Piper voice for "{code}". Upload trap recordings in that language.'
        )
    recordings = []
    for answer in Label.values:
        sentence = language.texts["trap"].format(answer=wording.text(f"{answer}_answer"))
        sha256 = save_blob("originals", encode_wav(*speak(sentence, language.trap_voice)))
        recordings.append(TrapRecording(study=study, language=code, answer=answer, sha256=sha256))
    return recordings


def _traps(study: Study, recordings: list[TrapRecording]) -> Iterator[Stimulus]:
    """Enough openings for each recording that no listener gets the same trap twice."""
    from detector.audio import decode

    tests = study.stimuli.filter(role=Stimulus.Role.TEST).order_by("?")
    for recording in recordings:
        voice = decode(read_blob("originals", recording.sha256))
        for opening in tests[: study.attention_traps]:
            data, seconds = _join(study, decode(read_blob("stimuli", opening.sha256)), voice)
            yield Stimulus(
                study=study,
                clip_id=opening.clip_id,
                condition=opening.condition,
                role=Stimulus.Role.TRAP,
                trap=recording,
                sha256=save_blob("stimuli", data),
                duration=seconds,
            )


def _join(study: Study, opening: "Audio", voice: "Audio") -> tuple[bytes, float]:
    import numpy as np

    from detector.audio import encode_wav
    from studyapp.corpus.preparation import loudness_of, prepare
    from studyapp.corpus.stimuli import preparation_of

    rate = opening.sample_rate
    lead = opening.samples[: round(_LEAD_SECONDS * rate)]
    fade = np.minimum(np.arange(len(lead))[::-1] / (_FADE_SECONDS * rate), 1)
    like_the_clip = replace(
        preparation_of(study),
        mono=True,
        sample_rate=rate,
        trim_silence=True,
        loudness=loudness_of(opening.samples, rate),
    )
    spoken = prepare(voice, like_the_clip).samples.repeat(lead.shape[1], axis=1)
    pause = np.zeros((round(_PAUSE_SECONDS * rate), lead.shape[1]))
    samples = np.concatenate([lead * fade[:, None], pause, spoken])
    return encode_wav(samples, rate), len(samples) / rate
