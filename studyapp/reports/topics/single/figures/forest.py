"""Forest plots of AUCs, and of each detector's like-for-like gap to the listeners."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from detector.phrases import named
from studyapp.analysis.estimates import Estimate
from studyapp.reports.documents.document import COLUMN_WIDTH, Figure
from studyapp.reports.documents.figures import shortened
from studyapp.reports.figures import (
    LEGEND_LINE,
    Look,
    frame_rows,
    hollow_note,
    in_pages,
    left_out,
    legend_below,
    mark,
    people_look,
    says_nothing,
)
from studyapp.reports.topics.single.results import SingleResults

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

# Inches.
_MARK, _GAP, _TALLEST = 0.085, 0.08, 6.5

Row = tuple[str, Sequence[Estimate]]


def summary_figure(results: SingleResults) -> Iterator[Figure | str]:
    """A row for each judge: its AUC, and beside that the gap on which the verdict rests."""
    overall, looks = results.overall, results.looks
    judges = [people_look(results.people), *looks.values()]
    aucs = [overall.human.auc, *(overall.detectors[name].auc for name in looks)]
    gaps = [Estimate(None), *(overall.detectors[name].gap for name in looks)]
    if all(map(says_nothing, aucs)):
        if any(one.value is not None for one in aucs):
            yield left_out("The figure of AUCs")
        return
    panels = [("AUC", 0.5, aucs)]
    caption = "AUCs with 95% intervals; the line is guessing."
    if any(gap.value is not None for gap in gaps):
        panels.append(("Like-for-like gap", 0, gaps))
        caption += " A gap right of its line favours the detector."

    def draw(canvas: "Canvas") -> None:
        grid = canvas.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        for axes, (title, line, estimates) in zip(grid, panels, strict=True):
            for place, (look, estimate) in enumerate(zip(judges, estimates, strict=True)):
                mark(axes, look, np.array([place]), [estimate], upright=False)
            frame_rows(axes, [look.label for look in judges], title, line)
            axes.locator_params("x", nbins=3, steps=[1, 2, 3, 5])

    caption += hollow_note([*aucs, *gaps]) + results.marks_note(looks)
    yield Figure("summary", caption, draw, (COLUMN_WIDTH, 0.7 + 0.16 * len(judges)))


def forest_figures(results: SingleResults) -> Iterator[Figure | str]:
    """By condition. One in which no judge's AUC says anything is left out."""
    looks, marks = results.looks, results.marks_note(results.looks) + results.on_matching
    aucs, gaps, vague = [], [], []
    for name, one in results.with_overall(results.conditions_compared.fairest):
        row = [one.human.auc, *(one.detectors[d].auc for d in looks)]
        if all(map(says_nothing, row)):
            vague.append(name)
        else:
            aucs.append((name, row))
            gaps.append((name, [one.detectors[d].gap for d in looks]))
    if vague:
        yield left_out(f"The plot for {named(vague)}")
    if not aucs:
        return
    caption = f"Pooled AUCs with 95% intervals. The line is guessing.{marks}"
    yield from _forests(
        "forest", caption, "AUC", 0.5, aucs, [people_look(results.people), *looks.values()]
    )
    if looks:
        caption = (
            f"Each detector's like-for-like gap to the listeners, with 95% intervals before Holm's "
            f"correction. Right of the line favours the detector.{marks}"
        )
        axis = "Like-for-like gap"
        yield from _forests("forest-differences", caption, axis, 0, gaps, [*looks.values()])


def _forests(
    name: str, caption: str, axis: str, line: float, rows: Sequence[Row], looks: list[Look]
) -> Iterator[Figure]:
    values = [x for _, row in rows for one in row for x in (one.value, *(one.ci or ()))]
    span = [line, *(value for value in values if value is not None)]
    margin = 0.02 + 0.03 * (max(span) - min(span))
    limits = min(span) - margin, max(span) + margin
    caption += hollow_note(one for _, row in rows for one in row)
    height = _MARK * len(looks) + _GAP
    for suffix, page in in_pages(list(rows), max(int(_TALLEST / height), 1)):
        size = COLUMN_WIDTH, 0.9 + height * len(page) + LEGEND_LINE * len(looks)
        yield Figure(name + suffix, caption, partial(_draw, page, looks, axis, line, limits), size)


def _draw(
    rows: list[Row],
    looks: list[Look],
    axis: str,
    line: float,
    limits: tuple[float, float],
    canvas: "Canvas",
) -> None:
    axes = canvas.subplots()
    offsets = (np.arange(len(looks)) - (len(looks) - 1) / 2) / (len(looks) + 1)
    for at, (look, offset) in enumerate(zip(looks, offsets, strict=True)):
        estimates = [row[at] for _, row in rows]
        mark(axes, look, np.arange(len(rows)) + offset, estimates, upright=False)
    frame_rows(axes, [shortened(name, 20) for name, _ in rows], axis, line)
    axes.set_xlim(limits)
    legend_below(canvas)
