"""The order of one listener's trials. No database, and no sight of labels."""

import random
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple


class Dealt(NamedTuple):
    stimulus_id: int
    kind: str


def spread(sentence_of: dict[int, str]) -> list[int]:
    """The ids shuffled, with the n clips of a sentence about 1/n of the session apart."""
    by_sentence = defaultdict(list)
    for clip_id in random.sample(sorted(sentence_of), len(sentence_of)):
        by_sentence[sentence_of[clip_id]].append(clip_id)
    place: dict[int, float] = {}
    for clip_ids in by_sentence.values():
        offset = random.random()
        place |= {clip_id: (n + offset) / len(clip_ids) for n, clip_id in enumerate(clip_ids)}
    return sorted(place, key=place.__getitem__)


def arrange(tests: Sequence[int], traps: Sequence[int], repeats: int) -> list[Dealt]:
    """The tests in their order, with repeats and traps in among them."""
    count = len(tests)
    placed = [(float(n), Dealt(stimulus, "test")) for n, stimulus in enumerate(tests)]
    # Repeats come from early on, so that at least a third of the session can pass in between.
    early = range(min(max((count + 1) // 2, repeats), count))
    for n in random.sample(early, min(repeats, count)):
        earliest = n + count / 3
        placed.append((random.uniform(earliest, max(earliest, count)), Dealt(tests[n], "repeat")))
    # One trap in each equal stretch, so that attention is checked throughout.
    for n, trap in enumerate(traps):
        placed.append(((n + random.random()) * count / len(traps), Dealt(trap, "trap")))
    placed.sort(key=lambda item: item[0])
    return [dealt for _, dealt in placed]
