"""One listener's trials, block after block. Stores nothing."""

import random
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from studyapp.listening.companions import Companion, Companions, voices_of
from studyapp.listening.dealing.counts import Cell, times_dealt
from studyapp.listening.dealing.order import arrange, spread
from studyapp.listening.dealing.pools import Wanted, choose_tests
from studyapp.listening.tasks import TASKS
from studyapp.models.design import Block, blocks_of
from studyapp.models.listening import Trial
from studyapp.models.study import Stimulus, Study


class Planned(NamedTuple):
    """The fields of a Trial that dealing settles."""

    stimulus_id: int
    kind: str
    block: str
    companion_id: int | None
    companion_first: bool


class _Clip(NamedTuple):
    sentence: str
    companion: Companion


# One block's clips, by the stimulus's id.
_Hand = dict[int, _Clip]


def draw(
    study: Study, language: str, arm: str = "", cells: Mapping[str, Cell] | None = None
) -> list[Planned]:
    """The trials that the arm's next listener would get.

    Clips are balanced within the `cells`, which are by block, or else across the study.
    """
    blocks = blocks_of(study, arm)
    hands = _hands(study, blocks, cells or {})
    orders = {name: spread({pk: c.sentence for pk, c in hands[name].items()}) for name in hands}
    practice = _pick(study, study.practice_clips, role=Stimulus.Role.PRACTICE)
    traps = _traps_by_block(
        blocks, hands, _pick(study, study.attention_traps, trap__language=language)
    )
    steady = max(blocks_for_repeats(blocks), key=lambda b: len(hands[b.name]), default=None)
    # Practice is answered as the first block of single clips is.
    model = next((block.name for block in blocks if TASKS[block.task].hosts_checks), "")

    trials = [
        Planned(pk, Trial.Kind.PRACTICE.value, model, None, False)
        for pk in random.sample(practice, len(practice))
    ]
    for block in blocks:
        hand, repeats = hands[block.name], study.repeated_clips if block is steady else 0
        for pk, kind in arrange(orders[block.name], traps.get(block.name, ()), repeats):
            companion = hand[pk].companion if pk in hand else Companion()
            kind = _kind(block) if kind == Trial.Kind.TEST else kind
            trials.append(Planned(pk, kind, block.name, *companion))
    return trials


def blocks_for_repeats(blocks: Sequence[Block]) -> list[Block]:
    """Those in which a second hearing measures consistency, since nothing was told in between."""
    hosts = [block for block in blocks if TASKS[block.task].hosts_checks]
    return [block for block in hosts if not (block.feedback or block.advice or block.repeats)]


def _kind(block: Block) -> str:
    task = TASKS[block.task]
    return (Trial.Kind.REPEAT if block.repeats and task.is_judged else task.kind).value


def _hands(study: Study, blocks: Sequence[Block], cells: Mapping[str, Cell]) -> dict[str, _Hand]:
    hands: dict[str, _Hand] = {}
    taken: set[int] = set()
    sentences: set[str] = set()
    fresh = [block for block in blocks if not block.repeats]
    for block in sorted(fresh, key=lambda block: TASKS[block.task].dealing_order):
        wanted = Wanted(block.conditions, cells.get(block.name), taken, sentences)
        hand = hands[block.name] = _fresh_hand(study, block, wanted)
        taken |= {*hand, *filter(None, (clip.companion.stimulus_id for clip in hand.values()))}
        sentences |= {clip.sentence for clip in hand.values()}
    for block in blocks:
        if block.repeats:
            hands[block.name] = _part_of(study, hands[block.repeats], block.conditions)
    return hands


def _fresh_hand(study: Study, block: Block, wanted: Wanted) -> _Hand:
    task = TASKS[block.task]
    if not task.has_companion:
        return {clip.id: _Clip(clip.sentence, Companion()) for clip in choose_tests(study, wanted)}
    voices = voices_of(study)
    usable = wanted._replace(barred=wanted.barred | task.unusable(voices))
    clips = [voices.by_id[clip.id] for clip in choose_tests(study, usable)]
    cell = wanted.cell if study.dealing == Study.Dealing.BALANCED else None
    hearings = partial(times_dealt, cell) if cell else None
    companions = task.companions(clips, Companions(voices, hearings, set(wanted.barred)))
    return {c.id: _Clip(c.sentence, found) for c, found in zip(clips, companions, strict=True)}


def _part_of(study: Study, hand: _Hand, counts: Mapping[str, int]) -> _Hand:
    """So many of each condition, at random; all, if no counts are given."""
    if not counts:
        return hand
    voices, wanted, part = voices_of(study), Counter(counts), {}
    for pk in random.sample(list(hand), len(hand)):
        if wanted[condition := voices.by_id[pk].condition] > 0:
            wanted[condition] -= 1
            part[pk] = hand[pk]
    return part


def _traps_by_block(
    blocks: Sequence[Block], hands: Mapping[str, _Hand], traps: Sequence[int]
) -> dict[str, list[int]]:
    """Spread evenly over the trials of single clips, among which a trap does not stand out."""
    hosts = [block for block in blocks if TASKS[block.task].hosts_checks] or blocks
    places = [block.name for block in hosts for _ in hands[block.name]]
    shares: dict[str, list[int]] = {}
    for number, trap in enumerate(traps):
        shares.setdefault(places[int((number + 0.5) * len(places) / len(traps))], []).append(trap)
    return shares


def _pick(study: Study, count: int, **which: str) -> list[int]:
    if not count:
        return []
    ids = list(study.stimuli.filter(**which).order_by("pk").values_list("pk", flat=True))
    return random.sample(ids, min(count, len(ids)))
