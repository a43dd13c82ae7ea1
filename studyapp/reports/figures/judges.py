"""One look for each judge in every figure. Shape and dash differ too, for print in grey."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from studyapp.analysis.estimates import Estimate
from studyapp.reports.documents.figures import COLOURS, GREY, MARKERS, shortened
from studyapp.reports.results import Results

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


def people_look(results: Results, label: str = "") -> Look:
    return Look(shortened(label, 32) or results.people, "black", "o")


def detector_looks(results: Results) -> dict[str, Look]:
    """For the detectors that have an AUC."""
    looks: dict[str, Look] = {}
    for at, scores in enumerate(results.detectors):
        if results.overall.detectors[scores.name].auc.value is None:
            continue
        label = shortened(results.name(scores.name), 32)
        label += "†" * (scores.name in results.dataset.trained_on_corpus)
        if any(look.label == label for look in looks.values()):
            label += f" ({at + 1})"
        style = COLOURS[at % len(COLOURS)], MARKERS[at % len(MARKERS)], _DASHES[at % len(_DASHES)]
        looks[scores.name] = (
            Look(label, GREY, "x", ":") if scores.is_baseline else Look(label, *style)
        )
    return looks


def leading_looks(results: Results) -> dict[str, Look]:
    """For a figure that must stay readable: two detectors, and no baseline.

    Of more, they are the best that was not trained on this corpus and the best that was.
    """
    looks, dataset = detector_looks(results), results.dataset
    ranked = [name for name in dataset.scores if name in looks]
    ranked.sort(key=lambda name: -(results.overall.detectors[name].auc.value or 0))
    best_of_kind = {name in dataset.trained_on_corpus: name for name in reversed(ranked)}
    chosen = best_of_kind.values() if len(best_of_kind) == 2 else ranked[:2]
    return {name: look for name, look in looks.items() if name in chosen}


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


def marks_note(results: Results, detectors: Iterable[str]) -> str:
    """For a caption: what a legend has no room to say about these detectors."""
    names = list(detectors)
    note = " † Trained on this corpus." * bool(results.dataset.trained_on_corpus & set(names))
    for name in names:
        if 0 < (scored := results.overall.detectors[name].clips) < results.overall.clips:
            note += f" {results.name(name)} scored {scored:,} of {results.overall.clips:,} clips."
    return note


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
