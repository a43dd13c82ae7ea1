import itertools
import random
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare
from sklearn.metrics import roc_auc_score

from benchmarks.large_study import build
from studyapp.listening.dealing.deal import deal
from studyapp.listening.dealing.order import arrange, spread
from studyapp.listening.dealing.pools import Wanted, choose_tests
from studyapp.listening.dealing.selection import Candidate, choose
from studyapp.models.corpus import Clip
from studyapp.models.design import conditions_of
from studyapp.models.listening import Session, Trial
from studyapp.models.study import Stimulus, Study
from tests.factories import CONDITIONS, make_study, plain
from tests.listening.participant import Participant


@pytest.fixture(autouse=True)
def seeded():
    random.seed(1)


def numbered(**pools):
    ids = itertools.count()
    return {
        name: [Candidate(next(ids), sentence, 1.0, dealt) for sentence, dealt in pool]
        for name, pool in pools.items()
    }


small_pool = st.lists(
    st.tuples(st.sampled_from("abcdefg"), st.integers(0, 3)), min_size=2, max_size=5
)


@given(small_pool, small_pool, small_pool)
def test_the_choice_is_the_best_that_trying_everything_finds(real, tacotron, vits):
    pools = numbered(real=real, tacotron=tacotron, vits=vits)
    counts = {"real": 2, "tacotron": 1, "vits": 2}
    hands = itertools.product(*(itertools.combinations(pools[c], n) for c, n in counts.items()))
    hands = [[clip for part in hand for clip in part] for hand in hands]
    without_repeats = [hand for hand in hands if len({c.sentence for c in hand}) == 5]

    chosen = choose(pools, counts)

    assert set(chosen) in map(set, hands)
    if without_repeats:
        assert len({clip.sentence for clip in chosen}) == 5
        least = min(sum(clip.times_dealt for clip in hand) for hand in without_repeats)
        assert sum(clip.times_dealt for clip in chosen) == least


def test_matching_lengths_takes_the_cue_away():
    pools = {
        name: [Candidate(1000 * n + i, f"{n} {i}", random.uniform(*span), 0) for i in range(150)]
        for n, (name, span) in enumerate(
            {"real": (2, 7), "tacotron": (4, 10), "vits": (4, 9)}.items()
        )
    }

    def auc_of_length(match):
        chosen = choose(pools, dict.fromkeys(pools, 10), match)
        return roc_auc_score([c.id >= 1000 for c in chosen], [c.duration for c in chosen])

    assert auc_of_length(False) > 0.75
    assert auc_of_length(True) == pytest.approx(0.5, abs=0.1)


def test_a_sentence_that_must_repeat_comes_back_as_late_as_it_can():
    order = spread({n: str(n % 10) for n in range(30)})

    assert (
        [n % 10 for n in order[:10]]
        == [n % 10 for n in order[10:20]]
        == [n % 10 for n in order[20:]]
    )
    assert sorted(order) == list(range(30))


def test_position_says_nothing_of_condition():
    orders = [spread({n: str(n % 10) for n in range(30)}) for _ in range(600)]

    table = Counter((position, n // 10) for order in orders for position, n in enumerate(order))
    assert chisquare(list(table.values())).pvalue > 0.01


@given(st.integers(1, 40), st.integers(0, 6), st.integers(0, 3))
def test_repeats_follow_their_first_hearing(count, repeats, traps):
    dealt = arrange(range(count), range(200, 200 + traps), repeats)

    assert dealt[0] == (0, "test")
    assert [n for n, kind in dealt if kind == "test"] == list(range(count))
    again = [n for n, kind in dealt if kind == "repeat"]
    assert len(set(again)) == len(again) == min(repeats, count)
    assert all(dealt.index((n, "repeat")) > dealt.index((n, "test")) for n in again)
    assert sum(kind == "trap" for _, kind in dealt) == traps


@pytest.mark.django_db
def test_clips_are_heard_evenly_and_no_sentence_twice():
    study = make_study(clips=50, count=10)

    sessions = [Participant(study).join().session for _ in range(20)]

    for session in sessions:
        assert len(set(session.trials.values_list("stimulus__clip__sentence"))) == 30
    heard = Counter(Trial.objects.values_list("stimulus_id", flat=True))
    assert heard == dict(study.stimuli.values_list("pk", "times_dealt"))
    assert set(heard.values()) <= {3, 4, 5}


@pytest.mark.django_db
def test_one_sentence_crowding_the_head_of_the_pool_is_looked_past():
    study = make_study(clips=40, count=2)
    spare = [f"sentence-{n}" for n in range(5)]
    Clip.objects.exclude(sentence__in=spare).update(sentence="common")
    study.stimuli.filter(clip__sentence__in=spare).update(times_dealt=9)

    trials = Participant(study).join().session.trials

    assert len(set(trials.values_list("stimulus__clip__sentence"))) == 6


@pytest.mark.django_db
def test_plain_random_ignores_how_often_a_clip_was_heard():
    study = make_study(clips=12, count=2, dealing="random")
    study.stimuli.exclude(clip__sentence__in=[f"sentence-{n}" for n in range(6)]).update(
        times_dealt=99
    )

    for _ in range(10):
        Participant(study).join()

    assert 15 < Trial.objects.filter(stimulus__times_dealt__gte=99).count() < 45


def large_study(clips, **fields):
    study = build("large", clips, sounds=1)
    Study.objects.filter(pk=study.pk).update(**fields)
    return Study.objects.get(pk=study.pk)


def set_lengths(stimuli, shortest, longest):
    rows = list(stimuli.order_by("pk"))
    for row in rows:
        row.duration = random.uniform(shortest, longest)
    Stimulus.objects.bulk_update(rows, ["duration"])


@pytest.mark.django_db
def test_plain_random_is_uniform_over_a_pool_with_gaps_in_its_ids():
    study = large_study(600, dealing="random")
    study.blocks = plain(CONDITIONS, 2)
    ids = list(study.stimuli.order_by("pk").values_list("pk", flat=True))
    study.stimuli.filter(pk__in=ids[90:240]).delete()
    study.stimuli.filter(pk__in=ids[300:330]).update(role="practice")

    dealt = Counter(
        clip.id for _ in range(1400) for clip in choose_tests(study, Wanted(conditions_of(study)))
    )

    assert set(dealt) == {*ids[:90], *ids[240:300], *ids[330:]}
    assert chisquare(list(dealt.values())).pvalue > 0.01


@pytest.mark.django_db
def test_the_few_lengths_that_match_are_found_in_a_large_pool():
    study = large_study(3000, match_duration=True)
    study.stimuli.filter(condition="real").update(duration=2)
    alike = study.stimuli.filter(condition="real").order_by("pk")[:15]
    study.stimuli.filter(pk__in=[stimulus.pk for stimulus in alike]).update(duration=4)

    assert [clip.duration for clip in choose_tests(study, Wanted(conditions_of(study)))] == [4] * 30


@pytest.mark.django_db
def test_matching_lengths_in_a_large_pool_still_spreads_the_hearings():
    study = large_study(1800, match_duration=True)
    set_lengths(study.stimuli.filter(condition="real"), 2, 7)
    set_lengths(study.stimuli.exclude(condition="real"), 4, 7)

    for _ in range(30):
        deal(Session.objects.create(study=study))

    heard = Trial.objects.values_list("stimulus_id", "stimulus__condition", "stimulus__duration")
    ids, conditions, lengths = zip(*heard, strict=True)
    assert roc_auc_score([c != "real" for c in conditions], lengths) == pytest.approx(0.5, abs=0.03)
    # Plain random dealing would give about 680 different clips in these 900 trials.
    assert len(set(ids)) > 870
