"""Crowd size, confidence, and AUC along an ordered grouping."""

from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from studyapp.analysis import roc
from studyapp.analysis.breakdowns import Breakdown, Sureness
from studyapp.analysis.crowd import CrowdGrowth
from studyapp.analysis.estimates import Estimate
from studyapp.reports.documents.document import COLUMN_WIDTH, Figure
from studyapp.reports.documents.figures import COLOURS
from studyapp.reports.figures import (
    LEGEND_LINE,
    Look,
    hollow_note,
    is_vague,
    left_out,
    legend_below,
    mark,
    people_look,
)
from studyapp.reports.topics.single.results import SingleResults

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

_HEIGHT = 2.1


def crowd_figure(results: SingleResults, growth: CrowdGrowth) -> Figure:
    looks = results.leading_looks

    def draw(canvas: "Canvas") -> None:
        axes, sizes = canvas.subplots(), list(growth.auc_by_size)
        axes.plot(sizes, list(growth.auc_by_size.values()), "o-", color="black", label="The crowd")
        for scores in results.detectors:
            clips = growth.clips & scores.scored
            is_fake = results.answers.clips.is_fake[clips]
            if (look := looks.get(scores.name)) and is_fake.any() and not is_fake.all():
                level = roc.area(scores.levels[clips], is_fake)
                axes.axhline(level, color=look.colour, linestyle=look.dash, label=look.label)
        axes.set(xscale="log", xlabel="Listeners a clip", ylabel="AUC")
        ticks = [size for size in (1, 2, 3, 5, 10, 20, 50, 100) if size * 1.3 < sizes[-1]]
        axes.set_xticks([*ticks, sizes[-1]], [str(size) for size in (*ticks, sizes[-1])])
        axes.minorticks_off()
        axes.set_ylim(min(axes.get_ylim()[0], 0.5), 1.01)
        legend_below(canvas)

    caption = "The crowd's AUC by its size."
    if looks:
        caption += " The detectors of the first ROC figure are judged on the same clips, each once."
        caption += results.marks_note(looks)
    return Figure("crowd-size", caption, draw, _size(1 + len(looks)))


def calibration_figure(levels: Sequence[Sureness]) -> Figure | str:
    if is_vague(level.right for level in levels):
        return left_out("The figure of accuracy by confidence")
    series = {
        Look("All answers", "black", "o"): [level.right for level in levels],
        Look("Saying fake", COLOURS[1], "^"): [level.right_saying_fake for level in levels],
        Look("Saying real", COLOURS[0], "s"): [level.right_saying_real for level in levels],
    }

    def draw(canvas: "Canvas") -> None:
        axes = canvas.subplots()
        _along(axes, [level.label for level in levels], series)
        axes.set(xlabel="Confidence, rising", ylabel="Answers that were right", ylim=(-0.02, 1.02))
        axes.yaxis.set_major_formatter("{x:.0%}")
        legend_below(canvas)

    caption = "Whether surer answers are more often right, with 95% intervals."
    caption += hollow_note(chain(*series.values()))
    return Figure("confidence", caption, draw, _size(len(series)))


def trend_figure(
    results: SingleResults, breakdown: Breakdown, name: str, title: str
) -> Figure | str:
    cells = list(breakdown.cells.values())
    series = {people_look(results.people): [cell.human.auc for cell in cells]}
    if is_vague(chain(*series.values())):
        return left_out(f"The figure of AUC by {title}")
    drawn, omissions = [], ""
    for detector, look in results.leading_looks.items():
        if detector not in cells[0].detectors:
            continue
        if is_vague(aucs := [cell.detectors[detector].auc for cell in cells]):
            omissions += " " + left_out(f"The detector {results.name(detector)}")
        else:
            series[look] = aucs
            drawn.append(detector)

    def draw(canvas: "Canvas") -> None:
        axes = canvas.subplots()
        _along(axes, [label for (label,) in breakdown.cells], series)
        axes.axhline(0.5, color="#999999", linewidth=0.6, zorder=0)
        axes.set(xlabel=title.capitalize(), ylabel="AUC")
        axes.set_ylim(min(axes.get_ylim()[0], 0.45), 1.02)
        legend_below(canvas)

    caption = f"AUC by {title}, with 95% intervals.{hollow_note(chain(*series.values()))}"
    caption += results.marks_note(drawn) + omissions
    return Figure(name, caption, draw, _size(len(series)))


def _along(axes: "Axes", labels: list[str], series: dict[Look, list[Estimate]]) -> None:
    for at, (look, estimates) in enumerate(series.items()):
        places = np.arange(len(labels)) + (at - (len(series) - 1) / 2) * min(
            0.12, 0.6 / len(series)
        )
        values = np.array([one.value for one in estimates], float)
        axes.plot(places, values, color=look.colour, linewidth=0.5)
        mark(axes, look, places, estimates, upright=True)
    crowded = sum(map(len, labels)) > 45
    shown = [label.replace(" to ", "–") if label[0].isdigit() else label for label in labels]
    axes.set_xticks(range(len(labels)), shown, rotation=30 * crowded)
    axes.set_xlim(-0.5, len(labels) - 0.5)


def _size(legend_lines: int) -> tuple[float, float]:
    return COLUMN_WIDTH, _HEIGHT + LEGEND_LINE * legend_lines
