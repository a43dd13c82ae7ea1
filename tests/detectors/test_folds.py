from collections import Counter, defaultdict

import pytest
from hypothesis import given
from hypothesis import strategies as st

from detector.errors import InputError
from detector.training.folds import plan_folds
from tests.detectors.voices import example


def grid(speakers, sentences):
    return [
        example(f"{who} {what} {kind}", kind > 0, speaker=f"s{who}", sentence=f"t{what}")
        for who in range(speakers)
        for what in range(sentences)
        for kind in range(3)
    ]


def parted(examples, plan, tie):
    folds = defaultdict(set)
    for each in examples:
        folds[getattr(each, tie)].add(plan.fold_of[each.id])
    return [value for value, found in folds.items() if value and len(found) > 1]


@pytest.mark.parametrize(
    ("speakers", "sentences", "grouping", "sizes"),
    [
        (17, 2, "speaker", [18, 18, 18, 24, 24]),
        (3, 10, "speaker", [30, 30, 30]),
        (2, 10, "sentence", [12] * 5),
    ],
)
def test_speakers_stay_together_or_else_sentences(speakers, sentences, grouping, sizes):
    examples = grid(speakers, sentences)
    plan = plan_folds(examples)
    assert plan.grouped_by == grouping
    assert not parted(examples, plan, grouping)
    assert sorted(Counter(plan.fold_of.values()).values()) == sizes


@pytest.mark.parametrize(("fake_voices", "grouping"), [(1, "sentence"), (5, "speaker")])
def test_fakes_in_voices_of_their_own(fake_voices, grouping):
    real = [example(f"r{n}", False, speaker=f"r{n}", sentence=f"t{n}") for n in range(20)]
    fake = [
        example(f"f{n}", True, speaker=f"f{n % fake_voices}", sentence=f"t{n}") for n in range(20)
    ]
    assert plan_folds(real + fake).grouped_by == grouping


def test_one_speaker_with_nearly_all_the_clips_counts_as_too_few():
    others = [example(f"x{n}", n % 2, speaker=f"x{n // 2}", sentence="t0") for n in range(8)]
    assert plan_folds(grid(1, 30) + others).grouped_by == "sentence"


def test_too_few_clips_are_explained():
    with pytest.raises(InputError, match="2 real and 4 fake"):
        plan_folds(grid(1, 2))
    with pytest.raises(InputError, match="0 real and 0 fake"):
        plan_folds([])


def _tie(count):
    return st.sampled_from(["", *map(str, range(count))])


@given(st.lists(st.tuples(st.booleans(), _tie(12), _tie(12), _tie(40), _tie(40)), min_size=10))
def test_relatives_share_a_fold_and_every_fold_has_both_classes(rows):
    examples = [example(f"alone {n}", n % 2) for n in range(40)] + [
        example(str(n), fake, speaker=who, sentence=what, family=family, sha256=copy or f"own {n}")
        for n, (fake, who, what, family, copy) in enumerate(rows)
    ]
    plan = plan_folds(examples)
    for tie in {"sha256", "family", plan.grouped_by} - {"clip"}:
        assert not parted(examples, plan, tie)
    assert len({(plan.fold_of[each.id], each.is_fake) for each in examples}) == 2 * plan.count
    assert plan_folds(examples[::-1]) == plan
