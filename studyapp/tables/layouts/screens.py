"""What the tools' logs share: a row for every screen, and columns that the researcher named."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from detector.errors import InputError
from detector.phrases import listed
from studyapp.tables.cells import Cells
from studyapp.tables.files.headers import Wanted
from studyapp.tables.scales import number_in, place_of, sureness_of
from studyapp.tables.table import NUMBER, quoted
from studyapp.tables.vocabulary import squash

ABOUT_SURENESS = re.compile(r"confiden|sureness|certainty|how.?(sure|certain)|^conf[\W_]", re.I)
_PRACTICE = re.compile(r"(practi[cs]e|prac|warmup|example)(trials?|loop|block|phase)?\d*")
_STAGES = ("task", "phase", "block", "part", "test_part", "display", "trial_kind")


def clip_column(cells: Cells, wanted: Wanted) -> str:
    """The header of the column that names each trial's clip, or ""."""
    audio = cells.audio_columns()
    named = [cells.headers[n] for n in wanted.candidates("clip", cells.headers)]
    if named and ("clip" in wanted.overrides or not audio or named[0] in audio):
        return named[0]
    if len(audio) > 1:
        raise InputError(
            f"{cells.name}: {listed([quoted(header) for header in audio])} each name audio files. "
            "Say which is the clip with --column clip=NAME."
        )
    return audio[0] if audio else ""


def is_graded(header: str, words: Sequence[str]) -> bool:
    """Whether a column's distinct cells are steps of a scale, and not the time taken to choose."""
    if len(words) > 101 or re.search(r"(rt|time|ms|ed)[\d_]*$", header.lower()):
        return False
    numbers = all(re.fullmatch(f"{NUMBER} ?%?", number_in(word)) for word in words)
    return numbers or all(map(sureness_of, words))


def is_practice(word: str) -> bool:
    return bool(_PRACTICE.fullmatch(squash(word)))


def without_practice(cells: Cells) -> Cells:
    practice = pd.Series(False, cells.frame.index)
    for header in filter(None, map(cells.header, _STAGES)):
        practice |= cells.frame[header].isin(list(filter(is_practice, cells.words(header))))
    return cells.without(practice, "of practice")


def with_answers(cells: Cells, wanted: Wanted, inputs: Sequence[str]) -> Cells:
    """Say which of `inputs`, the columns that listeners filled, is the answer and the sureness."""
    given = set(map(squash, wanted.overrides.values()))
    words = {h: cells.words(h) for h in inputs if squash(h) not in given and cells.words(h)}
    sure = [h for h in words if ABOUT_SURENESS.search(h) or all(map(sureness_of, words[h]))]
    others = [header for header in words if header not in sure]
    if len(sure) == 1:
        cells = cells.hinting(confidence=sure[0])
    if {"answer", "rating"} & wanted.overrides.keys():
        return cells
    labels = [h for h in others if all(place_of(word) is not None for word in words[h])]
    # A key that only moves on to the next screen is always the same one.
    varied = [header for header in others if len(words[header]) > 1]
    if len(likely := labels or varied or others) > 1:
        raise InputError(
            f"{cells.name}: {listed([quoted(header) for header in likely])} could each hold the "
            "answer. Choose with --column answer=NAME, and --column confidence=NAME for sureness."
        )
    return cells.hinting(answer="".join(likely))


def without_blank_columns(cells: Cells, wanted: Wanted) -> Cells:
    """Columns that only other screens fill would be rivals of the trials' own."""
    given = set(map(squash, [*wanted.overrides.values(), *cells.hints.values()]))
    kept = [h for h in cells.headers if squash(h) in given or (cells.frame[h] != "").any()]
    return replace(cells, frame=cells.frame[kept])
