"""Transcripts for clips that came without one."""

from pathlib import Path

from detector.base import SAMPLE_RATE, Waveform
from detector.errors import InputError
from detector.hub_files import pinned_revision

DEFAULT = "openai/whisper-small"
_REVISIONS = {
    "openai/whisper-tiny": "169d4a4341b33bc18d8881c4b69c2e104e1cc0af",
    "openai/whisper-base": "e37978b90ca9030d5170a5c07aadb050351a65bb",
    "openai/whisper-small": "973afd24965f72e36ca33b3055d56a652f456b4d",
}
_WINDOW = 30 * SAMPLE_RATE


class Whisper:
    """`model` is on the Hugging Face hub or in a folder. With no `language`, it is detected."""

    def __init__(self, model: str = DEFAULT, language: str | None = None) -> None:
        import transformers
        from transformers.models.whisper.tokenization_whisper import LANGUAGES, TO_LANGUAGE_CODE

        from detector.devices import choose_device

        if language and language.lower() not in {*LANGUAGES, *TO_LANGUAGE_CODE}:
            raise InputError(f'Whisper knows no language "{language}". Give a code: en, ur, …')
        self._language = language
        pin = None if Path(model).is_dir() else pinned_revision(model, _REVISIONS.get(model))
        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        try:
            self._processor = transformers.WhisperProcessor.from_pretrained(model, revision=pin)
            self._network = transformers.WhisperForConditionalGeneration.from_pretrained(
                model, revision=pin, use_safetensors=True
            ).to(choose_device())
        except (OSError, ValueError, TypeError) as error:
            cause = str(error).partition("\n")[0]
            raise InputError(f"Cannot load {model} as a Whisper model: {cause}") from error

    def transcribe(self, waveform: Waveform) -> str:
        is_long = len(waveform) > _WINDOW
        inputs = self._processor(
            waveform,
            sampling_rate=SAMPLE_RATE,
            return_tensors="pt",
            return_attention_mask=True,
            truncation=False,
            padding="longest" if is_long else "max_length",
        ).to(self._network.device, self._network.dtype)
        # English-only models refuse to be told a language or a task.
        is_multilingual = getattr(self._network.generation_config, "is_multilingual", False)
        task = {"language": self._language, "task": "transcribe"} if is_multilingual else {}
        tokens = self._network.generate(**inputs, **task, return_timestamps=is_long)
        return self._processor.batch_decode(tokens, skip_special_tokens=True)[0].strip()
