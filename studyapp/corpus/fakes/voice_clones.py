"""A synthesiser for each speaker, trained on some of their sentences to speak the others."""

import hashlib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

from detector.attacks.coqui.base_models import LEARNT, Base
from detector.attacks.coqui.voice import Recipe, Voice
from detector.audio import Audio, decode, encode_wav
from detector.base import Waveform
from detector.errors import InputError
from detector.phrases import counted, named, printable
from studyapp.corpus.fakes.jobs import Outcome, seed_for
from studyapp.corpus.fakes.synthesis import Synthesiser, add_synthesised
from studyapp.corpus.fakes.transcripts import Transcriber, words_of
from studyapp.corpus.sentences import sentence_of
from studyapp.corpus.voice_consent import clips_refused
from studyapp.models.corpus import Clip, Corpus
from studyapp.storage.blobs import read_blob
from studyapp.storage.voice_models import voice_folder


@dataclass(frozen=True)
class Lesson:
    """What one speaker's model learns from, and the clips whose sentences it then speaks."""

    speaker: str
    training: Sequence[Clip]
    sources: Sequence[Clip]


def plan_lessons(
    training: Sequence[Clip],
    sources: Sequence[Clip],
    base: Base,
    transcriber: Transcriber,
    limit: int | None,
) -> list[Lesson]:
    """`limit` is the most sources for each speaker. All else left out is named in a note."""
    reasons: list[str] = []

    def without(clips: Sequence[Clip], unfit: Callable[[Clip], object], why: str) -> list[Clip]:
        if names := [printable(clip.name) for clip in clips if unfit(clip)]:
            reasons.append(f"Left out {counted(len(names), 'clip')} {why}: {named(names, 3)}.")
        return [clip for clip in clips if not unfit(clip)]

    sources = without(sources, lambda clip: not clip.speaker, "with no speaker")
    unwilling = clips_refused(sources[0].corpus, "clone") if sources else set()
    sources = without(
        sources, lambda c: c.pk in unwilling, "whose speaker did not consent to cloning"
    )
    taught = {clip.speaker for clip in training}
    sources = without(sources, lambda c: c.speaker not in taught, "whose speaker --train omits")
    speakers = dict.fromkeys(clip.speaker for clip in sources)
    training = [clip for clip in training if clip.speaker in speakers]
    transcriber.fill([*training, *sources])
    training = without(training, lambda clip: not sentence_of(clip.text), "with no words to learn")
    sources = without(sources, lambda clip: not sentence_of(clip.text), "with no words to speak")
    learnt = {(clip.speaker, mark) for clip in training for mark in _marks(clip)}
    # A model recites what it was trained on far better than it speaks anything new.
    sources = without(
        sources,
        lambda clip: any(m in base.learnt or (clip.speaker, m) in learnt for m in _marks(clip)),
        "whose sentence the model is trained on",
    )
    lessons = [
        Lesson(
            speaker,
            [clip for clip in training if clip.speaker == speaker],
            [clip for clip in sources if clip.speaker == speaker][:limit],
        )
        for speaker in speakers
    ]
    if not (lessons := [lesson for lesson in lessons if lesson.training and lesson.sources]):
        advice = "A speaker needs some sentences that --train chooses, and others that it does not."
        raise InputError("\n".join(["There is nothing to clone.", *reasons, advice]))
    for reason in reasons:
        transcriber.note(reason)
    return lessons


@dataclass(frozen=True)
class Cloner:
    python: Path
    recipe: Recipe
    base: Base
    # What the model is given in place of each text, where that differs.
    spellings: Mapping[str, str]
    note: Callable[[str], None]

    def add(self, corpus: Corpus, lessons: Sequence[Lesson], condition: str) -> Outcome:
        """One speaker's failure does not hold up the others, as a run can take days."""
        outcomes, failures = [], []
        for lesson in lessons:
            try:
                outcomes.append(self._add_speaker(corpus, lesson, condition))
            except InputError as error:
                failures.append(f"Speaker {printable(lesson.speaker)}: {error}")
        if failures:
            done = f"Cloned {len(outcomes):,} of {counted(len(lessons), 'speaker')}."
            raise InputError("\n".join([done, *failures]))
        clips = [clip for outcome in outcomes for clip in outcome.clips]
        return Outcome(clips, sum(outcome.added for outcome in outcomes))

    def _add_speaker(self, corpus: Corpus, lesson: Lesson, condition: str) -> Outcome:
        recipe, fingerprint = self.recipe, self._fingerprint(lesson)
        folder = voice_folder(corpus.pk, lesson.speaker) / f"{recipe.model}-{fingerprint}"
        voice = Voice(self.python, folder, replace(recipe, seed=seed_for(recipe.seed)))

        def speak(source: Clip, audio: Audio) -> tuple[Waveform, int]:
            seed = seed_for(recipe.seed, source.name)
            spoken = voice.speak(self._text(source), seed, most_seconds=2 * audio.seconds + 2)
            return spoken.mono(), spoken.sample_rate

        parameters = {
            "made_by": recipe.model,
            "base_model": self.base.name,
            "steps": str(recipe.steps),
            "seed": str(recipe.seed),
            "training_fingerprint": fingerprint,
        }
        with voice:
            return add_synthesised(
                corpus,
                lesson.sources,
                condition,
                Synthesiser(speak, parameters, may_clone=True),
                lambda _: self._train(voice, lesson, folder),
            )

    def _train(self, voice: Voice, lesson: Lesson, folder: Path) -> None:
        speaker = printable(lesson.speaker)
        minutes = sum(clip.duration for clip in lesson.training) / 60
        self.note(
            f"Speaker {speaker}: {counted(len(lesson.training), 'clip')} to learn from "
            f"({minutes:.1f} minutes). The model and its log are in {folder}"
        )
        folder.mkdir(parents=True, exist_ok=True)
        learnt = self.base.learnt.union(*map(_marks, lesson.training))
        (folder / LEARNT).write_text("".join(f"{mark}\n" for mark in sorted(learnt)))
        examples = ((self._text(clip), _mono_wav(clip)) for clip in lesson.training)
        losses = voice.train(examples, f"Training {speaker}")
        # Clips differ so much that less than a pass through them can show a false fall.
        one_pass = math.ceil(len(lesson.training) / self.recipe.batch_size)
        span = max(min(max(len(losses) // 10, one_pass), len(losses) // 2), 1)
        self.note(
            f"Speaker {speaker}: the loss went from {fmean(losses[:span]):.3g} to "
            f"{fmean(losses[-span:]):.3g} in {counted(len(losses), 'step')}."
        )

    def _text(self, clip: Clip) -> str:
        return self.spellings.get(clip.text) or words_of(clip)

    def _fingerprint(self, lesson: Lesson) -> str:
        """Of all that shapes a model but its steps, so that it can be trained further."""
        recipe = replace(self.recipe, steps=0, base=self.base.name)
        examples = [(clip.sha256, self._text(clip)) for clip in lesson.training]
        return hashlib.sha256(repr((recipe, examples)).encode()).hexdigest()[:12]


def _marks(clip: Clip) -> Iterable[str]:
    """Two clips that share one of these say the same."""
    marks = [sentence_of(clip.text), clip.sha256]
    if clip.sentence:
        marks.append(hashlib.sha256(f"{clip.corpus_id}/{clip.sentence}".encode()).hexdigest())
    return marks


def _mono_wav(clip: Clip) -> bytes:
    audio = decode(read_blob("originals", clip.sha256))
    return encode_wav(audio.mono(), audio.sample_rate)
