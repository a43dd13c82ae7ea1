"""Arms and blocks: how they differ on each task, and single clips in each of them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from studyapp.analysis.breakdowns import Breakdown
from studyapp.datasets.task_rows import text_of
from studyapp.listening.tasks import TASKS, headline_blocks
from studyapp.models.design import named_blocks
from studyapp.reports.contrasts import contrast_tables
from studyapp.reports.documents.document import Block, Cell, Column, Section, Table
from studyapp.reports.figures import estimates_figure, people_look
from studyapp.reports.topics.base import Topic
from studyapp.reports.topics.single.results import SingleResults

_MOST_MARKS = 30


class Arms(Topic):
    @cached_property
    def single(self) -> SingleResults:
        return next(task for task in self.tasks if isinstance(task, SingleResults))

    def findings(self) -> Iterator[list[str]]:
        yield [sentence for task in self.tasks for sentence in task.on_groups()]

    def warnings(self) -> Iterator[str]:
        blocks = named_blocks(self.dataset.study) if self.dataset.study else []
        headline = [block for block in blocks if block.name in headline_blocks(blocks)]
        if any(block.feedback for block in headline):
            yield (
                "Listeners were told the truth after each answer, so the figures are of listeners "
                "who were learning."
            )
        # A test that comes before the arms part ways describes them all.
        if headline and not any(block.arms for block in blocks[: blocks.index(headline[-1]) + 1]):
            return
        for task in TASKS.values():
            rows = self.dataset.rows(task.table).headline
            is_pooled = "session_state" in rows and text_of(rows, "arm").nunique() > 1
            if task.tests_detection and is_pooled:
                yield "The headline figures pool the arms, so they may describe none of them."

    def tables(self) -> Iterator[Table]:
        """Each group's results, then the tests. All but the first table of tests are folded."""
        for place, breakdown in enumerate(self.single.design_breakdowns):
            if not place:
                yield self._groups(breakdown)
            by = [factor.column for factor in breakdown.factors]
            name, title = f"design-{'-'.join(by)}", " within each ".join(by)
            tests = contrast_tables(name, title, self.single.contrasts[breakdown], self.margin)
            yield from (replace(table, folded=bool(place or at)) for at, table in enumerate(tests))

    def section(self) -> Section | None:
        if not self.single.design_breakdowns:
            return None
        cells = self.single.design_breakdowns[0].cells
        blocks: list[Block] = [
            "Go by the tests: groups that hear the same clips can differ even where their "
            "intervals overlap. Arms were assigned at random, so a difference between them in one "
            "block is an effect of how they were treated. Blocks also differ in their order and "
            "their clips."
        ]
        marks = [(people_look(", ".join(at)), cell.human.auc) for at, cell in cells.items()]
        if len(marks) <= _MOST_MARKS and any(area.value is not None for _, area in marks):
            caption = "The listeners' AUC in each group, with 95% intervals; the line is guessing."
            figure = estimates_figure("design-aucs", caption, "AUC", marks, 0.5, as_rates=False)
            blocks.append(figure)
        return Section("Arms and blocks", [*blocks, *self.tables()])

    def _groups(self, breakdown: Breakdown) -> Table:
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
        caption = f"{self.people} on single clips, by {' and '.join(by)}, with 95% intervals."
        return Table("design", caption, columns, rows)
