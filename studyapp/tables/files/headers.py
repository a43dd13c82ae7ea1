"""Find a table's header row, and decide which of its cells is which of our columns."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from detector.errors import InputError
from studyapp.tables.files.grids import Grid
from studyapp.tables.vocabulary import column_name, names_for, squash, word_is_fake

_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
# Of the groups that `names_for` gives, these come first, and need no checking against the data.
_SURE_GROUPS = 2


class MissingColumn(InputError):
    """The file may be a sound table, but it is not the one that was asked for."""


@dataclass(frozen=True)
class Wanted:
    """`overrides` and `hints` map our names to headers, but a hint's header need not be there.

    A required column may be absent if its entry in `stand_ins`, an optional one, is present.
    """

    required: Sequence[str]
    optional: Sequence[str]
    overrides: Mapping[str, str]
    hints: Mapping[str, str] = field(default_factory=dict)
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    # Whether the user has --column to settle a doubt with.
    takes_columns: bool = False

    @property
    def columns(self) -> list[str]:
        return [*self.required, *self.optional]

    def candidates(self, column: str, cells: Sequence[str]) -> list[int]:
        """The positions that have the best claim to be `column`."""
        return self.claim(column, cells)[0]

    def claim(self, column: str, cells: Sequence[str]) -> tuple[list[int], bool]:
        """The candidates, and whether the header only loosely suggests the column."""
        headers = [squash(cell) for cell in cells]
        given = {c: squash(h) for c, h in self.overrides.items() if c in self.columns}
        for hinted, header in self.hints.items():
            if squash(header) in headers and squash(header) not in given.values():
                given.setdefault(hinted, squash(header))
        if column in given:
            found = [n for n, header in enumerate(headers) if header == given[column]]
            # One --column serves several files, and only the clip is in all of them.
            if found or column != "clip":
                return found, False
        free = [n for n, header in enumerate(headers) if header not in given.values()]
        groups = names_for(column)
        for rank, names in enumerate(groups):
            if found := [n for n in free if headers[n] in names]:
                return found, rank >= _SURE_GROUPS
        # As in "Confidence (1-3)".
        bare = {n: squash(_BRACKETS.sub("", cells[n])) for n in free if cells[n][-1:] in ")]"}
        for names in groups if bare else ():
            if found := [n for n in bare if bare[n] in names]:
                return found, True
        return [], False

    def has(self, column: str, cells: Sequence[str]) -> bool:
        """Whether the column, or one that can stand in for it, is among the cells."""
        either = filter(None, [column, self.stand_ins.get(column)])
        return any(self.candidates(name, cells) for name in either)


@dataclass(frozen=True)
class Header:
    grid: Grid
    row: int
    cells: list[str]


def find_header(
    grids: Iterable[Grid], wanted: Wanted, name: str, is_known: Callable[[list[str]], bool]
) -> Header:
    """The first row that names every required column, or `is_known`; or else the nearest to it."""
    best, best_rank = None, (-1, False, False, 0)
    for grid in grids:
        top = grid.top()
        for row, padded in enumerate(top, 1):
            cells = [cell.strip() for cell in padded]
            if not (filled := [cell for cell in cells if cell]):
                continue
            complete = all(wanted.has(column, filled) for column in wanted.required)
            if len(filled) > 1 and (complete or is_known(filled)):
                return Header(grid, row, cells)
            # In a row of answers, "real" is no header.
            words = [cell for cell in filled if word_is_fake(cell) is None]
            found = sum(wanted.has(column, words) for column in wanted.columns)
            # The right separator gives the rows below as many fields as the header has.
            below = [r for r in top[row : row + 3] if any(map(str.strip, r))]
            even = len(filled) > 1 and all(len(r) == len(cells) for r in below)
            by_spaces = getattr(grid, "delimiter", "") == " "
            rank = (found if even or not by_spaces else 0, even, not by_spaces, len(filled))
            if rank > best_rank:
                best, best_rank = Header(grid, row, cells), rank
    if best is None:
        raise MissingColumn(f"{name} is empty.")
    return best


def name_columns(cells: Sequence[str], wanted: Wanted, name: str) -> tuple[list[str], set[str]]:
    """A distinct name for each cell, ours where it is one of our columns; and the loose ones."""
    ours: dict[int, str] = {}
    loose = set()
    for column in wanted.columns:
        claims, is_loose = wanted.claim(column, cells)
        found = [position for position in claims if position not in ours]
        if len(found) > 1:
            rivals = " and ".join(f'"{cells[position].strip()}"' for position in found)
            flag = f", or choose with --column {column}=NAME" * wanted.takes_columns
            raise InputError(
                f"{name}: {rivals} could each be the {column} column. Rename one{flag}."
            )
        if found:
            ours[found[0]] = column
            loose |= {column} if is_loose else set()
        elif column in wanted.overrides or (
            column in wanted.required and (claims or not wanted.has(column, cells))
        ):
            raise MissingColumn(_missing(column, cells, wanted, name))
    names: list[str] = []
    taken = set(wanted.columns)
    for position, cell in enumerate(cells):
        own = column_name(cell)
        while position not in ours and own in taken:
            own += "_2"
        names.append(ours.get(position, own))
        taken.add(names[-1])
    return names, loose


def _missing(column: str, cells: Sequence[str], wanted: Wanted, name: str) -> str:
    present = ", ".join(repr(cell.strip()[:40]) for cell in cells[:60] if cell)
    if column in wanted.overrides:
        return f'{name} has no column "{wanted.overrides[column]}". Its columns are {present}.'
    flag = f", or say which it is with --column {column}=NAME" * wanted.takes_columns
    return (
        f"{name} has no {column} column. Its columns are {present}. "
        f"Name one of them {column}{flag}."
    )
