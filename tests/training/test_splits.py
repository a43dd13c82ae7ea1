from dataclasses import replace
from itertools import combinations

import pytest

from detector.errors import InputError
from detector.training.splits import Splits, check_splits, parse_shares, speakers_of, split_examples
from tests.training.clips import clips


def speakers(splits):
    return [speakers_of(examples) for examples in splits.by_name().values()]


def test_seventeen_speakers_go_eight_four_and_five():
    examples = clips(102, speakers=17)
    splits = split_examples(examples)
    assert [len(names) for names in speakers(splits)] == [8, 4, 5]
    assert not any(set(a) & set(b) for a, b in combinations(speakers(splits), 2))
    assert len({*splits.train, *splits.development, *splits.test}) == 102
    assert check_splits(splits) == []
    assert split_examples(examples[::-1]) == splits
    assert speakers(split_examples(examples, seed=1)) != speakers(splits)


def test_three_synthetic_voices_go_one_to_each_set():
    examples = [
        replace(clip, speaker=f"voice-{n % 3}") if clip.is_fake else clip
        for n, clip in enumerate(clips(60))
    ]
    splits = split_examples(examples, (80, 10, 10))
    assert [sum("voice" in name for name in names) for names in speakers(splits)] == [1, 1, 1]
    assert "may learn the voices" in check_splits(splits)[0]


def test_with_one_speaker_families_stay_whole_and_the_user_is_told():
    examples = [replace(clip, family=str(n // 4)) for n, clip in enumerate(clips(40, speakers=1))]
    splits = split_examples(examples)
    families = [{clip.family for clip in one} for one in splits.by_name().values()]
    assert sum(map(len, families)) == 10
    assert splits.grouped_by == "clip"
    assert any("not for unseen speakers" in warning for warning in check_splits(splits))


def test_a_share_of_zero_leaves_the_test_set_empty():
    assert [len(names) for names in speakers(split_examples(clips(20), (4, 1, 0)))] == [8, 2, 0]


@pytest.mark.parametrize("examples", [[], clips(4), clips(20)[::2]])
def test_too_little_to_split_is_refused(examples):
    with pytest.raises(InputError, match="every set needs both"):
        split_examples(examples)


def test_given_sets_may_not_share_a_clip():
    with pytest.raises(InputError, match=r"train and test sets have 2 clip.*clip-6"):
        check_splits(Splits(clips(8), clips(4, first=20), clips(4, first=6)))


@pytest.mark.parametrize("text", ["8/4", "8/0/5", "a/b/c", "8/4/-1", "nan/1/1", "inf/1/1"])
def test_a_malformed_split_is_refused(text):
    with pytest.raises(InputError, match="8/4/5"):
        parse_shares(text)
