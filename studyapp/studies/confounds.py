"""Warn when real and fake clips differ in who speaks or in what is said."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from studyapp.models.corpus import Label
from studyapp.models.problems import CORPUS, Phrase, Problem, Words, link, mention
from studyapp.models.study import Stimulus, Study

_TOO_FEW_SHARED = 0.5
_WELL_MATCHED = 0.8


class _Clip(NamedTuple):
    label: str
    condition: str
    speaker: str
    sentence: str
    attributes: Mapping[str, str]


def confound_warnings(study: Study) -> Iterator[Problem]:
    rows = study.stimuli.filter(role=Stimulus.Role.TEST).values_list(
        "clip__label", "condition", "clip__speaker", "clip__sentence", "clip__attributes"
    )
    clips = [_Clip(*row) for row in rows]
    real = [clip for clip in clips if clip.label == Label.REAL]
    fakes = [clip for clip in clips if clip.label == Label.FAKE]
    if real and fakes:
        yield from _warning(real, fakes, "speaker", "whose voice it is")
        yield from _warning(real, fakes, "sentence", "what is said")


def _warning(real: list[_Clip], fakes: list[_Clip], trait: str, cue: str) -> Iterator[Problem]:
    if not any(getattr(clip, trait) for clip in (*real, *fakes)):
        return
    by_condition = defaultdict(list)
    for clip in fakes:
        by_condition[clip.condition].append(clip)
    shares = {"real": _share(real, fakes, trait)}
    shares |= {name: _share(clips, real, trait) for name, clips in sorted(by_condition.items())}
    low = [f"{name} {share:.0%}" for name, share in shares.items() if share < _TOO_FEW_SHARED]
    if not low:
        return
    add = link("Add real and fake clips", CORPUS)
    remedy: Words = [add, f" of the same {trait}s, or report this as a limitation."]
    if best := _best_filter(real, fakes, trait):
        name, value = (json.dumps(word, ensure_ascii=False) for word in best)
        remedy = [
            ["To match them, ", Phrase("put ", f"tick the {best[0]} “{best[1]}” under ")],
            mention("clip_filter", short=True),
            Phrase(f" = {{ {name} = [{value}] }} under [clips].", "."),
        ]
    elif not (any(getattr(c, trait) for c in real) and any(getattr(c, trait) for c in fakes)):
        column = "speaker" if trait == "speaker" else "text"
        how = [link("import with a manifest", CORPUS), f" that gives {column}."]
        remedy = [f"One side has no {trait}s on record: ", how]
    yield Problem(
        "clip_filter" if best else CORPUS,
        f"Real and fake clips share few {trait}s (clips whose {trait} is on the other side too: "
        f"{', '.join(low)}), so listeners and detectors may go by {cue}.",
        remedy,
    )


def _share(clips: Sequence[_Clip], others: Sequence[_Clip], trait: str) -> float:
    theirs = {getattr(other, trait) for other in others} - {""}
    return sum(getattr(clip, trait) in theirs for clip in clips) / len(clips) if clips else 0


def _best_filter(real: list[_Clip], fakes: list[_Clip], trait: str) -> tuple[str, str] | None:
    """The attribute and value that keep the most clips while matching the two sides well."""
    values = defaultdict(set)
    for clip in (*real, *fakes):
        for name, value in clip.attributes.items():
            values[name].add(value)
    kept = {}
    # An attribute with many values is an id, not a way to divide the corpus.
    for name in (name for name in values if len(values[name]) <= 20):
        for value in sorted(values[name]):
            ours, theirs = (
                [clip for clip in side if clip.attributes.get(name, value) == value]
                for side in (real, fakes)
            )
            if min(_share(ours, theirs, trait), _share(theirs, ours, trait)) >= _WELL_MATCHED:
                kept[name, value] = len(ours) + len(theirs)
    return max(kept, key=lambda choice: kept[choice], default=None)
