"""The first screen: the answer in a few sentences, one figure and one small table."""

from studyapp.reports.documents.document import Block, Bullets, Section
from studyapp.reports.notes import notes_on, on_who_listened
from studyapp.reports.results import Results
from studyapp.reports.verdict import verdict_of


def summary_section(results: Results) -> Section:
    verdict = verdict_of(results)
    caveats = [*on_who_listened(results), *verdict.caveats]
    blocks: list[Block] = [*verdict.abstract]
    blocks += [Bullets(caveats, "Before you rely on this")] if caveats else []
    aside = [block for task in results.tasks if task.is_lead for block in task.summary()]
    return Section("In short", blocks, aside=aside)


def notes_section(results: Results) -> Section | None:
    said = on_who_listened(results)
    notes = [note for note in notes_on(results, short_names=True) if note not in said]
    return Section("Notes on the data", [Bullets(notes)]) if notes else None
