"""Phonemes in IPA from espeak-ng, which reads over a hundred languages."""

import re
import shutil
import subprocess
import textwrap
import unicodedata
from collections.abc import Sequence

from detector.errors import InputError
from studyapp.corpus.parallel import on_all_cores
from studyapp.corpus.phonemes.sentences import Sentence

_BATCH = 200
# espeak-ng cuts its input every 1,000 bytes, in the middle of a word if need be.
_LINE_CHARACTERS = 240
_FOREIGN = re.compile(r"\(([\w-]+)\)(.*?)(?:\([\w-]+\)|\Z)", re.DOTALL)
_STRESS_AND_LINKS = str.maketrans("", "", "ˈˌ-")


def pronounce_all(texts: Sequence[str], language: str) -> list[Sentence]:
    if not shutil.which("espeak-ng"):
        raise InputError("--language needs the program espeak-ng: apt-get install espeak-ng.")
    batches = [texts[start : start + _BATCH] for start in range(0, len(texts), _BATCH)]
    spoken = on_all_cores(lambda batch: _transcribe(batch, language), batches, "Pronouncing")
    outputs = [output for batch in spoken for output in batch]
    return [_sentence(text, output) for text, output in zip(texts, outputs, strict=True)]


def _transcribe(texts: Sequence[str], language: str) -> list[str]:
    """It answers a line for each clause, and a blank line for a blank line, which parts texts."""
    output = _run("\n\n".join(map(_as_input, texts)) + "\n", language)
    if len(texts) == 1:
        return [output]
    parts = re.split(r"^ *\n", output, flags=re.MULTILINE)
    if len(parts) == len(texts):
        return parts
    # Some text had a clause with no sound, and so a blank line of its own.
    half = len(texts) // 2
    return _transcribe(texts[:half], language) + _transcribe(texts[half:], language)


def _as_input(text: str) -> str:
    # Double brackets, and control characters, would be taken for commands.
    plain = re.sub(r"[\[\]\x00-\x1f]", " ", text)
    # It reads out the name of a mark that follows no word.
    plain = re.sub(r"^[\s.,;:!?-]+|(?<=[.,;:!?])[\s.,;:!?]*[.,;:!?]", "", plain)
    return textwrap.fill(plain, _LINE_CHARACTERS, break_on_hyphens=False) or "."


def _run(text: str, language: str) -> str:
    # It speaks even when told to be quiet, so it is hurried.
    command = ["espeak-ng", "-q", "-b", "1", "-s", "449", "--ipa", "--sep=_", "-v", language]
    finished = subprocess.run(command, input=text.encode(), capture_output=True)
    if finished.returncode:
        said = finished.stderr.decode(errors="replace").strip()
        raise InputError(
            f'espeak-ng cannot read the text as "{language}". {said} '
            "`espeak-ng --voices` lists its languages."
        )
    return unicodedata.normalize("NFC", finished.stdout.decode(errors="replace"))


def _sentence(text: str, output: str) -> Sentence:
    """Words that it reads in another language are not this one's phonemes: they are unknown."""
    pieces = _FOREIGN.split(output.translate(_STRESS_AND_LINKS))
    runs = [tuple(re.findall(r"[^\s_]+", piece)) for piece in pieces[::3]]
    unknown = [
        f"{word} ({language})"
        for language, words in zip(pieces[1::3], pieces[2::3], strict=True)
        for word in words.replace("_", "").split()
    ]
    return Sentence(text, tuple(filter(None, runs)), tuple(unknown))
