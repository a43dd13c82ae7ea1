"""What the figures of every topic share. Each judge keeps one look, which also prints in grey."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from studyapp.analysis.estimates import Estimate
from studyapp.datasets.dataset import Dataset
from studyapp.reports.documents.document import COLUMN_WIDTH, Figure
from studyapp.reports.documents.figures import COLOURS, GREY, MARKERS, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

# Inches.
LEGEND_LINE = 0.15
_LEGEND_LETTERS = 60
_NEARLY_ALL = 0.8
_DASHES = ("-", (0, (5, 1.5)), (0, (4, 1, 1, 1)), (0, (2, 1)), (0, (6, 1, 1, 1, 1, 1)))


@dataclass(frozen=True)
class Look:
    label: str
    colour: str
    marker: str
    dash: Any = "-"


def people_look(label: str) -> Look:
    return Look(shortened(label, 32), "black", "o")


def detector_looks(dataset: Dataset, is_shown: Callable[[str], bool]) -> dict[str, Look]:
    looks: dict[str, Look] = {}
    for at, name in enumerate(dataset.scores_with_baseline):
        if not is_shown(name):
            continue
        label = shortened(dataset.name_of(name), 32) + "†" * (name in dataset.trained_on_corpus)
        if any(look.label == label for look in looks.values()):
            label += f" ({at + 1})"
        style = COLOURS[at % len(COLOURS)], MARKERS[at % len(MARKERS)], _DASHES[at % len(_DASHES)]
        looks[name] = Look(label, *style) if name in dataset.scores else Look(label, GREY, "x", ":")
    return looks


def estimates_figure(
    name: str,
    caption: str,
    axis: str,
    marks: Sequence[tuple[Look, Estimate]],
    line: float | None = None,
    *,
    as_rates: bool = True,
) -> Figure:
    """A row for each of `marks`, named by its look."""

    def draw(canvas: "Canvas") -> None:
        axes = canvas.subplots()
        for place, (look, estimate) in enumerate(marks):
            mark(axes, look, np.array([place]), [estimate], upright=False)
        frame_rows(axes, [look.label for look, _ in marks], axis, line)
        axes.locator_params("x", nbins=4, steps=[1, 2, 5])
        if as_rates:
            axes.xaxis.set_major_formatter(lambda x, _: f"{100 * x:.3g}%")

    caption += hollow_note(estimate for _, estimate in marks)
    return Figure(name, caption, draw, (COLUMN_WIDTH, 0.7 + 0.16 * len(marks)))


def mark(
    axes: "Axes", look: Look, places: np.ndarray, estimates: Sequence[Estimate], *, upright: bool
) -> None:
    """Each estimate with its interval. One that has none is hollow, lest it pass for exact."""
    values = np.array([one.value for one in estimates], float)
    limits = np.array([one.ci or (np.nan, np.nan) for one in estimates])
    (axes.vlines if upright else axes.hlines)(places, *limits.T, color=look.colour, linewidth=0.9)
    bare = np.isnan(limits[:, 0])
    for shown, face in ((bare, "white"), (~bare, look.colour)):
        if shown.any():
            points = (places[shown], values[shown])[:: 1 if upright else -1]
            axes.plot(*points, look.marker, color=look.colour, mfc=face, label=look.label)


def frame_rows(axes: "Axes", names: list[str], axis: str, line: float | None) -> None:
    """A striped row for each of `names`, with a `line` across them."""
    for place in range(0, len(names), 2):
        axes.axhspan(place - 0.5, place + 0.5, color="#f2f2f2", linewidth=0, zorder=0)
    if line is not None:
        axes.axvline(line, color="#999999", linewidth=0.6, zorder=1)
    axes.set_yticks(range(len(names)), names)
    axes.tick_params(axis="y", length=0)
    axes.set(xlabel=axis, ylim=(len(names) - 0.5, -0.5))


def says_nothing(estimate: Estimate) -> bool:
    """Whether an AUC or a rate is missing, or has an interval that runs from about 0 to 1."""
    return estimate.value is None or bool(estimate.ci and np.ptp(estimate.ci) > _NEARLY_ALL)


def is_vague(estimates: Iterable[Estimate]) -> bool:
    """Whether half or more of a series would say nothing."""
    return bool(np.mean([says_nothing(one) for one in estimates]) >= 0.5)


def left_out(what: str) -> str:
    return f"{what} is left out: its intervals would run from about 0 to 1, or are missing."


def hollow_note(estimates: Iterable[Estimate]) -> str:
    bare = any(one.value is not None and one.ci is None for one in estimates)
    return " Hollow marks have no interval." if bare else ""


def legend_below(canvas: "Canvas") -> None:
    """One entry for each label used on any of the canvas's axes."""
    entries: dict[str, Any] = {}
    for axes in canvas.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        wrapped = [textwrap.fill(label, _LEGEND_LETTERS) for label in entries]
        canvas.legend(entries.values(), wrapped, loc="outside lower left", labelspacing=0.3)


def in_pages(items: list[Any], most: int) -> list[tuple[str, list[Any]]]:
    """Even runs of at most `most` items, each with a suffix for its figure's name."""
    pages = -(-len(items) // most)
    size = -(-len(items) // pages) if items else 0
    return [
        (f"-{page + 1}" if pages > 1 else "", items[page * size : (page + 1) * size])
        for page in range(pages)
    ]
