"""Choose the sentences to record."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from scipy.sparse import csr_array

from detector.errors import InputError
from detector.progress import track
from studyapp.corpus.phonemes.comparison import phoneme_counts, triphone_counts
from studyapp.corpus.phonemes.sentences import Sentence


def pick(
    candidates: Sequence[Sentence], reference: Sequence[Sentence], count: int
) -> list[Sentence]:
    """Greedily, best first: the sentence with most phonemes that are still missing, and among
    equals the one that leaves the highest weighted triphone cover less the total variation
    distance between the phoneme shares of the selection and of the reference.
    """
    pool = _distinct(candidates)
    if not 1 <= count <= len(pool):
        raise InputError(f"Cannot pick {count:,} of {len(pool):,} different sentences.")
    wanted, wanted_triphones = phoneme_counts(reference), triphone_counts(reference)
    phonemes = list(wanted | phoneme_counts(pool))
    counts = _matrix((sentence.phonemes() for sentence in pool), phonemes).toarray()
    holds = _matrix((set(sentence.triphones()) for sentence in pool), list(wanted_triphones))
    target = np.array([wanted[phoneme] for phoneme in phonemes], np.float32) / wanted.total()
    worth = np.array(list(wanted_triphones.values())) / max(wanted_triphones.total(), 1)

    total = np.zeros(len(phonemes), np.float32)
    chosen: list[int] = []
    for _ in track(range(count), "Picking"):
        after = counts + total
        distance = np.abs(after / after.sum(axis=1, keepdims=True) - target).sum(axis=1) / 2
        new_phonemes = np.count_nonzero(counts[:, (total == 0) & (target > 0)], axis=1)
        # Cover and distance are both shares, so together they never outweigh a phoneme.
        merit = 2 * new_phonemes + holds @ worth - distance
        merit[chosen] = -np.inf
        chosen.append(best := int(merit.argmax()))
        total += counts[best]
        worth[holds[[best]].indices] = 0
    return [pool[index] for index in chosen]


def _distinct(sentences: Sequence[Sentence]) -> list[Sentence]:
    first: dict[Hashable, Sentence] = {}
    for sentence in sentences:
        if sentence.runs:
            first.setdefault((sentence.runs, sentence.unknown_words), sentence)
    return list(first.values())


def _matrix(rows: Iterable[Iterable[Hashable]], units: Sequence[Hashable]) -> csr_array:
    """How often each row holds each of `units`."""
    column_of = {unit: column for column, unit in enumerate(units)}
    starts, columns, values = [0], [], []
    for row in rows:
        for column, value in sorted(Counter(column_of[u] for u in row if u in column_of).items()):
            columns.append(column)
            values.append(value)
        starts.append(len(columns))
    return csr_array((values, columns, starts), (len(starts) - 1, len(units)), np.float32)
