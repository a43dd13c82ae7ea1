"""Clips as detectors take them for training."""

from collections.abc import Callable, Sequence
from functools import partial

from detector.audio import decode, waveform_from_bytes
from detector.base import Example, Waveform
from studyapp.corpus.duplicates import families
from studyapp.models.corpus import Clip, Corpus, Label
from studyapp.models.study import Stimulus, Study
from studyapp.storage.blobs import Area, read_blob


def corpus_examples(corpus: Corpus, *, prepared: bool = False) -> list[Example]:
    """Every clip under its original's hash, in order of name.

    `prepared` ones are trimmed and levelled as they are read, to sound as a study's stimuli will.
    """
    load = _prepared if prepared else partial(_waveform, "originals")
    return _examples([(clip, clip.sha256) for clip in corpus.clips.all()], load)


def study_examples(study: Study) -> list[Example]:
    """The test stimuli, each under its clip's name and its own hash, in order of name."""
    stimuli = study.stimuli.filter(role=Stimulus.Role.TEST, clip__erased_at=None)
    stimuli = stimuli.select_related("clip")
    return _examples([(one.clip, one.sha256) for one in stimuli], partial(_waveform, "stimuli"))


def _examples(clips: Sequence[tuple[Clip, str]], load: Callable[[str], Waveform]) -> list[Example]:
    family_of = families([clip for clip, _ in clips])
    return [
        Example(
            id=clip.name,
            sha256=sha256,
            is_fake=clip.label == Label.FAKE,
            load=partial(load, sha256),
            speaker=clip.speaker,
            sentence=clip.sentence,
            family=family_of[clip.pk],
        )
        for clip, sha256 in sorted(clips, key=lambda pair: pair[0].name)
    ]


def _waveform(area: Area, sha256: str) -> Waveform:
    return waveform_from_bytes(read_blob(area, sha256))


def _prepared(sha256: str) -> Waveform:
    from studyapp.corpus.preparation import Preparation, prepare

    return prepare(decode(read_blob("originals", sha256)), Preparation()).samples[:, 0]
