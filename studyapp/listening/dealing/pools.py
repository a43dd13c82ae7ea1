"""Read as little of a study's stimuli as it takes to choose one listener's clips."""

import random
from collections.abc import Mapping, Set
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from studyapp.listening.companions import id_range, sentence_key
from studyapp.listening.dealing.counts import Cell, times_dealt
from studyapp.listening.refusals import Refusal
from studyapp.listening.sql import run_sql
from studyapp.models.study import Stimulus, Study

if TYPE_CHECKING:
    from studyapp.listening.dealing.selection import Candidate

_SELECT = """
    SELECT stimulus.id, stimulus.condition, clip.sentence, clip.source_id, clip.id,
        stimulus.duration, {counts}.times_dealt
    FROM studyapp_stimulus stimulus JOIN studyapp_clip clip ON clip.id = stimulus.clip_id"""
_ROWS = _SELECT.format(counts="stimulus")
_LEAST_HEARD_IN_CELL = f"""{_SELECT.format(counts="cell")}
    JOIN studyapp_dealcount cell ON cell.stimulus_id = stimulus.id
    WHERE cell.study_id = %s AND arm = %s AND block = %s AND cell.condition = %s
    ORDER BY cell.times_dealt, cell.tie_break LIMIT %s"""
_POOL = f"{_ROWS} WHERE study_id = %s AND role = %s AND stimulus.condition = %s"
# "+ 0" keeps SQLite from walking the study's whole index when it could look the ids up.
_AMONG = f"{_ROWS} WHERE study_id + 0 = %s AND role = %s AND stimulus.id IN"
# Matches for this many sessions leave room to prefer the least heard.
_SESSIONS_MATCHED = 3
_MOST_TRIES = 10_000
# In hearings: what it costs to give a listener a sentence from another of their blocks.
_SENTENCE_AGAIN = 100


class Wanted(NamedTuple):
    """What one block asks for."""

    counts: Mapping[str, int]
    # Where hearings are counted. None is the whole study.
    cell: Cell | None = None
    barred: Set[int] = frozenset()
    # Sentences that the listener's other blocks have.
    sentences: Set[str] = frozenset()


def choose_tests(study: Study, wanted: Wanted) -> list["Candidate"]:
    """One block's clips."""
    # Here, to keep SciPy out of every command's start.
    from studyapp.listening.dealing.selection import can_match_lengths, choose

    counts = wanted.counts
    depth = (6 if study.match_duration else 2) * sum(counts.values()) + len(wanted.barred)
    # Nearly always one round: it looks deeper only if lengths do not match or a sentence repeats.
    while True:
        rows = _rows(study, list(counts), wanted.cell, depth)
        pools = {name: _candidates(study, pool, wanted) for name, pool in rows.items()}
        if not counts or any(len(pools[name]) < count for name, count in counts.items()):
            raise Refusal("not_open", "The study has too few stimuli for a session.")
        seen_all = all(len(pool) < depth for pool in rows.values())
        matches = _SESSIONS_MATCHED * max(counts.values())
        if seen_all or not study.match_duration or can_match_lengths(pools, matches):
            chosen = choose(pools, counts, study.match_duration)
            if seen_all or len({clip.sentence for clip in chosen}) == len(chosen):
                return chosen
        depth *= 8


def _rows(
    study: Study, conditions: list[str], cell: Cell | None, depth: int
) -> dict[str, list[Any]]:
    """Up to `depth` clips of each condition."""
    # Clips of a length that nothing matches stay the least heard, and would fill the head.
    if study.dealing == Study.Dealing.BALANCED and not study.match_duration:
        return {name: _least_heard(study, name, cell, depth) for name in conditions}
    samples = _samples(study, conditions, depth)
    if cell is None:
        return samples
    dealt = times_dealt(cell, [row[0] for rows in samples.values() for row in rows])
    return {name: [(*row[:-1], dealt[row[0]]) for row in rows] for name, rows in samples.items()}


def _least_heard(study: Study, condition: str, cell: Cell | None, depth: int) -> list[Any]:
    if cell:
        return run_sql(_LEAST_HEARD_IN_CELL, *cell, condition, depth)
    query = f"{_POOL} ORDER BY times_dealt, tie_break LIMIT %s"
    return run_sql(query, study.pk, Stimulus.Role.TEST, condition, depth)


def _samples(study: Study, conditions: list[str], size: int) -> dict[str, list[Any]]:
    """Drawing ids and keeping those in a pool is uniform, whatever else lies among them."""
    ids = id_range(study)
    samples: dict[str, list[Any]] = {}
    tries = size * len(conditions) * 3 // 2
    while len(samples) < len(conditions) and tries < min(len(ids), _MOST_TRIES):
        rows = _look_up(study, random.sample(ids, tries))
        for name in set(conditions) - set(samples):
            if len(pool := [row for row in rows if row[1] == name]) >= size:
                samples[name] = pool[:size]
        tries *= 4
    return {name: samples.get(name) or _sample_of_all(study, name, size) for name in conditions}


def _look_up(study: Study, ids: list[int]) -> list[Any]:
    """The study's test stimuli among `ids`, in that order."""
    query = f"{_AMONG} ({', '.join(map(str, ids))})"
    found = {row[0]: row for row in run_sql(query, study.pk, Stimulus.Role.TEST)}
    return [found[pk] for pk in ids if pk in found]


def _sample_of_all(study: Study, condition: str, size: int) -> list[Any]:
    rows = run_sql(f"{_POOL} ORDER BY stimulus.id", study.pk, Stimulus.Role.TEST, condition)
    return random.sample(rows, min(size, len(rows)))


def _candidates(study: Study, rows: list[Any], wanted: Wanted) -> list["Candidate"]:
    """The preferred first."""
    from studyapp.listening.dealing.selection import Candidate

    balanced = study.dealing == Study.Dealing.BALANCED
    clips = []
    for pk, _, words, source, clip, duration, dealt in rows:
        if pk not in wanted.barred:
            sentence = sentence_key(words, source, clip)
            cost = dealt * balanced + _SENTENCE_AGAIN * (sentence in wanted.sentences)
            clips.append(Candidate(pk, sentence, duration, cost))
    return sorted(clips, key=attrgetter("times_dealt"))
