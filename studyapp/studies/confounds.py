"""Warn when real and fake clips differ in who speaks or in what is said."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from detector.phrases import listed
from studyapp.corpus.clip_choice import MOST_VALUES
from studyapp.listening.tasks import TASKS
from studyapp.models.corpus import Label
from studyapp.models.design import arms_of, blocks_of, conditions_of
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
    clips = _clips(study, Stimulus.Role.TEST)
    if all(_sides(clips)):
        yield from _warning(study, clips, "speaker", "whose voice it is")
        yield from _warning(study, clips, "sentence", "what is said")


def smaller_design(study: Study, attribute: str, value: str) -> Words:
    """What else must change for the study to open with only the clips that have `value`."""
    kept = _having(_clips(study, Stimulus.Role.TEST, Stimulus.Role.PRACTICE), attribute, value)
    return _smaller_design(study, kept)


def _clips(study: Study, *roles: str) -> list[_Clip]:
    rows = study.stimuli.filter(role__in=roles).values_list(
        "clip__label", "condition", "clip__speaker", "clip__sentence", "clip__attributes"
    )
    return [_Clip(*row) for row in rows]


def _sides(clips: Sequence[_Clip]) -> list[list[_Clip]]:
    return [[clip for clip in clips if clip.label == label] for label in (Label.REAL, Label.FAKE)]


def _having(clips: Sequence[_Clip], attribute: str, value: str) -> list[_Clip]:
    """As a study's filter chooses them."""
    return [
        c for c in clips if c.attributes.get(attribute, "").casefold() in ("", value.casefold())
    ]


def _warning(study: Study, clips: list[_Clip], trait: str, cue: str) -> Iterator[Problem]:
    if not any(getattr(clip, trait) for clip in clips) or not (low := _unmatched(clips, trait)):
        return
    add = link("Add real and fake clips", CORPUS)
    remedy: Words = [add, f" of the same {trait}s, or report this as a limitation."]
    if best := _best_filter(study, clips, trait):
        name, value = best
        chosen = {**study.clip_filter, name: [value]}
        remedy = [
            [
                "To match them, ",
                Phrase("put ", f"tick “{value}” alone beside “Only with {name}”, under "),
            ],
            mention("clip_filter", short=True),
            Phrase(f" = {_inline(chosen)} under [clips].", "."),
            smaller_design(study, name, value),
        ]
    elif not all(any(getattr(clip, trait) for clip in side) for side in _sides(clips)):
        column = "speaker" if trait == "speaker" else "text"
        how = [link("import with a manifest", CORPUS), f" that gives {column}."]
        remedy = [f"One side has no {trait}s on record: ", how]
    yield Problem(
        "clip_filter" if best else CORPUS,
        f"Real and fake clips share few {trait}s (clips whose {trait} is on the other side too: "
        f"{', '.join(low)}), so listeners and detectors may go by {cue}.",
        remedy,
    )


def _unmatched(clips: Sequence[_Clip], trait: str) -> list[str]:
    """The conditions that share too little with the other side, each with its share."""
    real, fakes = _sides(clips)
    by_condition = defaultdict(list)
    for clip in fakes:
        by_condition[clip.condition].append(clip)
    shares = {"real": _share(real, fakes, trait)}
    shares |= {name: _share(own, real, trait) for name, own in sorted(by_condition.items())}
    return [f"{name} {share:.0%}" for name, share in shares.items() if share < _TOO_FEW_SHARED]


def _share(clips: Sequence[_Clip], others: Sequence[_Clip], trait: str) -> float:
    theirs = {getattr(other, trait) for other in others} - {""}
    return sum(getattr(clip, trait) in theirs for clip in clips) / len(clips) if clips else 0


def _best_filter(study: Study, clips: list[_Clip], trait: str) -> tuple[str, str] | None:
    """The attribute and value that keep the most clips, match the sides, and can fill a session."""
    values = defaultdict(set)
    # The whole corpus's, since those are the ones that the admin offers.
    for attributes in study.corpus.clips.values_list("attributes", flat=True).distinct():
        for name, value in attributes.items():
            values[name].add(value)
    sizes = {}
    for name in sorted(name for name in values if 1 < len(values[name]) <= MOST_VALUES):
        for value in sorted(values[name] - {""}):
            real, fakes = _sides(kept := _having(clips, name, value))
            share = min(_share(real, fakes, trait), _share(fakes, real, trait))
            if share >= _WELL_MATCHED and not _unmatched(kept, trait) and _can_open(study, kept):
                sizes[name, value] = len(kept)
    return max(sizes, key=lambda choice: sizes[choice], default=None)


def _pools(study: Study, kept: Sequence[_Clip]) -> Counter[str]:
    """The fewest test clips that each condition can have. Practice takes each label by turns."""
    real, fakes = (Counter(clip.condition for clip in side) for side in _sides(kept))
    practice = math.ceil(study.practice_clips / 2)
    return +Counter({name: size - practice for name, size in (real + fakes).items()})


def _plain_counts(study: Study, kept: Sequence[_Clip]) -> dict[str, int]:
    pools = _pools(study, kept)
    return {name: min(n, pools[name]) for name, n in conditions_of(study).items() if pools[name]}


def _can_open(study: Study, kept: Sequence[_Clip]) -> bool:
    """A plain study can be given smaller numbers. Blocks must fit as they are."""
    if not study.names_blocks:
        counts = _plain_counts(study, kept)
        labels = {clip.label for clip in kept if clip.condition in counts}
        return len(labels) == 2 and sum(counts.values()) >= study.repeated_clips
    pools, real = _pools(study, kept), {clip.condition for clip in _sides(kept)[0]}
    for arm in arms_of(study):
        needed = Counter[str]()
        for block in (block for block in blocks_of(study, arm) if not block.repeats):
            task = TASKS[block.task]
            # Such a task asks more of its clips than their number.
            if task.reuses_companions:
                return False
            needed.update(block.conditions)
            needed.update(dict.fromkeys(real, sum(block.conditions.values()) * task.has_companion))
        if not needed <= pools:
            return False
    return True


def _smaller_design(study: Study, kept: Sequence[_Clip]) -> Words:
    short = " That leaves too few clips for the present numbers, so "
    if not _can_open(study, kept):
        return [" If that leaves too few clips, ", link("ask for fewer", "conditions"), "."]
    if (counts := _plain_counts(study, kept)) == conditions_of(study):
        return ""
    numbers = listed([f"{count} {name}" for name, count in counts.items()])
    only = " and no others" * (len(counts) < len(conditions_of(study)))
    terminal = f"put conditions = {_inline(counts)} at the top of the file"
    return [short, Phrase(terminal, f"ask for {numbers} clips{only}", ("conditions",)), "."]


def _inline(table: Mapping[str, object]) -> str:
    """As TOML."""
    entries = ([json.dumps(part, ensure_ascii=False) for part in pair] for pair in table.items())
    return f"{{ {', '.join(map(' = '.join, entries))} }}"
