"""Listeners alone, their adviser alone, and the two together."""

from collections.abc import Iterator

from studyapp.reports.design_results import Advised
from studyapp.reports.documents.document import Block, Cell, Column, Section, Table
from studyapp.reports.figures.forest import estimates_figure
from studyapp.reports.figures.judges import people_look
from studyapp.reports.results import Results


def advice_section(results: Results) -> Section | None:
    if not (found := results.design.advice):
        return None
    marks = [
        (people_look(results, label + (f" ({_where(one)})" * (len(found) > 1))), estimate)
        for one in found
        for label, estimate in (
            ("Alone", one.result.alone),
            ("Together", one.result.together),
            ("Detector", one.result.detector),
        )
    ]
    caption = "Before the advice, after it, and the advice itself, with 95% intervals."
    blocks: list[Block] = [
        "The second answer also comes after more time to think, so the change is that of the "
        "advice and of a second thought together.",
        estimates_figure("advice-accuracy", caption, "Balanced accuracy", marks, line=0.5),
    ]
    return Section("Advice", [*blocks, *advice_tables(results)])


def advice_tables(results: Results) -> Iterator[Table]:
    if not (found := results.design.advice):
        return
    first = int(len(found) == 1)
    judges: list[list[Cell]] = []
    following: list[list[Cell]] = []
    for advised in found:
        one, where = advised.result, _where(advised)
        judges += [
            [where, f"{results.people} alone", one.alone, one.effect, one.effect.p],
            [where, "The detector alone", one.detector, one.over_detector, one.over_detector.p],
            [where, "Together", one.together, "", ""],
        ]
        following += [
            [where, word, each.disagreements, each.followed]
            for word, each in (("Right", one.right_advice), ("Wrong", one.wrong_advice))
        ]
    columns = [Column("Block"), Column("Judge"), Column("Balanced accuracy", "percent")]
    columns += [Column("Together minus this", "points"), Column("p", "p")]
    caption = (
        "The mean of the shares right on real clips and on fakes, with 95% intervals. Together is "
        "the listeners' answer after the advice. p is not corrected."
    )
    yield Table("advice", caption, columns[first:], [row[first:] for row in judges])
    columns = [Column("Block"), Column("The advice was"), Column("Disagreements", "count")]
    columns.append(Column("Followed", "percent"))
    caption = "How often listeners changed to advice that went against their first answer."
    yield Table("advice-followed", caption, columns[first:], [row[first:] for row in following])


def _where(advised: Advised) -> str:
    return ", ".join(filter(None, [advised.block, advised.arm])) or "all"
