"""The study's answer in a few sentences, none of them surer than the data allow."""

from collections.abc import Iterable
from dataclasses import dataclass

from studyapp.reports.cautions import on_detectors
from studyapp.reports.results import Results


@dataclass(frozen=True)
class Verdict:
    # Paragraphs.
    findings: list[str]
    # Sentences on what could overturn them. These are always shown beside them.
    caveats: list[str]
    # The caveats but for the one on unnamed speakers, which applies to most files.
    warnings: list[str]
    # A paragraph on what the figures rest on, or none.
    basis: list[str]

    @property
    def paragraphs(self) -> list[str]:
        return [*self.findings, *_paragraphs([self.caveats]), *self.basis]


def verdict_of(results: Results) -> Verdict:
    dataset = results.dataset
    if not dataset.has_answers:
        return Verdict(["Nobody's answers can be analysed yet."], [], [], [])
    findings = (
        [] if dataset.lead else ["None of the answers so far counts in the headline figures."]
    )
    findings += _paragraphs(part for topic in results.topics for part in topic.findings())
    warnings = [sentence for topic in results.topics for sentence in topic.warnings()]
    warnings = [*dict.fromkeys([*warnings, *on_detectors(dataset, results.detectors_used)])]
    unnamed = [sentence for task in results.tasks for sentence in task.on_unnamed_voices()]
    basis = _paragraphs(task.basis() for task in results.tasks)
    return Verdict(findings, [*warnings, *unnamed[:1]], warnings, basis)


def _paragraphs(parts: Iterable[Iterable[str]]) -> list[str]:
    return [paragraph for sentences in parts if (paragraph := " ".join(sentences))]
