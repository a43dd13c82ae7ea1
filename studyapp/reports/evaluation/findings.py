"""Evaluations as JSON and as tables."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from studyapp.reports.documents.document import Bullets, Cell, Column, Document, Section, Table
from studyapp.reports.evaluation.det import det_figure
from studyapp.reports.evaluation.measurements import Evaluation, Group, Measures, Request

_METRICS = {
    "auc": Column("AUC", "fine"),
    "eer": Column("EER %", "number"),
    "eer_official": Column("official EER %", "number"),
    "min_dcf": Column("minDCF", "fine"),
    "act_dcf": Column("actDCF", "fine"),
    "cllr": Column("Cllr", "fine"),
}
_DECISIONS = {
    "accuracy": Column("accuracy", "fine"),
    "balanced_accuracy": Column("balanced accuracy", "fine"),
    "precision": Column("precision", "fine"),
    "recall": Column("recall", "fine"),
}
_COUNTS = {"n_real": Column("real", "count"), "n_fake": Column("fake", "count")}
_POOLED = "(all)"


@dataclass(frozen=True)
class Findings:
    evaluations: Sequence[Evaluation]
    request: Request
    # The attributes as the user named them.
    by: Sequence[str]
    # −1 where the file's higher scores mean real. Thresholds are shown on the file's own scale.
    sign: int
    notes: Sequence[str]

    def as_json(self) -> dict[str, Any] | list[dict[str, Any]]:
        """An object; a list of them if the file holds several detectors."""
        objects = [self._object(evaluation) for evaluation in self.evaluations]
        return objects[0] if len(objects) == 1 else objects

    def warnings(self) -> list[str]:
        named = len(self.evaluations) > 1
        return [*self.notes] + [
            f"{each.detector}: {warning}" if named else warning
            for each in self.evaluations
            for warning in each.warnings
        ]

    def tables(self) -> list[Table]:
        tables = [self._ranking(), self._decisions()]
        for number, evaluation in enumerate(self.evaluations if self.by else (), 1):
            suffix = f"-{number}" if len(self.evaluations) > 1 else ""
            tables.append(self._groups(evaluation, f"groups{suffix}"))
            if len(self.by) == 2:
                tables.append(self._grid(evaluation, f"eer-grid{suffix}"))
        return tables

    def document(self) -> Document:
        ranking, *others = self.tables()
        sections = [Section("Metrics", [ranking, det_figure(self.evaluations), *others])]
        if warnings := self.warnings():
            sections.append(Section("Notes", [Bullets(warnings)]))
        return Document("Detector evaluation", sections)

    def _object(self, evaluation: Evaluation) -> dict[str, Any]:
        found = {"detector": evaluation.detector, **asdict(evaluation.pooled)}
        found["threshold"] = self.sign * evaluation.threshold
        found["eer_threshold"] = self.sign * evaluation.eer_threshold
        found |= {f"min_tdcf_{edition}": cost for edition, cost in evaluation.min_tdcf.items()}
        if self.request.asv:
            found["asv"] = asdict(self.request.asv)
        found["groups"] = [
            {"by": dict(zip(self.by, group.values, strict=True)), **asdict(group.measures)}
            for group in evaluation.groups
        ]
        return found | {"warnings": [*self.notes, *evaluation.warnings]}

    def _ranking(self) -> Table:
        editions = self.evaluations[0].min_tdcf
        columns = [Column("detector"), *_COUNTS.values(), *_METRICS.values()]
        columns += [Column(f"min t-DCF {edition}", "fine") for edition in editions]
        rows = [
            [each.detector, *_cells(each.pooled, [*_COUNTS, *_METRICS]), *each.min_tdcf.values()]
            for each in self.evaluations
        ]
        return Table("metrics", "EER breaks ties evenly; the official EER does not.", columns, rows)

    def _decisions(self) -> Table:
        side = "above" if self.sign > 0 else "below"
        caption = f"A score at or {side} the threshold is called fake, the positive class."
        if self.request.threshold is None:
            caption += " It was set for equal errors on these very clips, which flatters a little."
        columns = [Column("detector"), Column("threshold", "fine"), *_DECISIONS.values()]
        rows = [
            [each.detector, self.sign * each.threshold, *_cells(each.pooled, list(_DECISIONS))]
            for each in self.evaluations
        ]
        return Table("decisions", caption, columns, rows)

    def _groups(self, evaluation: Evaluation, name: str) -> Table:
        shown = _COUNTS | _METRICS | {"recall": _DECISIONS["recall"]}
        rows = [
            [*map(_label, group.values), *_cells(group.measures, list(shown))]
            for group in evaluation.groups
            # The grid has the rest, and the JSON all of it.
            if len(self.by) == 1 or None in group.values
        ]
        caption = (
            f"{evaluation.detector} by {' and by '.join(self.by)}. An attribute that only fakes "
            "have, such as an attack, is set against all real clips. A dash: one class is missing."
        )
        return Table(name, caption, [*map(Column, self.by), *shown.values()], rows)

    def _grid(self, evaluation: Evaluation, name: str) -> Table:
        lines: dict[str | None, list[Group]] = {}
        for group in evaluation.groups:
            lines.setdefault(group.values[0], []).append(group)
        across = [Column(_label(group.values[1]), "number") for group in lines[None]]
        rows = [
            [_label(value), *(_cells(group.measures, ["eer"])[0] for group in groups)]
            for value, groups in lines.items()
        ]
        caption = f"EER (%) of {evaluation.detector}: {self.by[0]} down, {self.by[1]} across."
        return Table(name, caption, [Column(self.by[0]), *across], rows)


def _cells(measures: Measures, names: Sequence[str]) -> list[Cell]:
    """EERs in per cent, as the field quotes them."""
    values = ((name, getattr(measures, name)) for name in names)
    return [100 * value if value and name.startswith("eer") else value for name, value in values]


def _label(value: str | None) -> str:
    return _POOLED if value is None else value or "(none)"
