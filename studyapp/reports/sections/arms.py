"""Single clips in each arm and block, and the differences between them."""

from collections.abc import Iterator
from dataclasses import replace

from studyapp.analysis.breakdowns import Breakdown
from studyapp.reports.documents.document import Block, Cell, Column, Section, Table
from studyapp.reports.figures.forest import estimates_figure
from studyapp.reports.figures.judges import people_look
from studyapp.reports.results import Results
from studyapp.reports.sections.contrasts import contrast_tables

_MOST_MARKS = 30


def arms_section(results: Results) -> Section | None:
    if not results.design_breakdowns:
        return None
    cells = results.design_breakdowns[0].cells
    blocks: list[Block] = [
        "Go by the tests: groups that hear the same clips can differ even where their intervals "
        "overlap. Arms were assigned at random, so a difference between them in one block is an "
        "effect of how they were treated. Blocks also differ in their order and their clips."
    ]
    marks = [(people_look(results, ", ".join(at)), cell.human.auc) for at, cell in cells.items()]
    if len(marks) <= _MOST_MARKS and any(area.value is not None for _, area in marks):
        caption = "The listeners' AUC in each group, with 95% intervals; the line is guessing."
        blocks.append(estimates_figure("design-aucs", caption, "AUC", marks, 0.5, as_rates=False))
    return Section("Arms and blocks", [*blocks, *arm_tables(results)])


def arm_tables(results: Results) -> Iterator[Table]:
    """Each group's results, then the tests. All but the first table of tests are folded."""
    for place, breakdown in enumerate(results.design_breakdowns):
        if not place:
            yield _groups(results, breakdown)
        by = [factor.column for factor in breakdown.factors]
        name, title = f"design-{'-'.join(by)}", " within each ".join(by)
        for at, table in enumerate(contrast_tables(name, title, results.contrasts[breakdown])):
            yield replace(table, folded=bool(place or at))


def _groups(results: Results, breakdown: Breakdown) -> Table:
    by = [factor.column for factor in breakdown.factors]
    columns = [
        *(Column(column.capitalize()) for column in by),
        Column("Listeners", "count"),
        Column("Answers", "count"),
        Column("AUC", "number"),
        Column("Fakes taken as real", "percent"),
        Column("Real taken as fake", "percent"),
    ]
    rows: list[list[Cell]] = [
        [
            *labels,
            *(cell.participants, cell.responses, cell.human.auc),
            *(cell.human.miss_rate.value, cell.human.false_alarm_rate.value),
        ]
        for labels, cell in breakdown.cells.items()
    ]
    caption = f"{results.people} on single clips, by {' and '.join(by)}, with 95% intervals."
    return Table("design", caption, columns, rows)
