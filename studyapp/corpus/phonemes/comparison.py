"""Cover and balance, as in section 3.1 of the Urdu corpus's paper, "Deepfake Defense".

Statistics run over every phoneme of either text; one that a text lacks counts 0 there. Rank 1 is
the commonest, and ties share their mean rank.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from detector.errors import InputError
from studyapp.corpus.phonemes.sentences import Sentence


@dataclass(frozen=True)
class Tally:
    sentences: int
    phonemes: int
    distinct_phonemes: int
    distinct_triphones: int
    # Commonest first. Their sounds are not counted.
    unknown_words: dict[str, int]


@dataclass(frozen=True)
class Rank:
    phoneme: str
    text_count: int
    reference_count: int
    text_rank: float
    reference_rank: float


@dataclass(frozen=True)
class Correlation:
    estimate: float | None
    p: float | None
    # Why it is undefined, if it is.
    reason: str | None = None


@dataclass(frozen=True)
class Comparison:
    text: Tally
    reference: Tally
    missing_phonemes: list[str]
    extra_phonemes: list[str]
    # Shares of the reference's distinct phonemes and triphones that the text has.
    phoneme_cover: float
    triphone_cover: float | None
    # The same, counting each triphone as often as the reference uses it.
    weighted_triphone_cover: float | None
    spearman: Correlation
    kendall: Correlation
    mean_rank_difference: float
    # In the reference's order.
    ranks: list[Rank]


def compare(text: Sequence[Sentence], reference: Sequence[Sentence]) -> Comparison:
    ours, theirs = phoneme_counts(text), phoneme_counts(reference)
    _check_alphabets(ours, theirs)
    ranks = _ranks(ours, theirs)
    our_triphones, their_triphones = triphone_counts(text), triphone_counts(reference)
    covered = [count for triphone, count in their_triphones.items() if triphone in our_triphones]
    spearman, kendall = _correlations(ranks)
    return Comparison(
        text=_tally(text, ours, len(our_triphones)),
        reference=_tally(reference, theirs, len(their_triphones)),
        missing_phonemes=[rank.phoneme for rank in ranks if not rank.text_count],
        extra_phonemes=[rank.phoneme for rank in ranks if not rank.reference_count],
        phoneme_cover=len(ours.keys() & theirs.keys()) / len(theirs),
        triphone_cover=len(covered) / len(their_triphones) if their_triphones else None,
        weighted_triphone_cover=sum(covered) / their_triphones.total() if their_triphones else None,
        spearman=spearman,
        kendall=kendall,
        mean_rank_difference=float(np.mean([abs(r.text_rank - r.reference_rank) for r in ranks])),
        ranks=ranks,
    )


def phoneme_counts(sentences: Sequence[Sentence]) -> Counter[str]:
    return Counter(phoneme for sentence in sentences for phoneme in sentence.phonemes())


def triphone_counts(sentences: Sequence[Sentence]) -> Counter[tuple[str, ...]]:
    return Counter(triphone for sentence in sentences for triphone in sentence.triphones())


def _check_alphabets(ours: Counter[str], theirs: Counter[str]) -> None:
    shared = ours.keys() & theirs.keys()
    if all(4 * sum(counts[p] for p in shared) <= counts.total() for counts in (ours, theirs)):
        text, reference = (" ".join(dict(counts.most_common(6))) for counts in (ours, theirs))
        raise InputError(
            f"The text ({text!r}) and the reference ({reference!r}) are in different phoneme "
            "alphabets. Have both pronounced by the same lexicon, or both by espeak-ng."
        )


def _ranks(ours: Counter[str], theirs: Counter[str]) -> list[Rank]:
    phonemes = sorted(
        ours | theirs, key=lambda phoneme: (-theirs[phoneme], -ours[phoneme], phoneme)
    )
    ranks = [stats.rankdata([-counts[p] for p in phonemes]).tolist() for counts in (ours, theirs)]
    return [Rank(p, ours[p], theirs[p], a, b) for p, a, b in zip(phonemes, *ranks, strict=True)]


def _correlations(ranks: Sequence[Rank]) -> tuple[Correlation, Correlation]:
    """Spearman's rho and Kendall's tau-b, with two-sided p-values."""
    ours, theirs = [rank.text_count for rank in ranks], [rank.reference_count for rank in ranks]
    if len(ranks) < 3 or len(set(ours)) == 1 or len(set(theirs)) == 1:
        undefined = Correlation(None, None, "it takes three phonemes, not all equally common")
        return undefined, undefined
    rho, tau = stats.spearmanr(ours, theirs), stats.kendalltau(ours, theirs)
    return (
        Correlation(float(rho.statistic), float(rho.pvalue)),
        Correlation(float(tau.statistic), float(tau.pvalue)),
    )


def _tally(sentences: Sequence[Sentence], phonemes: Counter[str], triphones: int) -> Tally:
    unknown = Counter(word for sentence in sentences for word in sentence.unknown_words)
    return Tally(
        len(sentences), phonemes.total(), len(phonemes), triphones, dict(unknown.most_common())
    )
