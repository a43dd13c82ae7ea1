"""The output of `compute_auc --json`. Rates are fractions; what is undefined is null."""

from studyapp.reports.cautions import is_short_of_target
from studyapp.reports.json_values import Json
from studyapp.reports.notes import notes_on
from studyapp.reports.results import Results
from studyapp.reports.verdict import verdict_of


def as_json(results: Results) -> Json:
    dataset, verdict = results.dataset, verdict_of(results)
    found = {key: value for topic in results.topics for key, value in topic.json().items()}
    # It is read beside the flow.
    everyone = found.pop("without_exclusions")
    return {
        "study": dataset.study.slug if dataset.study else None,
        "simulated": dataset.simulated,
        "pilot": dataset.pilot,
        **found,
        "flow": [
            {"step": step.label, "participants": step.participants, "responses": step.answers}
            for step in dataset.flow
        ],
        "without_exclusions": everyone,
        "short_of_target": dataset.study and is_short_of_target(dataset.study),
        "holds_for": " ".join(verdict.holds_for) or None,
        "caveats": verdict.caveats,
        "warnings": [*notes_on(results), *verdict.warnings],
    }
