"""The whole report, section by section."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from detector.progress import track
from studyapp.reports.documents.document import Document, Section
from studyapp.reports.reasons import pair_reasons_section, reasons_section
from studyapp.reports.references import Citations
from studyapp.reports.results import Results
from studyapp.reports.sections.advice import advice_section
from studyapp.reports.sections.arms import arms_section
from studyapp.reports.sections.clips import clips_section
from studyapp.reports.sections.exclusions import exclusions_section
from studyapp.reports.sections.groups import groups_section
from studyapp.reports.sections.headline import notes_section, summary_section
from studyapp.reports.sections.listeners import listeners_section
from studyapp.reports.sections.methods import BIBTEX, methods_section
from studyapp.reports.sections.performance import auc_section, conditions_section, rates_section
from studyapp.reports.sections.provenance import provenance_section
from studyapp.reports.sections.questions import questions_section
from studyapp.reports.sections.two_clips import pairs_section, same_speaker_section

# Makes a section, or None if there is nothing to say. With a line on what it holds, it is folded.
_Part = tuple[Callable[[Results], Section | None], str]


def build_report(results: Results, codebook: Path | None = None) -> Document:
    dataset, cite = results.dataset, Citations()
    on_answers: list[_Part] = [
        (
            rates_section,
            "Hit rates, d′, the listeners' own AUCs, and detectors against each other.",
        ),
        (listeners_section, "Several listeners together, and whether sure answers are right."),
        # A split that was asked for is what the reader came to see.
        (groups_section, "" if results.by else "Practice, replays, clip length and who listened."),
        (clips_section, "The clips that fooled most, and people and a detector as a team."),
        (
            lambda _: reasons_section(dataset.answers, dataset.study, codebook),
            "What listeners said they heard, and which cues went with being right.",
        ),
    ]
    on_single_clips: list[_Part] = [
        (auc_section, ""),
        (conditions_section, "The same comparison for each kind of fake."),
        *(on_answers if results.overall.responses else []),
    ]
    parts: list[_Part] = [
        (summary_section, ""),
        (notes_section, ""),
        (pairs_section, ""),
        (same_speaker_section, ""),
        (advice_section, ""),
        (arms_section, ""),
        *([] if results.only_other_tasks else on_single_clips),
        (questions_section, "Ratings, choices and ticks, by condition."),
        (
            lambda _: pair_reasons_section(results.design.pair_rows, dataset.study, codebook),
            "What listeners said they heard in the pairs.",
        ),
        (exclusions_section, "From started to analysed, and the result without exclusions."),
        (partial(methods_section, cite=cite), "Text for a paper, with ethics and references."),
        (provenance_section, "The command, versions, seeds and hashes."),
    ]
    sections = [
        replace(section, summary=holds, folded=bool(holds))
        for make, holds in track(parts, "Analysing")
        if (section := make(results))
    ]
    title = f"{dataset.name}: {results.people.lower()} and detectors"
    bibtex = "\n".join(work.bibtex for work in cite.works)
    return Document(title, sections, dataset.simulated, {BIBTEX: bibtex}, dataset.pilot)
