"""Does each clip say its sentence? A garbled fake gives its label away."""

import functools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from django.db import transaction
from pydantic import TypeAdapter
from rapidfuzz.distance import Levenshtein

from detector.attacks.whisper import Whisper
from detector.audio import waveform_from_bytes
from detector.errors import InputError
from detector.progress import track
from studyapp.corpus import cache
from studyapp.corpus.sentences import HEARD_BY, INTELLIGIBLE, sentence_of
from studyapp.models.background import BackgroundJob
from studyapp.models.corpus import Clip, Corpus, Label
from studyapp.storage.blobs import read_blob

# Urdu is written with or without its vowel marks, and typed with Arabic letters or its own.
_UNWRITTEN = re.compile("['’ـ\u0610-\u061a\u064b-\u0652\u0670]")
_SAME_LETTERS = str.maketrans("يىك", "ییک")


@dataclass(frozen=True)
class Hearing:
    """One clip. Errors are substitutions, insertions and deletions, and at most its length."""

    clip: str
    condition: str
    is_fake: bool
    text: str
    heard: str
    words: int
    word_errors: int
    characters: int
    character_errors: int

    @property
    def character_error_rate(self) -> float:
        return self.character_errors / self.characters


@dataclass(frozen=True)
class ConditionErrors:
    condition: str
    clips: int
    word_error_rate: float
    character_error_rate: float
    unintelligible: int


@dataclass(frozen=True)
class Intelligibility:
    model: str
    # A clip with a higher character error rate is unintelligible.
    limit: float
    hearings: list[Hearing]
    without_text: int
    # Real clips whose text is itself Whisper's.
    self_transcribed: int

    @property
    def unintelligible(self) -> list[Hearing]:
        return [each for each in self.hearings if each.character_error_rate > self.limit]

    def by_condition(self) -> list[ConditionErrors]:
        groups = defaultdict(list)
        for each in self.hearings:
            groups[each.condition].append(each)
        return [
            ConditionErrors(
                condition,
                len(own),
                sum(each.word_errors for each in own) / sum(each.words for each in own),
                sum(each.character_errors for each in own) / sum(each.characters for each in own),
                sum(each.condition == condition for each in self.unintelligible),
            )
            for condition, own in sorted(groups.items())
        ]


def known_intelligibility(corpus: Corpus) -> Intelligibility | None:
    """What `transcribe_corpus` found, if the clips have not changed since."""
    stored = cache.recall(_key(_clips(corpus)))
    return None if stored is None else TypeAdapter(Intelligibility).validate_python(stored)


def transcribe_corpus(corpus: Corpus, model: str, language: str | None, limit: float) -> None:
    """Set each clip against its text, and give it the attribute `intelligible`: yes or no."""
    clips = _clips(corpus)
    if not (spoken := [clip for clip in clips if sentence_of(clip.text) and _words(clip.text)]):
        raise InputError(
            f'No clip of "{corpus}" has a text to compare with what Whisper hears. '
            "Import the clips with a manifest that has a column named text."
        )
    if any(INTELLIGIBLE in c.attributes and HEARD_BY not in c.attributes for c in clips):
        raise InputError(
            f'"{corpus}" has a column of your own named {INTELLIGIBLE}, which this would '
            "overwrite. Import the clips with another name for it."
        )
    listener = functools.cache(lambda: Whisper(model, language))
    hearings = []
    for clip in track(spoken, "Transcribing"):
        key = cache.key_of("transcript", model, language, clip.sha256)
        if (heard := cache.recall(key)) is None:
            heard = listener().transcribe(waveform_from_bytes(read_blob("originals", clip.sha256)))
            cache.remember(key, heard)
        hearings.append(_hearing(clip, heard))
    own = sum(c.label == Label.REAL and "transcribed_by" in c.attributes for c in spoken)
    _store(corpus, clips, Intelligibility(model, limit, hearings, len(clips) - len(spoken), own))


def _hearing(clip: Clip, heard: str) -> Hearing:
    counts = []
    words = _words(clip.text), _words(heard)
    # Without spaces, because Urdu and Chinese writers place them freely or not at all.
    letters = "".join(words[0]), "".join(words[1])
    for said, found in (words, letters):
        # Whisper can repeat a phrase a hundred times, and one such clip would swamp the rest.
        counts += [len(said), min(Levenshtein.distance(said, found), len(said))]
    return Hearing(clip.name, clip.condition, clip.label == Label.FAKE, clip.text, heard, *counts)


def _words(text: str) -> list[str]:
    plain = _UNWRITTEN.sub("", unicodedata.normalize("NFKC", text).casefold())
    kept = (c if unicodedata.category(c)[0] in "LMN" else " " for c in plain)
    return "".join(kept).translate(_SAME_LETTERS).split()


@transaction.atomic
def _store(corpus: Corpus, clips: Sequence[Clip], found: Intelligibility) -> None:
    verdicts = {each.clip: "yes" for each in found.hearings}
    verdicts |= {each.clip: "no" for each in found.unintelligible}
    # Read afresh: transcribing takes hours, in which a clip may be corrected or erased.
    judged = [clip for clip in corpus.clips.select_for_update() if clip.name in verdicts]
    for clip in judged:
        clip.attributes |= {INTELLIGIBLE: verdicts[clip.name], HEARD_BY: found.model}
    Clip.objects.bulk_update(judged, ["attributes"], 200)
    cache.replace(_key(clips), asdict(found))
    BackgroundJob.objects.filter(corpus=corpus, kind="audit").delete()


def _clips(corpus: Corpus) -> list[Clip]:
    return list(corpus.clips.order_by("pk"))


def _key(clips: Sequence[Clip]) -> str:
    rows = [(c.pk, c.name, c.sha256, c.label, c.condition, c.text) for c in clips]
    return cache.key_of("intelligibility", rows)
