"""Deal a session its trials, and keep count of how often each clip is out.

Callers that change the counts hold the study's lock, for which every newcomer waits. So the queries
of a deal are plain SQL: the ORM took longer to write them than the database to run them.
"""

from collections.abc import Iterable
from itertools import chain
from uuid import uuid4

from studyapp.listening.dealing.counts import Cell, count, start_counting
from studyapp.listening.dealing.sequence import Planned, draw
from studyapp.listening.sql import run_sql
from studyapp.models.design import blocks_of
from studyapp.models.listening import Session, Trial

_COLUMNS = ("session_id", "position", "token", *Planned._fields)
_ROWS_AT_ONCE = 2_000
_COUNTED = (Trial.Kind.TEST, Trial.Kind.EXAMPLE)


def deal(session: Session) -> None:
    cells = _cells(session)
    for cell in cells.values():
        start_counting(cell)
    trials = draw(session.study, session.language, session.arm, cells)
    rows = [(session.pk, position, uuid4().hex, *trial) for position, trial in enumerate(trials, 1)]
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = rows[start : start + _ROWS_AT_ONCE]
        run_sql(
            f"INSERT INTO studyapp_trial ({', '.join(_COLUMNS)}) VALUES "
            + ", ".join([f"({', '.join(['%s'] * len(_COLUMNS))})"] * len(part)),
            *chain.from_iterable(part),
        )
    _count(trials, cells, +1)


def set_holding(session: Session, holds_clips: bool) -> None:
    """Count the session's clips as heard, or give them back to be dealt again."""
    sessions = Session.objects.filter(pk=session.pk).exclude(holds_clips=holds_clips)
    if sessions.update(holds_clips=holds_clips):
        trials = map(Planned._make, session.trials.values_list(*Planned._fields))
        _count(trials, _cells(session), +1 if holds_clips else -1)
    session.holds_clips = holds_clips


def _cells(session: Session) -> dict[str, Cell]:
    study, arm = session.study, session.arm
    if not (study.arms or study.names_blocks):
        return {}
    return {b.name: Cell(study.pk, arm, b.name) for b in blocks_of(study, arm) if not b.repeats}


def _count(trials: Iterable[Planned], cells: dict[str, Cell], change: int) -> None:
    held = [
        (trial.block, pk)
        for trial in trials
        if trial.kind in _COUNTED
        for pk in (trial.stimulus_id, trial.companion_id)
        if pk is not None
    ]
    count(dict.fromkeys(pk for _, pk in held), change)
    for name, cell in cells.items():
        count(dict.fromkeys(pk for block, pk in held if block == name), change, cell)
