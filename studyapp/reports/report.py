"""The whole report, section by section."""

from dataclasses import replace

from detector.progress import track
from studyapp.reports.documents.document import Document
from studyapp.reports.references import Citations
from studyapp.reports.results import Results
from studyapp.reports.sections.exclusions import exclusions_section
from studyapp.reports.sections.methods import BIBTEX, methods_section
from studyapp.reports.sections.provenance import provenance_section
from studyapp.reports.sections.summary import notes_section, summary_section
from studyapp.reports.topics.base import Part


def build_report(results: Results) -> Document:
    dataset, cite = results.dataset, Citations()
    parts: list[Part] = [
        (lambda: summary_section(results), ""),
        (lambda: notes_section(results), ""),
        *((topic.section, "") for topic in results.topics),
        *(part for topic in results.topics for part in topic.details()),
        (
            lambda: exclusions_section(results),
            "From started to analysed, and the result without exclusions.",
        ),
        (lambda: methods_section(results, cite), "Text for a paper, with ethics and references."),
        (lambda: provenance_section(results), "The command, versions, seeds and hashes."),
    ]
    sections = [
        replace(section, summary=holds, folded=bool(holds))
        for make, holds in track(parts, "Analysing")
        if (section := make())
    ]
    title = f"{dataset.name}: {dataset.people.lower()} and detectors"
    bibtex = "\n".join(work.bibtex for work in cite.works)
    return Document(title, sections, dataset.simulated, {BIBTEX: bibtex}, dataset.pilot)
