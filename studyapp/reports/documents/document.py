"""What a report is made of. All text is plain: each writer escapes it for its own format."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import TYPE_CHECKING, Literal

from studyapp.analysis.estimates import Estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

# Inches: one column of a two-column paper.
COLUMN_WIDTH = 3.4

Cell = str | int | float | Estimate | None
# An AUC or d′ is a "number", and a difference of two is "signed". A rate is a "percent", and a
# difference of two is "points"; both hold fractions. A "clip" is text that the admin can play.
Kind = Literal["text", "clip", "count", "number", "fine", "signed", "percent", "points", "p"]

# More than these do not fit across a printed page.
_MOST_COLUMNS = 8


@dataclass(frozen=True)
class Column:
    title: str
    kind: Kind = "text"


@dataclass(frozen=True)
class Table:
    """`name` is the stem of its CSV and LaTeX files. A long or `folded` one opens on request.

    In a terminal, the first column of a `grouped` one becomes headings, which saves its width.
    """

    name: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    folded: bool = False
    grouped: bool = False

    def parts(self) -> list["Table"]:
        """Itself, or if it is too wide, runs of its columns that each repeat the rows' names."""
        if len(self.columns) <= _MOST_COLUMNS:
            return [self]
        names = len([*takewhile(lambda column: column.kind in ("text", "clip"), self.columns[:3])])
        rest = range(names or 1, len(self.columns))
        size = math.ceil(len(rest) / math.ceil(len(rest) / (_MOST_COLUMNS - rest.start)))
        runs = ([*range(rest.start), *rest[at : at + size]] for at in range(0, len(rest), size))
        return [
            replace(
                self,
                columns=[self.columns[at] for at in run],
                rows=[[row[at] for at in run] for row in self.rows],
            )
            for run in runs
        ]


@dataclass(frozen=True)
class Figure:
    """`draw` fills an empty canvas of `size` inches, already in the report's style."""

    name: str
    caption: str
    draw: Callable[["Canvas"], None]
    size: tuple[float, float] = (COLUMN_WIDTH, 2.6)


@dataclass(frozen=True)
class Diagram:
    """A study's session, as its dashboard draws it."""

    caption: str
    # Only the template report/session.html looks inside it.
    plan: object


@dataclass(frozen=True)
class Bullets:
    """With a `heading`, they are set in a box, as something that a reader must not miss."""

    items: Sequence[str]
    heading: str = ""


@dataclass(frozen=True)
class Heading:
    """Within a section."""

    text: str


# A string is a paragraph.
Block = str | Heading | Bullets | Table | Figure | Diagram


@dataclass(frozen=True)
class Section:
    """A `folded` one shows only its title and `summary` until it is opened, or printed.

    On a wide screen, `aside` stands to the right of `blocks`.
    """

    title: str
    blocks: Sequence[Block]
    summary: str = ""
    folded: bool = False
    aside: Sequence[Block] = ()
    # The admin's page leaves it to the files that are downloaded.
    only_in_files: bool = False


@dataclass(frozen=True)
class Document:
    """Tables and figures are numbered in order. `attachments` are text files, by their names."""

    title: str
    sections: Sequence[Section]
    simulated: bool = False
    attachments: Mapping[str, str] = field(default_factory=dict)
    pilot: bool = False

    @property
    def stamp(self) -> str:
        """For each figure and caption, since they may be taken out of the document."""
        return "Simulated listeners" if self.simulated else "Pilot sessions" if self.pilot else ""

    @property
    def blocks(self) -> list[Block]:
        return [block for part in self.sections for block in (*part.blocks, *part.aside)]
