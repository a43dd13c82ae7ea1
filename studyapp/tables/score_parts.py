"""One detector's scores in several files, such as a file of fakes and a file of reals."""

import os
import re
from collections.abc import Mapping
from itertools import takewhile
from pathlib import Path

import pandas as pd

from studyapp.tables.ids import match_ids
from studyapp.tables.vocabulary import word_is_fake

_WORD = re.compile(r"(?i)bona[-_ ]fide|[^\W\d_]+")


def name_is_fake(path: Path) -> bool | None:
    """What a file's name says that its clips are, or else its folder's."""
    for name in (path.stem, path.absolute().parent.name):
        if sides := {_side(word) for word in _WORD.findall(name)} - {None}:
            return sides.pop() if len(sides) == 1 else None
    return None


def parts_of_one(
    clips: Mapping[Path, pd.Series], labels: pd.Series | None
) -> list[tuple[str, list[Path]]]:
    """The files that are one detector's, with a name for it. `labels` is True for each fake.

    Such files share no clip. Either their names differ only in real and fake, or the labels show
    that one of them holds a single class, and so could not be measured alone.
    """
    if len(clips) < 2:
        return []
    if labels is not None and _are_apart(list(clips.values())):
        # Two files may spell one clip differently.
        ours = [pd.Series([*match_ids(own, labels.index).values()]) for own in clips.values()]
        sides = [set(labels.loc[own]) for own in ours]
        has_both = len(set().union(*sides)) == 2
        if has_both and any(len(own) == 1 for own in sides) and _are_apart(ours):
            return [(_shared_name(list(clips)), list(clips))]
    namesakes: dict[tuple[str, ...], list[Path]] = {}
    for path in clips:
        place = (*path.absolute().parent.parts, path.stem)
        namesakes.setdefault(tuple(map(_without_side, place)), []).append(path)
    return [
        (_shared_name(paths), paths)
        for paths in namesakes.values()
        if {True, False} <= set(map(name_is_fake, paths)) and _are_apart([clips[p] for p in paths])
    ]


def _side(word: str) -> bool | None:
    return word_is_fake(word if word_is_fake(word) is not None else word.lower().removesuffix("s"))


def _without_side(name: str) -> str:
    rest = _WORD.sub(lambda word: word[0] if _side(word[0]) is None else "", name)
    return re.sub(r"([-_. ])[-_. ]+", r"\1", rest).strip("-_. ")


def _are_apart(clips: list[pd.Series]) -> bool:
    return pd.concat([own.drop_duplicates() for own in clips]).is_unique


def _shared_name(paths: list[Path]) -> str:
    """What the files' names begin with, or else their folder's name."""
    words = [re.split(r"(?=[-_. ])", _without_side(path.stem)) for path in paths]
    folder = Path(os.path.commonpath([path.resolve().parent for path in paths]))
    common = takewhile(lambda nth: len(set(nth)) == 1, zip(*words, strict=False))
    name = "".join(nth[0] for nth in common) or folder.name or "scores"
    return name.encode(errors="replace").decode()
