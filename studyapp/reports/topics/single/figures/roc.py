"""ROC curves of the listeners and the detectors, never more than three to a panel."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from studyapp.analysis import roc
from studyapp.analysis.signal_detection import operating_points
from studyapp.reports.documents.cells import spoken
from studyapp.reports.documents.document import COLUMN_WIDTH, Figure
from studyapp.reports.documents.figures import shortened
from studyapp.reports.figures import (
    LEGEND_LINE,
    Look,
    in_pages,
    legend_below,
)
from studyapp.reports.topics.single.results import SingleResults

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

_ACROSS, _UP = "Real clips called fake", "Fakes called fake"
_PANELS_A_FIGURE = 12

# A title, a mask of trials, and the detectors to draw.
Panel = tuple[str, np.ndarray, Mapping[str, Look]]


def roc_figures(results: SingleResults) -> Iterator[Figure]:
    """The main figure, and if it leaves out any detector, a small panel for each."""
    everything = np.ones(len(results.answers.trials), bool)
    leading, looks = results.leading_looks, results.looks

    def draw(canvas: "Canvas") -> None:
        axes = canvas.subplots()
        _curves(axes, results, everything, leading, with_aucs=True)
        _each_listener(axes, results)
        axes.set(xlabel=f"{_ACROSS} (false-alarm rate)", ylabel=f"{_UP} (hit rate)")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:.0%}")
        legend_below(canvas)

    caption = (
        "ROC curves over all fakes. Each grey dot is one listener's real-or-fake answers, larger "
        "where several coincide; the black dot is everyone's. The diagonal is guessing."
    )
    if len(leading) < len(set(looks) & set(results.dataset.scores)):
        kinds = {name in results.dataset.trained_on_corpus for name in leading}
        among = ", among those trained on this corpus and among the others" * (len(kinds) == 2)
        caption += f" Only the detectors with the highest AUC are drawn{among}."
    size = COLUMN_WIDTH, 3.4 + LEGEND_LINE * (2 + len(leading))
    yield Figure("roc", caption + results.marks_note(leading), draw, size)
    if len(leading) < len(looks):
        panels: list[Panel] = [(one.label, everything, {d: one}) for d, one in looks.items()]
        caption = "Each detector's ROC curve over all fakes, beside the listeners' in black."
        yield from _grids(results, "roc-by-detector", caption + results.marks_note(looks), panels)


def condition_roc_figures(results: SingleResults) -> Iterator[Figure]:
    leading = results.leading_looks
    clips, heard = results.conditions_compared.clips, results.answers.trials.clip
    panels: list[Panel] = [
        (shortened(name, 20), own[heard], leading) for name, own in clips.items()
    ]
    against = f".{results.on_matching}" if results.on_matching else " against all real clips."
    caption = f"ROC curves of each kind of fake{against}{results.marks_note(leading)}"
    yield from _grids(results, "roc-by-condition", caption, panels, legend=1 + len(leading))


def _grids(
    results: SingleResults, name: str, caption: str, panels: list[Panel], legend: int = 0
) -> Iterator[Figure]:
    """`legend` is its number of lines."""
    across = 2 if len(panels) < 5 else 3
    for suffix, page in in_pages(panels, _PANELS_A_FIGURE):
        height = math.ceil(len(page) / across) * (3 / across + 0.15) + 0.5 + LEGEND_LINE * legend
        draw = partial(_panels, results, page, across, bool(legend))
        yield Figure(name + suffix, caption, draw, (COLUMN_WIDTH, height))


def _panels(
    results: SingleResults, panels: Sequence[Panel], across: int, legend: bool, canvas: "Canvas"
) -> None:
    down = math.ceil(len(panels) / across)
    grid = canvas.subplots(down, across, squeeze=False).ravel()
    for at, (axes, (title, rows, looks)) in enumerate(zip(grid, panels, strict=False)):
        _curves(axes, results, rows, looks, scale=0.6)
        axes.set_title(shortened(title, 54 // across), size=7, pad=3)
        axes.set_xticks([0, 0.5, 1], ["0", "50", "100"])
        axes.set_yticks([0, 0.5, 1], ["0", "50", "100"])
        axes.tick_params(labelleft=at % across == 0, labelbottom=at + across >= len(panels))
    for axes in grid[len(panels) :]:
        axes.remove()
    grid[(down - 1) * across].set_xlabel(f"{_ACROSS} (%)", loc="left", size=7)
    grid[(down - 1) * across].set_ylabel(f"{_UP} (%)", loc="bottom", size=7)
    if legend:
        legend_below(canvas)


def _curves(
    axes: "Axes",
    results: SingleResults,
    rows: np.ndarray,
    looks: Mapping[str, Look],
    scale: float = 1,
    *,
    with_aucs: bool = False,
) -> None:
    answers, trials = results.answers, results.answers.trials

    def plot(label: str, scores: np.ndarray, is_fake: np.ndarray, **style: Any) -> None:
        if is_fake.any() and not is_fake.all():
            curve = roc.curve(scores, is_fake)
            label += f": AUC {spoken(roc.area(scores, is_fake))}" if with_aucs else ""
            width = 0.5 + 0.8 * scale
            axes.plot(curve.false_alarms, curve.hits, label=label, linewidth=width, **style)

    axes.plot([0, 1], [0, 1], color="#cccccc", linewidth=0.6, zorder=0)
    plot(results.people, answers.rating[rows], trials.is_fake[rows], color="black", zorder=4)
    called_fake, is_fake = answers.called_fake[rows], trials.is_fake[rows]
    pooled = called_fake[~is_fake].mean(), called_fake[is_fake].mean()
    axes.plot(*pooled, "o", color="black", markersize=4.5 * scale, zorder=5)
    for scores in results.detectors:
        if look := looks.get(scores.name):
            scored = rows & scores.scored[trials.clip]
            judged = scores.levels[trials.clip[scored]], trials.is_fake[scored]
            style: dict[str, Any] = {"linestyle": look.dash}
            if scores.sides:
                # It has one point, which is the curve's first if it never said fake.
                point = [int(judged[0].any())]
                style = {"marker": look.marker, "markevery": point, "linestyle": "none"}
            plot(look.label, *judged, color=look.colour, **style)
    axes.set(xlim=(-0.03, 1.03), ylim=(-0.03, 1.03), aspect="equal")


def _each_listener(axes: "Axes", results: SingleResults) -> None:
    everything = np.ones(len(results.answers.trials), bool)
    each = operating_points(results.answers, everything)
    points, counts = np.unique(each, axis=0, return_counts=True)
    if len(points):
        sizes = 12 * counts / max(counts.max() / 8, 1)
        # A few faint dots would be missed, and many dark ones would hide the curves.
        dots: dict[str, Any] = {"color": "#777777", "alpha": 0.8 if counts.sum() < 20 else 0.3}
        axes.scatter(points[:, 0], points[:, 1], sizes, linewidths=0, zorder=1, **dots)
        axes.plot([], [], "o", markeredgewidth=0, label="One listener", **dots)
