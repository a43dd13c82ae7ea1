"""Who was left out and why, and what difference it made."""

from collections import Counter
from collections.abc import Iterator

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
    blocks += [*_with_and_without(results), *_pairs_with_and_without(results)]
    if not any("Excluded" in step.label for step in results.dataset.flow):
        blocks.append(
            "No finished session was excluded, so the headline is the same without exclusions."
        )
    if results.dataset.study:
        blocks += _decisions(results.dataset.study)
    return Section("Who was left out", blocks)


def _with_and_without(results: Results) -> Iterator[Table]:
    if results.without_exclusions is None:
        return
    columns = [Column("Sessions"), Column("Participants", "count"), Column("Pooled AUC", "number")]
    columns += [
        Column(f"Like-for-like gap: {results.name(d.name)}", "signed") for d in results.detectors
    ]
    rows: list[list[Cell]] = [
        [label, one.participants, one.human.auc, *(d.like_for_like for d in one.detectors.values())]
        for label, one in ((_WITH, results.overall), (_WITHOUT, results.without_exclusions))
    ]
    yield Table("exclusions", "The headline with and without exclusions.", columns, rows)


def _pairs_with_and_without(results: Results) -> Iterator[Table]:
    kept, everyone = results.design.pairs, results.design.pairs_without_exclusions
    if kept is None or everyone is None:
        return
    columns = [Column("Sessions"), Column("Participants", "count"), Column("Right", "percent")]
    columns += [
        Column(f"{results.name(name)} minus listeners", "points") for name in kept.detectors
    ]
    rows: list[list[Cell]] = [
        [label, one.participants, one.correct, *(d.minus_human for d in one.detectors.values())]
        for label, one in ((_WITH, kept), (_WITHOUT, everyone))
    ]
    yield Table("pairs-exclusions", "Pairs with and without exclusions.", columns, rows)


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
