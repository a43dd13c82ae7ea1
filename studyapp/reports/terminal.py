"""The output of `compute_auc` for people."""

from studyapp.reports.documents.cells import one_line
from studyapp.reports.documents.text import table_text, wrapped
from studyapp.reports.notes import notes_on
from studyapp.reports.results import Results
from studyapp.reports.sections.advice import advice_tables
from studyapp.reports.sections.arms import arm_tables
from studyapp.reports.sections.groups import group_tables
from studyapp.reports.sections.performance import auc_table, thresholds_table
from studyapp.reports.sections.questions import question_tables
from studyapp.reports.sections.two_clips import pair_tables, same_speaker_tables
from studyapp.reports.verdict import verdict_of


def as_text(results: Results) -> str:
    mark = f" ({results.dataset.mark})" if results.dataset.mark else ""
    parts = [one_line(results.dataset.name) + mark, *map(wrapped, verdict_of(results).paragraphs)]
    if not results.only_other_tasks:
        parts.append(table_text(auc_table(results), grouped=True))
        if any(one.own for one in results.overall.detectors.values()):
            parts += map(table_text, thresholds_table(results))
    parts += (table_text(one, grouped=one.name == "pairs") for one in pair_tables(results))
    for tables in (same_speaker_tables, advice_tables, arm_tables, question_tables):
        parts += (table_text(table) for table in tables(results) if not table.folded)
    for breakdown in results.breakdowns:
        parts += map(table_text, group_tables(results, breakdown))
    if notes := notes_on(results, short_names=True):
        parts.append("\n".join(["Notes", *(wrapped(note, "- ") for note in notes)]))
    return "\n\n".join(parts)
