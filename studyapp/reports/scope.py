"""What a result holds for: these or other listeners, voices and sentences, and these fakes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from detector.phrases import listed, named
from studyapp.analysis.answers import Answers
from studyapp.analysis.clip_groups import FEWEST_UNITS

_THESE_FAKES = "the synthesisers that made these fakes"


@dataclass(frozen=True)
class _Reach:
    """How far a result reaches over voices, or over sentences."""

    to_others: bool
    # Those to which it is tied, as in "these 3 voices". Blank if there are none.
    only: str = ""


def holds_for(answers: Answers, people: str) -> str:
    """The words that follow "These results hold". `people` is what the listeners are called."""
    count = len(answers.listener_names)
    enough = answers.trials.has_enough_listeners
    reaches = {people: _Reach(enough, "" if enough else _these(count, people.removesuffix("s")))}
    reaches |= {f"{noun}s": _reach(answers, noun) for noun in ("voice", "sentence")}
    others = [noun for noun, reach in reaches.items() if reach.to_others]
    only = listed([*(reach.only for reach in reaches.values() if reach.only), _THESE_FAKES])
    said = f"only for {only}"
    if others:
        said = f"for other {listed(others)} like these, but {said}"
    return said + "".join(_on_big_ones(answers))


def is_tied_to_its_voices(answers: Answers) -> bool:
    return not _reach(answers, "voice").to_others


def _reach(answers: Answers, noun: str) -> _Reach:
    clips = answers.clips
    codes = clips.speaker if noun == "voice" else clips.sentence
    if codes is None or (codes >= 0).mean() < 0.5 or min(clips.clips_by_class) < 2:
        return _Reach(False, f"these {noun}s")
    groups = answers.trials.clusters.groups
    sampled, big = groups.by_speaker, groups.of_big_speaker
    if noun == "sentence":
        sampled, big = groups.by_sentence, groups.of_big_sentence
    count = len(np.unique(codes[codes >= 0]))
    # Where each has one clip of a condition, to allow for other clips is to allow for them.
    alone = ~pd.DataFrame({"unit": codes, "stratum": groups.stratum}).duplicated(keep=False)
    fixed = (codes >= 0) & ~(sampled | big | alone.to_numpy())
    if count < FEWEST_UNITS or fixed.sum() > (~big).sum() / 2:
        return _Reach(False, _these(count, noun))
    conditions = named(answers.condition_names[np.unique(clips.condition[fixed])], most=3)
    return _Reach(True, f"the {noun}s that were heard in {conditions}" if fixed.any() else "")


def _on_big_ones(answers: Answers) -> Iterator[str]:
    if min(answers.clips.clips_by_class) < 2:
        return
    groups = answers.trials.clusters.groups
    voices = answers.speaker_names[np.unique(answers.clips.speaker[groups.of_big_speaker])]
    big = [f"the voice{'s' * (len(voices) > 1)} {named(voices, most=3)}"] if len(voices) else []
    big += ["the commonest sentences"] * bool(groups.of_big_sentence.any())
    if big:
        yield f", and only where so many of the clips have {listed(big)}"


def _these(count: int, noun: str) -> str:
    return f"this one {noun}" if count == 1 else f"these {count:,} {noun}s"
