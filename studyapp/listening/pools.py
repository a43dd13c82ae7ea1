"""Read as little of a study's stimuli as it takes to choose one listener's clips."""

import random
from operator import attrgetter
from typing import Any

from studyapp.listening.choosing import Candidate, can_match_lengths, choose
from studyapp.listening.refusals import Refusal
from studyapp.listening.rows import run_sql
from studyapp.models.study import Stimulus, Study

_POOL = """
    SELECT stimulus.id, clip.sentence, clip.source_id, clip.id, stimulus.duration, times_dealt
    FROM studyapp_stimulus stimulus JOIN studyapp_clip clip ON clip.id = stimulus.clip_id
    WHERE study_id = %s AND role = %s AND stimulus.condition = %s"""
_IDS = """
    SELECT (SELECT MIN(id) FROM studyapp_stimulus WHERE study_id = %s),
        (SELECT MAX(id) FROM studyapp_stimulus WHERE study_id = %s)"""
# Matches for this many sessions leave room to prefer the least heard.
_SESSIONS_MATCHED = 3
_MOST_TRIES = 10_000


def choose_tests(study: Study) -> list[Candidate]:
    quotas = "SELECT condition, count FROM studyapp_quota WHERE study_id = %s ORDER BY id"
    counts = dict(run_sql(quotas, study.pk))
    depth = (6 if study.match_duration else 2) * sum(counts.values())
    # Nearly always one round: it looks deeper only if lengths do not match or a sentence repeats.
    while True:
        pools = _pools(study, list(counts), depth)
        if not counts or any(len(pools[name]) < count for name, count in counts.items()):
            raise Refusal("not_open", "The study has too few stimuli for a session.")
        seen_all = all(len(pool) < depth for pool in pools.values())
        matches = _SESSIONS_MATCHED * max(counts.values())
        if seen_all or not study.match_duration or can_match_lengths(pools, matches):
            chosen = choose(pools, counts, study.match_duration)
            if seen_all or len({clip.sentence for clip in chosen}) == len(chosen):
                return chosen
        depth *= 8


def _pools(study: Study, conditions: list[str], depth: int) -> dict[str, list[Candidate]]:
    """Up to `depth` clips of each condition, the preferred first."""
    balanced = study.dealing == Study.Dealing.BALANCED
    # Clips of a length that nothing matches stay the least heard, and would fill the head.
    if balanced and not study.match_duration:
        rows = {name: _least_heard(study, name, depth) for name in conditions}
    else:
        [(first, last)] = run_sql(_IDS, study.pk, study.pk)
        ids = range(first, last + 1) if first else range(0)
        tries = depth * len(conditions) * 3 // 2
        rows = {name: _sample(study, name, depth, ids, tries) for name in conditions}
    return {name: _candidates(pool, balanced) for name, pool in rows.items()}


def _least_heard(study: Study, condition: str, depth: int) -> list[Any]:
    query = f"{_POOL} ORDER BY times_dealt, tie_break LIMIT %s"
    return run_sql(query, study.pk, Stimulus.Role.TEST, condition, depth)


def _sample(study: Study, condition: str, size: int, ids: range, tries: int) -> list[Any]:
    """Drawing ids and keeping those in the pool is uniform, whatever else lies among them."""
    which = study.pk, Stimulus.Role.TEST, condition
    while tries < min(len(ids), _MOST_TRIES):
        drawn = random.sample(ids, tries)
        query = f"{_POOL} AND stimulus.id IN ({', '.join(map(str, drawn))})"
        found = {row[0]: row for row in run_sql(query, *which)}
        if len(found) >= size:
            return [found[pk] for pk in drawn if pk in found][:size]
        tries *= 4
    everything = run_sql(f"{_POOL} ORDER BY stimulus.id", *which)
    return random.sample(everything, min(size, len(everything)))


def _candidates(rows: list[Any], balanced: bool) -> list[Candidate]:
    # Without a transcript, a clip still shares its words with what was made from it.
    clips = (
        Candidate(pk, sentence or f"\0{source or clip}", duration, dealt if balanced else 0)
        for pk, sentence, source, clip, duration, dealt in rows
    )
    return sorted(clips, key=attrgetter("times_dealt"))
