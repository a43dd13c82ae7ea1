"""Who was left out and why, and what difference it made."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from studyapp.models.listening import Flag, Session
from studyapp.models.study import Study
from studyapp.reports.documents.document import Block, Bullets, Cell, Column, Section, Table
from studyapp.reports.results import Results

_WITH, _WITHOUT = "With exclusions (the headline)", "Without exclusions (all who finished)"


def exclusions_section(results: Results) -> Section:
    columns = [Column("Step"), Column("Participants", "count"), Column("Answers", "count")]
    rows: list[list[Cell]] = [
        [step.label, "" if step.participants is None else step.participants, step.answers]
        for step in results.dataset.flow
    ]
    blocks: list[Block] = [Table("flow", "From started to analysed.", columns, rows)]
    for table in filter(None, (task.with_and_without_exclusions() for task in results.tasks)):
        rows = [[label, *row] for label, row in zip((_WITH, _WITHOUT), table.rows, strict=True)]
        blocks.append(replace(table, columns=[Column("Sessions"), *table.columns], rows=rows))
    if not any("Excluded" in step.label for step in results.dataset.flow):
        blocks.append(
            "No finished session was excluded, so the headline is the same without exclusions."
        )
    if results.dataset.study:
        blocks += _decisions(results.dataset.study)
    return Section("Who was left out", blocks)


def _decisions(study: Study) -> Iterator[Block]:
    finished = study.sessions.filter(state=Session.State.FINISHED)
    kept = Flag.objects.filter(session__in=finished.filter(excluded=False))
    if counts := Counter(kept.values_list("kind", flat=True)):
        kinds = (
            f"{str(Flag.Kind(kind).label).lower()} ({n:,})" for kind, n in sorted(counts.items())
        )
        yield f"Sessions that were flagged but kept: {'; '.join(kinds)}."
    if overruled := list(finished.exclude(overruled_at=None).order_by("pk")):
        yield "A researcher decided on these sessions, whatever their flags:"
        yield Bullets(
            [
                f"{s.participant}, {'excluded' if s.excluded else 'kept'}: {s.overrule_note}"
                for s in overruled
            ]
        )
