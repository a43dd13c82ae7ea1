"""What a folder's name plainly says. Anything less than plain is asked about."""

import functools
import itertools
import re

from studyapp.tables.vocabulary import FAKE_WORDS, REAL_WORDS, squash

_SYNTHESISERS = re.compile(
    r"(tacotron|vits|fastspeech|fastpitch|glowtts|gradtts|xtts|yourtts|styletts|tts|f5tts"
    r"|wavenet|waveglow|wavernn|wavegrad|diffwave|melgan|hifigan|bigvgan|(parallel)?wavegan"
    r"|griffinlim|elevenlabs|valle|speecht5|cosyvoice|openvoice|espeak|freevc|knnvc)(v?\d+)?"
)
# These may stand beside "real" without changing it; `real_vocoded` is not plain.
_NEUTRAL = re.compile(r"audios?|speech|voices?|clips|samples|wavs?|data|recordings|part\d*|\d+")
# Beside a fake word, these suggest a whole corpus, or the real speech that a system was given.
_DOUBTFUL = {
    *("not", "non", "no", "un", "anti", "or", "vs", "and", "detection", "dataset", "corpus"),
    *("demo", "gt", "ground", "groundtruth", "truth", "reference", "references", "ref", "natural"),
    *("original", "originals", "source", "sources", "target", "prompt", "prompts", "input"),
    *("train", "training", "finetune", "study", "project", "bona"),
}
_SPLITS = {"train", "training", "dev", "development", "val", "valid", "validation"}
_SPLITS |= {"test", "testing", "eval", "evaluation"}


def label_of(folder: str) -> str | None:
    """ "real", "fake", or None where the name leaves it open."""
    words = re.findall(r"[^\W_]+", folder.casefold())
    telling = [word for word in words if not _NEUTRAL.fullmatch(word)]
    if "".join(telling) in REAL_WORDS:
        return "real"
    if _DOUBTFUL.intersection(words) or set(REAL_WORDS).intersection(words):
        return None
    says_fake = any(word.removesuffix("s") in FAKE_WORDS for word in [*words, "".join(telling)])
    return "fake" if says_fake or names_a_synthesiser(folder) else None


@functools.lru_cache(maxsize=4096)
def names_a_synthesiser(folder: str) -> bool:
    words = re.findall(r"[^\W_]+", folder.casefold())
    pairs = map("".join, itertools.pairwise(words))
    return any(map(_SYNTHESISERS.fullmatch, [squash(folder), *words, *pairs]))


@functools.lru_cache(maxsize=4096)
def says_only_fake(folder: str) -> bool:
    """As `fakes` and `generated_audio` do, which name no way of faking."""
    words = re.findall(r"[^\W_]+", folder.casefold())
    return "".join(w for w in words if not _NEUTRAL.fullmatch(w)).removesuffix("s") in FAKE_WORDS


def condition_of(folder: str) -> str:
    """All real speech is one condition. Other folders keep their names."""
    if label_of(folder) == "real":
        return "real"
    is_one_word = squash(folder) in FAKE_WORDS or _SYNTHESISERS.fullmatch(squash(folder))
    return folder.strip().lower() if is_one_word else folder.strip()


def is_split(folder: str) -> bool:
    return squash(folder) in _SPLITS
