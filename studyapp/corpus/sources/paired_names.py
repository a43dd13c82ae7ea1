"""Clips whose names match across conditions, and so may speak the same sentence."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from detector.phrases import printable
from studyapp.corpus.sources.name_patterns import without_extension
from studyapp.corpus.sources.name_words import TOKEN, label_of_token


class Named(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def label(self) -> str: ...
    @property
    def condition(self) -> str: ...
    @property
    def sentence(self) -> str: ...


@dataclass(frozen=True)
class Pairing:
    """`clips` counts those with a namesake in another condition."""

    clips: int
    example: tuple[str, str]
    # No condition has a name twice, and the names are more than a count from 1.
    is_plain: bool

    def __str__(self) -> str:
        one, other = map(printable, self.example)
        return (
            f"{self.clips:,} clips have matching names across conditions, as {one} and {other} do"
        )


def sentences_by_name(clips: Sequence[Named]) -> list[str]:
    """Each file's name, less its condition's word unless another condition has the very name."""
    paths = [without_extension(clip.name).split("/") for clip in clips]
    conditions = defaultdict(set)
    for clip, path in zip(clips, paths, strict=True):
        conditions[path[-1]].add(clip.condition)
    return [
        path[-1]
        if len(conditions[path[-1]]) > 1
        # In `07/gt.wav` the folder is the sentence.
        else _without_condition(path[-1], clip) or "/".join(path[:-1]) or path[-1]
        for clip, path in zip(clips, paths, strict=True)
    ]


def pairing_of(clips: Sequence[Named]) -> Pairing | None:
    """None if no names match, but for clips that have their sentences already."""
    sentences = sentences_by_name(clips)
    namesakes: dict[str, dict[str, str]] = defaultdict(dict)
    for clip, sentence in zip(clips, sentences, strict=True):
        namesakes[sentence].setdefault(clip.condition, clip.name)
    open_ones = {name for clip, name in zip(clips, sentences, strict=True) if not clip.sentence}
    shared = {key: names for key, names in namesakes.items() if len(names) > 1 and key in open_ones}
    if not shared:
        return None
    sizes = Counter(sentences)
    one, other, *_ = next(iter(shared.values())).values()
    is_plain = all(
        sizes[sentence] == len(names) and not sentence.isdigit()
        for sentence, names in shared.items()
    )
    return Pairing(sum(sizes[sentence] for sentence in shared), (one, other), is_plain)


def _without_condition(stem: str, clip: Named) -> str:
    tokens = list(TOKEN.finditer(stem))
    words = [token[0].casefold() for token in tokens]
    own = TOKEN.findall(clip.condition.casefold())
    starts = [n for n in range(len(words)) if own and words[n : n + len(own)] == own]
    if starts and not clip.condition.isdigit():
        dropped = set(range(starts[-1], starts[-1] + len(own)))
    else:
        dropped = {
            n
            for n, word in enumerate(words)
            if not word.isdigit() and (word in own or label_of_token(word) == clip.label)
        }
    for n in sorted(dropped, reverse=True):
        stem = stem[: tokens[n].start()] + stem[tokens[n].end() :].lstrip(" _.-")
    return stem.strip(" _.-") if dropped else stem
