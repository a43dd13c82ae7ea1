"""The study's answer in a few sentences, none of them surer than the data allow."""

from collections.abc import Iterable
from dataclasses import dataclass

from studyapp.reports.cautions import on_detectors, on_the_target
from studyapp.reports.results import Results
from studyapp.reports.scope import holds_for


@dataclass(frozen=True)
class Verdict:
    # Paragraphs.
    findings: list[str]
    # Sentences on what could overturn them. These are always shown beside them.
    caveats: list[str]
    # The caveats but for the one on unnamed speakers, which applies to most files.
    warnings: list[str]
    # Sentences on what the figures rest on, and on what they hold for.
    basis: list[str]
    holds_for: list[str]

    @property
    def abstract(self) -> list[str]:
        return [*self.findings, *_paragraphs([[*self.basis, *self.holds_for]])]

    @property
    def paragraphs(self) -> list[str]:
        return [*self.abstract, *_paragraphs([self.caveats])]


def verdict_of(results: Results) -> Verdict:
    dataset = results.dataset
    if not dataset.has_answers:
        return Verdict(["Nobody's answers can be analysed yet."], [], [], [], [])
    nothing = "None of the answers so far counts in the headline figures."
    findings = _paragraphs(part for topic in results.topics for part in topic.findings())
    warnings = [
        *(sentence for topic in results.topics for sentence in topic.warnings()),
        *on_the_target(dataset.study),
        *results.confounds[0],
        *on_detectors(dataset, results.detectors_used),
    ]
    warnings = list(dict.fromkeys(warnings))
    unnamed = [sentence for task in results.tasks for sentence in task.on_unnamed_voices()]
    return Verdict(
        findings=findings if dataset.lead else [nothing, *findings],
        caveats=[*warnings, *unnamed[:1]],
        warnings=warnings,
        basis=[sentence for task in results.tasks for sentence in task.basis()],
        holds_for=_holds_for(results),
    )


def _holds_for(results: Results) -> list[str]:
    """The first task's, and any other's that differs."""
    said: dict[str, str] = {}
    for task in results.tasks:
        if len(task.rows.headline):
            scope = holds_for(task.answers, task.people.lower())
            subject = f"The results on {task.trials}" if said else "These results"
            said.setdefault(scope, f"{subject} hold {scope}.")
    return list(said.values())


def _paragraphs(parts: Iterable[Iterable[str]]) -> list[str]:
    return [paragraph for sentences in parts if (paragraph := " ".join(sentences))]
