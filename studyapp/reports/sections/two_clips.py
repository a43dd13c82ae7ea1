"""Pairs, and same-speaker trials."""

from collections.abc import Iterator

from studyapp.analysis.pairs import PairResult
from studyapp.reports.documents.document import Block, Cell, Column, Figure, Section, Table
from studyapp.reports.figures.forest import estimates_figure
from studyapp.reports.figures.judges import detector_looks, marks_note, people_look
from studyapp.reports.results import ALL_FAKES, Results
from studyapp.reports.sections.splits import split_tables

_RELATIONS = {"same": "The same speaker", "other": "Another speaker", "clone": "A clone"}
_TAKEN = "Taken for the same person"


def pairs_section(results: Results) -> Section | None:
    blocks: list[Block] = [*pair_tables(results)]
    if not blocks:
        return None
    if not results.only_other_tasks:
        blocks[:0] = pairs_figure(results)
    if levels := results.design.pairs_by_confidence:
        columns = [Column("Confidence"), Column("Choices", "count"), Column("Right", "percent")]
        rows: list[list[Cell]] = [[n, one.responses, one.estimate] for n, one in levels.items()]
        caption = "The share of pairs right at each level of confidence, with 95% intervals."
        blocks.append(Table("pairs-confidence", caption, columns, rows))
    return Section("Pairs", blocks)


def pair_tables(results: Results) -> Iterator[Table]:
    design = results.design
    if design.pairs:
        several = design.pairs_by_condition if len(design.pairs_by_condition) > 1 else {}
        rows = [
            [name, *row]
            for name, one in [(ALL_FAKES, design.pairs), *several.items()]
            for row in _judges(results, one)
        ]
        caption = (
            "The share of pairs in which the fake was picked, with 95% intervals. It estimates the "
            "AUC, and d′ is √2 times its normal quantile."
        )
        if design.pairs.detectors:
            caption += (
                " A detector picks the clip with the higher score, and a tie counts half. p is "
                "corrected across detectors, within each set of fakes."
            )
        columns = [Column("Fakes"), *_columns(design.pairs)]
        yield Table("pairs", caption, columns, [row[: len(columns)] for row in rows])
    for split in design.pair_splits:
        yield from split_tables("pairs", "Pairs right", split)


def pairs_summary(results: Results) -> Iterator[Table]:
    if pairs := results.design.pairs:
        columns = _columns(pairs)
        places = [at for at, column in enumerate(columns) if column.title != "d′"]
        rows = [[row[at] for at in places] for row in _judges(results, pairs)]
        caption = "The share of pairs in which the fake was picked, with 95% intervals."
        yield Table("summary", caption, [columns[at] for at in places], rows)


def pairs_figure(results: Results) -> Iterator[Figure]:
    if pairs := results.design.pairs:
        marks = [(people_look(results), pairs.correct)]
        marks += [
            (look, pairs.detectors[name].correct)
            for name, look in detector_looks(results).items()
            if pairs.detectors[name].responses
        ]
        caption = "How often each judge picked the fake, with 95% intervals; the line is guessing."
        caption += marks_note(results, detector_looks(results))
        yield estimates_figure("pairs-right", caption, "Pairs right", marks, line=0.5)


def same_speaker_section(results: Results) -> Section | None:
    blocks: list[Block] = [*same_speaker_tables(results)]
    if blocks and (results.design.pairs or not results.only_other_tasks):
        blocks[:0] = same_speaker_figure(results)
    return Section("Same speaker", blocks) if blocks else None


def same_speaker_tables(results: Results) -> Iterator[Table]:
    design = results.design
    found = {_RELATIONS[name]: one for name, one in design.same_speaker.items()}
    if len(design.clones_by_condition) > 1:
        found |= {f"A clone by {name}": one for name, one in design.clones_by_condition.items()}
    if found:
        columns = [Column("Second clip"), Column("Answers", "count"), Column(_TAKEN, "percent")]
        caption = (
            "How often the second clip was taken for the speaker of the real reference, with 95% "
            'intervals. An "unsure" counts half.'
        )
        rows: list[list[Cell]] = [[n, one.responses, one.estimate] for n, one in found.items()]
        yield Table("same-speaker", caption, columns, rows)
    if design.between_relations:
        yield from split_tables("same-speaker", _TAKEN, design.between_relations, only_tests=True)
    for relation, splits in design.same_speaker_splits.items():
        what = f"{_RELATIONS[relation]} {_TAKEN.lower()}"
        for split in splits:
            yield from split_tables(f"same-speaker-{relation}", what, split)


def same_speaker_figure(results: Results) -> Iterator[Figure]:
    if found := results.design.same_speaker:
        marks = [(people_look(results, _RELATIONS[n]), one.estimate) for n, one in found.items()]
        caption = (
            "How often each kind of clip was taken for the reference's speaker, with 95% intervals."
        )
        yield estimates_figure("same-speaker-rates", caption, _TAKEN, marks)


def _columns(pairs: PairResult) -> list[Column]:
    columns = [Column("Judge"), Column("Right", "percent"), Column("d′", "number")]
    gap = [Column("Minus listeners", "points"), Column("Holm p", "p")]
    return columns + gap if pairs.detectors else columns


def _judges(results: Results, pairs: PairResult) -> Iterator[list[Cell]]:
    yield [results.people, pairs.correct, pairs.d_prime, "", ""]
    for name, one in pairs.detectors.items():
        yield [results.pair_label(name), one.correct, "", one.minus_human, one.p_holm]
