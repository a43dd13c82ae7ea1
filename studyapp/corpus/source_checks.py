"""One pass over a source's clips that reports everything wrong with them."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from detector.audio import decode
from detector.errors import InputError
from studyapp.corpus import limits
from studyapp.corpus.entries import Entry, Problem
from studyapp.corpus.parallel import on_all_cores
from studyapp.corpus.sentences import sentence_of
from studyapp.models.corpus import Clip

_LONGEST_SENTENCE_ID = 200
_IF_MIXED = "Give a column that cuts across them, such as a codec, another name."


@dataclass
class Checked:
    """`new` pairs each clip to add, not yet saved, with the entry that it came from."""

    new: list[tuple[Clip, Entry]] = field(default_factory=list)
    already: int = 0
    # Those of them that have the same name, each with the clip as the source now describes it.
    again: list[tuple[Clip, Clip]] = field(default_factory=list)
    # Names of clips whose channels cancel when they are mixed.
    cancelling: list[str] = field(default_factory=list)
    duplicates: list[list[str]] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


def describe(entry: Entry, data: bytes) -> tuple[Clip, bool]:
    """An unsaved Clip, and whether its channels cancel. An InputError starts with the cause."""
    clip = _without_audio(entry)
    audio = decode(data, limits.MAX_CLIP_SECONDS, limits.MAX_CLIP_SAMPLES)
    clip.sha256, clip.format = hashlib.sha256(data).hexdigest(), audio.format
    clip.sample_rate, clip.channels = audio.sample_rate, audio.samples.shape[1]
    clip.duration = audio.seconds
    return clip, audio.channels_cancel()


def _without_audio(entry: Entry) -> Clip:
    for name in ("name", "condition", "speaker"):
        longest = getattr(Clip._meta.get_field(name), "max_length", 0)
        if len(getattr(entry, name)) > longest:
            raise InputError(f"its {name} is longer than {longest} characters")
    sentence = entry.sentence or sentence_of(entry.text)
    return Clip(
        name=entry.name,
        label=entry.label,
        condition=entry.condition,
        speaker=entry.speaker,
        text=entry.text,
        sentence=sentence if len(sentence) <= _LONGEST_SENTENCE_ID else sentence_of(sentence),
        attributes=dict(entry.attributes),
    )


def check(entries: Sequence[Entry], existing: Sequence[Clip]) -> Checked:
    """Open every entry, and set it against the others and the corpus's `existing` clips."""
    checked = Checked()
    entries = _listed_once(entries, checked)
    by_name = {clip.name: clip for clip in existing}
    present = {(clip.sha256, clip.label, clip.condition) for clip in existing}
    for entry, opened in zip(entries, on_all_cores(_open, entries, "Checking"), strict=True):
        if isinstance(opened, Problem):
            checked.problems.append(opened)
            continue
        clip, cancels = opened
        checked.cancelling += [clip.name] * cancels
        if (old := by_name.get(clip.name)) and (cause := _difference(old, clip)):
            checked.problems.append(Problem(clip.name, cause))
        elif (clip.sha256, clip.label, clip.condition) in present:
            checked.already += 1
            checked.again += [(old, clip)] if old else []
        else:
            checked.new.append((clip, entry))
    _find_copies(checked, existing)
    refuse_mixed_conditions([*existing, *(clip for clip, _ in checked.new)], _IF_MIXED)
    return checked


def check_names(entries: Sequence[Entry], existing: Sequence[Clip]) -> Checked:
    """What `check` can tell without the audio. A clip of the same name is taken to be the same."""
    checked = Checked()
    by_name = {clip.name: clip for clip in existing}
    for entry in _listed_once(entries, checked):
        try:
            clip = _without_audio(entry)
        except InputError as error:
            checked.problems.append(Problem(entry.name, str(error)))
            continue
        if not (old := by_name.get(clip.name)):
            checked.new.append((clip, entry))
        elif cause := _difference(old, clip):
            checked.problems.append(Problem(clip.name, cause))
        else:
            checked.already += 1
    refuse_mixed_conditions([*existing, *(clip for clip, _ in checked.new)], _IF_MIXED)
    return checked


def _open(entry: Entry) -> tuple[Clip, bool] | Problem:
    try:
        if not entry.path.is_file():
            return Problem(entry.name, "missing: it is a broken link, or not a file")
        if entry.path.stat().st_size > limits.MAX_CLIP_BYTES:
            return Problem(entry.name, f"too large: over {limits.MAX_CLIP_BYTES >> 20:,} MB")
        return describe(entry, entry.path.read_bytes())
    except OSError as error:
        return Problem(entry.name, f"unreadable: {error.strerror}")
    except InputError as error:
        return Problem(entry.name, str(error))


def _listed_once(entries: Sequence[Entry], checked: Checked) -> list[Entry]:
    first: dict[str, Entry] = {}
    at_odds = {entry.name for entry in entries if first.setdefault(entry.name, entry) != entry}
    cause = "listed twice, with different labels or details"
    checked.problems += [Problem(name, cause) for name in at_odds]
    return [entry for name, entry in first.items() if name not in at_odds]


def _difference(old: Clip, new: Clip) -> str | None:
    if new.sha256 and old.sha256 != new.sha256:
        return "name taken: the corpus has other audio under this name"
    if (old.label, old.condition) != (new.label, new.condition):
        return (
            f'already in the corpus as {old.label}, in the condition "{old.condition}"; '
            "to change that, correct the corpus"
        )
    return None


def _find_copies(checked: Checked, existing: Sequence[Clip]) -> None:
    copies = defaultdict(list)
    for clip in [*existing, *(clip for clip, _ in checked.new)]:
        copies[clip.sha256].append(clip)
    kept = []
    for clip, entry in checked.new:
        same = copies[clip.sha256]
        if rival := next((other for other in same if other.label != clip.label), None):
            cause = f"labels differ: it is {clip.label}, but identical to {rival.label} {rival}"
            checked.problems.append(Problem(clip.name, cause))
            continue
        kept.append((clip, entry))
        if len(same) > 1 and clip is same[-1]:
            checked.duplicates.append([other.name for other in same])
    checked.new = kept


def refuse_mixed_conditions(clips: Sequence[Clip], advice: str) -> None:
    first: dict[str, Clip] = {}
    for clip in clips:
        if (other := first.setdefault(clip.condition, clip)).label != clip.label:
            raise InputError(
                f"The condition {clip.condition!r} would hold both {other.label} ({other.name!r}) "
                f"and {clip.label} ({clip.name!r}) clips. A condition is real speech or one way "
                f"of faking it. {advice}"
            )
