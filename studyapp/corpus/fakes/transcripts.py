"""Give clips the words that a synthesiser is to speak."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from detector.attacks import whisper
from detector.errors import InputError
from detector.progress import track
from studyapp.corpus.fakes.source_clips import save_details, waveform_of
from studyapp.corpus.sentences import sentence_of
from studyapp.models.corpus import Clip


@dataclass(frozen=True)
class Transcriber:
    note: Callable[[str], None]
    model: str = whisper.DEFAULT
    language: str | None = None

    def fill(self, clips: Sequence[Clip]) -> None:
        """Transcribe those that have no text, and mark them `transcribed_by`."""
        missing = [clip for clip in clips if not clip.text.strip()]
        if not missing:
            return
        self.note(f"{len(missing):,} clip(s) have no transcript; {self.model} supplies them.")
        listener = whisper.Whisper(self.model, self.language)
        for clip in track(missing, "Transcribing"):
            if sentence := sentence_of(text := listener.transcribe(waveform_of(clip))):
                clip.text, clip.sentence = text, clip.sentence or sentence
                clip.attributes["transcribed_by"] = self.model
                save_details(clip)


def words_of(clip: Clip) -> str:
    if not clip.text.strip():
        raise InputError("it has no transcript, and Whisper heard no words in it")
    return " ".join(clip.text.split())
