"""Deal a session its trials, and keep count of how often each clip is out.

Callers that change the counts hold the study's lock.
"""

import random
from collections.abc import Iterable
from typing import TYPE_CHECKING

from django.db import connection
from django.db.models import QuerySet

from studyapp.listening.ordering import Dealt, arrange, spread
from studyapp.listening.refusals import Refusal
from studyapp.models.listening import Session, Trial
from studyapp.models.study import Stimulus, Study

if TYPE_CHECKING:
    from studyapp.listening.choosing import Candidate


def draw(study: Study, language: str) -> list[Dealt]:
    """The trials that the next listener would get. Stores nothing."""
    tests = spread({clip.id: clip.sentence for clip in _choose_tests(study)})
    practice = _pick(study.stimuli.filter(role=Stimulus.Role.PRACTICE), study.practice_clips)
    traps = _pick(study.stimuli.filter(trap__language=language), study.attention_traps)
    return arrange(tests, practice, traps, study.repeated_clips)


def deal(session: Session) -> None:
    trials = draw(session.study, session.language)
    Trial.objects.bulk_create(
        Trial(session=session, position=position, kind=kind, stimulus_id=stimulus_id)
        for position, (stimulus_id, kind) in enumerate(trials, 1)
    )
    _count([trial.stimulus_id for trial in trials if trial.kind == Trial.Kind.TEST], +1)


def set_holding(session: Session, holds_clips: bool) -> None:
    """Count the session's clips as heard, or give them back to be dealt again."""
    sessions = Session.objects.filter(pk=session.pk).exclude(holds_clips=holds_clips)
    if sessions.update(holds_clips=holds_clips):
        tests = session.trials.filter(kind=Trial.Kind.TEST).values_list("stimulus_id", flat=True)
        _count(list(tests), +1 if holds_clips else -1)
    session.holds_clips = holds_clips


def _count(stimulus_ids: list[int], change: int) -> None:
    # The ORM takes several milliseconds to build this, and every newcomer waits for the lock.
    with connection.cursor() as cursor:
        cursor.executemany(
            "UPDATE studyapp_stimulus SET times_dealt = times_dealt + %s, tie_break = %s "
            "WHERE id = %s",
            [(change, random.random(), pk) for pk in stimulus_ids],
        )


def _pick(stimuli: QuerySet[Stimulus], count: int) -> list[int]:
    ids = list(stimuli.order_by("pk").values_list("pk", flat=True)) if count else []
    return random.sample(ids, min(count, len(ids)))


def _choose_tests(study: Study) -> "list[Candidate]":
    from studyapp.listening.choosing import choose

    counts = dict(study.quotas.values_list("condition", "count"))
    # The head of each pool is nearly always enough; look deeper only if a sentence repeats.
    # Matching lengths needs the whole pool, because unmatched clips collect at its head.
    depth = 10**9 if study.match_duration else 2 * sum(counts.values())
    while True:
        pools = {condition: _pool(study, condition, depth) for condition in counts}
        if not counts or any(len(pools[name]) < count for name, count in counts.items()):
            raise Refusal("not_open", "The study has too few stimuli for a session.")
        chosen = choose(pools, counts, study.match_duration)
        seen_all = all(len(pool) < depth for pool in pools.values())
        if seen_all or len({clip.sentence for clip in chosen}) == len(chosen):
            return chosen
        depth *= 8


def _pool(study: Study, condition: str, depth: int) -> "list[Candidate]":
    from studyapp.listening.choosing import Candidate

    stimuli = study.stimuli.filter(role=Stimulus.Role.TEST, condition=condition)
    columns = stimuli.values_list(
        "pk", "clip__sentence", "clip__source_id", "clip_id", "duration", "times_dealt"
    )
    balanced = study.dealing == Study.Dealing.BALANCED
    rows: Iterable[tuple[int, str, int | None, int, float, int]]
    if balanced:
        rows = columns.order_by("times_dealt", "tie_break")[:depth]
    else:
        everything = list(columns.order_by("pk"))
        rows = random.sample(everything, min(depth, len(everything)))
    # Without a transcript, a clip still shares its words with what was made from it.
    return [
        Candidate(pk, sentence or f"\0{source or clip}", duration, dealt if balanced else 0)
        for pk, sentence, source, clip, duration, dealt in rows
    ]
