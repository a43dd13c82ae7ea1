"""The output of `compute_auc` for people."""

from studyapp.reports.documents.cells import one_line
from studyapp.reports.documents.text import table_text, wrapped
from studyapp.reports.notes import notes_on
from studyapp.reports.results import Results
from studyapp.reports.verdict import verdict_of


def as_text(results: Results) -> str:
    mark = f" ({results.dataset.mark})" if results.dataset.mark else ""
    parts = [one_line(results.dataset.name) + mark, *map(wrapped, verdict_of(results).paragraphs)]
    tables = [table for topic in results.topics for table in topic.tables()]
    tables += (table for topic in results.topics for table in topic.tables_asked_for())
    parts += (table_text(table) for table in tables if not table.folded)
    if notes := notes_on(results, short_names=True):
        parts.append("\n".join(["Notes", *(wrapped(note, "- ") for note in notes)]))
    return "\n\n".join(parts)
