"""Find the real clip that goes with each clip of a two-clip trial."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from studyapp.listening.refusals import Refusal
from studyapp.listening.sql import run_sql
from studyapp.models.corpus import Label
from studyapp.models.study import Stimulus, Study

# Of more clips than this that would do, the least heard is sought in a sample.
_COMPARED = 64
_IDS = """
    SELECT (SELECT MIN(id) FROM studyapp_stimulus WHERE study_id = %s),
        (SELECT MAX(id) FROM studyapp_stimulus WHERE study_id = %s)"""


class Voice(NamedTuple):
    """A test stimulus."""

    id: int
    is_real: bool
    condition: str
    speaker: str
    sentence: str


class Companion(NamedTuple):
    stimulus_id: int | None = None
    comes_first: bool = False


class Voices:
    """A study's test stimuli, with the real ones indexed."""

    def __init__(self, voices: Iterable[Voice]) -> None:
        self.by_id = {voice.id: voice for voice in voices}
        self.real = [voice for voice in self.by_id.values() if voice.is_real]
        self._sentences, self._speakers = defaultdict(list), defaultdict(list)
        for voice in self.real:
            self._sentences[voice.sentence].append(voice)
            self._speakers[voice.speaker].append(voice)

    def saying(self, sentence: str) -> Sequence[Voice]:
        return self._sentences.get(sentence, ())

    def spoken_by(self, speaker: str) -> Sequence[Voice]:
        """None for a speaker who is not known."""
        return self._speakers.get(speaker, ()) if speaker else ()


def sentence_key(sentence: str, source_id: int | None, clip_id: int) -> str:
    # Without a transcript, a clip still shares its words with what was made from it.
    return sentence or f"\0{source_id or clip_id}"


def id_range(study: Study) -> range:
    """It holds the ids of all the study's stimuli."""
    [(first, last)] = run_sql(_IDS, study.pk, study.pk)
    return range(first, last + 1) if first else range(0)


def voices_of(study: Study) -> Voices:
    [(count,)] = run_sql("SELECT count(*) FROM studyapp_stimulus WHERE study_id = %s", study.pk)
    return _read_voices(study.pk, study.created_at, id_range(study), count)


@lru_cache(maxsize=8)
def _read_voices(study_id: int, created_at: datetime, ids: range, count: int) -> Voices:
    """Stimuli are replaced or removed, never edited, so their ids and number identify them."""
    stimuli = Stimulus.objects.filter(study=study_id, role=Stimulus.Role.TEST).order_by("pk")
    rows = stimuli.values_list(
        "pk", "clip__label", "condition", "clip__speaker", "clip__sentence", "clip__source", "clip"
    )
    return Voices(
        Voice(pk, label == Label.REAL, condition, speaker, sentence_key(sentence, source, clip))
        for pk, label, condition, speaker, sentence, source, clip in rows
    )


Preference = Callable[[Voice], Sequence[Voice]]
# How often each of these stimuli has been dealt.
Hearings = Callable[[list[int]], dict[int, int]]


class Companions:
    """The real clips that one block of one listener can still have."""

    def __init__(
        self, voices: Voices, hearings: Hearings | None, in_other_blocks: set[int]
    ) -> None:
        self.voices, self._hearings, self._elsewhere = voices, hearings, in_other_blocks

    def take(
        self, clips: Sequence[Voice], *preferences: Preference, again: bool = False
    ) -> dict[Voice, Voice]:
        """For each clip, the least heard of those that its best preference offers.

        Every clip gets a turn at one preference before any has a turn at the next. With `again`,
        once the unheard clips have run out, one may come twice rather than leave a trial empty.
        """
        chosen: dict[Voice, Voice] = {}
        heard = self._elsewhere | {clip.id for clip in clips}
        for barred in (heard, self._elsewhere, set()) if again else (heard,):
            for offers in preferences:
                for clip in (clip for clip in clips if clip not in chosen):
                    if free := [voice for voice in offers(clip) if voice.id not in barred]:
                        chosen[clip] = self._least_heard(free)
                        heard.add(chosen[clip].id)
        if len(chosen) < len(clips):
            raise Refusal("not_open", "The study has too few real clips for a session.")
        return chosen

    def _least_heard(self, voices: Sequence[Voice]) -> Voice:
        sample = random.sample(voices, min(len(voices), _COMPARED))
        if self._hearings is None or len(sample) == 1:
            return sample[0]
        counts = self._hearings([voice.id for voice in sample])
        return min(sample, key=lambda voice: counts[voice.id])
