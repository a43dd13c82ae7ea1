"""Tables of one outcome, such as the share of pairs right, in groups of trials."""

from collections.abc import Iterator

from studyapp.analysis.means import OUTCOME, Split
from studyapp.reports.documents.document import Cell, Column, Kind, Table
from studyapp.reports.sections.contrasts import HOLM, contrast_row, tested_columns
from studyapp.reports.sections.groups import file_name


def split_tables(
    name: str, what: str, split: Split, *, only_tests: bool = False, kind: Kind = "points"
) -> Iterator[Table]:
    """Each group's share, then the differences, which are of `kind`. `what` heads the outcome."""
    name = f"{name}-by-{file_name(split.by)}"
    title = " and ".join(column.replace("_", " ") for column in split.by)
    if split.groups and not only_tests:
        columns = [Column(column.replace("_", " ").capitalize()) for column in split.by]
        columns += [Column("Listeners", "count"), Column("Answers", "count")]
        rows: list[list[Cell]] = [
            [*labels, one.participants, one.responses, one.estimate]
            for labels, one in split.groups.items()
        ]
        caption = f"{what}, by {title}, with 95% intervals."
        yield Table(name, caption, [*columns, Column(what, "percent")], rows)
    if tests := [contrast_row(one, OUTCOME) for one in split.contrasts]:
        caption = f"{what}: differences by {title}, with 95% intervals. {HOLM}"
        yield Table(f"{name}-tests", caption, [Column("Comparison"), *tested_columns(kind)], tests)
