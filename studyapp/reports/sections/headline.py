"""The first screen: the answer in a few sentences, one figure and one small table."""

from studyapp.reports.documents.document import Block, Bullets, Cell, Column, Section, Table
from studyapp.reports.figures.forest import summary_figure
from studyapp.reports.notes import notes_on, on_who_listened
from studyapp.reports.results import Results
from studyapp.reports.sections.two_clips import pairs_figure, pairs_summary, same_speaker_figure
from studyapp.reports.verdict import verdict_of


def summary_section(results: Results) -> Section:
    verdict = verdict_of(results)
    caveats = [*on_who_listened(results), *verdict.caveats]
    blocks: list[Block] = [*verdict.findings]
    blocks += [Bullets(caveats, "Before you rely on this")] if caveats else []
    blocks += [" ".join(verdict.basis)] if verdict.basis else []
    return Section("In short", blocks, aside=_aside(results))


def notes_section(results: Results) -> Section | None:
    said = on_who_listened(results)
    notes = [note for note in notes_on(results, short_names=True) if note not in said]
    return Section("Notes on the data", [Bullets(notes)]) if notes else None


def _aside(results: Results) -> list[Block]:
    if not results.only_other_tasks:
        return [*summary_figure(results), _summary_table(results)]
    if results.design.pairs:
        return [*pairs_figure(results), *pairs_summary(results)]
    return [*same_speaker_figure(results)]


def _summary_table(results: Results) -> Table:
    overall = results.overall
    columns = [Column("Judge"), Column("AUC", "number")]
    rows: list[list[Cell]] = [[results.people, overall.human.auc]]
    caption = "All fakes against all real clips, with 95% intervals."
    if overall.detectors:
        columns += [Column("Like-for-like gap", "signed"), Column("Holm p", "p")]
        rows[0] += ["", ""]
        rows += [
            [results.label(name), one.auc, one.like_for_like, one.like_for_like_p_holm]
            for name, one in overall.detectors.items()
        ]
        caption += " The gap, not the difference of the AUCs, says who did better."
    return Table("summary", caption, columns, rows)
