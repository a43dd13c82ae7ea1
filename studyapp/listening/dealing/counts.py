"""How many listeners hold each clip: in the whole study, and in each arm and block.

A plain study with no arms needs only the first count, which is on the stimulus itself.
Whoever changes a count holds the study's lock.
"""

import random
from collections.abc import Collection
from typing import NamedTuple

from studyapp.listening.sql import run_sql
from studyapp.models.dealing import DealCount
from studyapp.models.study import Stimulus


class Cell(NamedTuple):
    """One block, as taken by one arm."""

    study_id: int
    arm: str
    block: str


def start_counting(cell: Cell) -> None:
    found = "SELECT 1 FROM studyapp_dealcount WHERE study_id = %s AND arm = %s AND block = %s"
    if not run_sql(f"{found} LIMIT 1", *cell):
        tests = Stimulus.objects.filter(study=cell.study_id, role=Stimulus.Role.TEST).order_by("pk")
        DealCount.objects.bulk_create(
            (
                DealCount(
                    **cell._asdict(), stimulus_id=pk, condition=name, tie_break=random.random()
                )
                for pk, name in tests.values_list("pk", "condition")
            ),
            batch_size=2_000,
        )


def times_dealt(cell: Cell, stimulus_ids: Collection[int]) -> dict[int, int]:
    if not stimulus_ids:
        return {}
    query = "SELECT stimulus_id, times_dealt FROM studyapp_dealcount WHERE arm = %s AND block = %s"
    return dict(run_sql(f"{query} AND {_among('stimulus_id', stimulus_ids)}", cell.arm, cell.block))


def count(stimulus_ids: Collection[int], change: int, cell: Cell | None = None) -> None:
    if not stimulus_ids:
        return
    table, key = ("dealcount", "stimulus_id") if cell else ("stimulus", "id")
    ties = " ".join(f"WHEN {pk:d} THEN {random.random():.15f}" for pk in stimulus_ids)
    run_sql(
        f"UPDATE studyapp_{table} SET times_dealt = times_dealt + %s, "
        f"tie_break = CASE {key} {ties} END WHERE {_among(key, stimulus_ids)}"
        + (" AND arm = %s AND block = %s" if cell else ""),
        change,
        *(cell[1:] if cell else ()),
    )


def _among(column: str, ids: Collection[int]) -> str:
    # Numbers of our own making, so they can go into the statement.
    return f"{column} IN ({', '.join(f'{pk:d}' for pk in ids)})"
