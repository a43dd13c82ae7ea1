"""Each clip's share of "fake" answers against a detector's score."""

import textwrap
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from studyapp.analysis.answers import Scores
from studyapp.reports.documents.document import COLUMN_WIDTH, Figure
from studyapp.reports.documents.figures import COLOURS
from studyapp.reports.figures import in_pages, legend_below
from studyapp.reports.topics.single.results import SingleResults

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_PANELS_A_FIGURE = 3
_MANY_CLIPS = 2_000


def clip_figures(results: SingleResults) -> Iterator[Figure]:
    looks = results.looks
    panels = [
        (looks[scores.name].label, scores) for scores in results.detectors if scores.name in looks
    ]
    caption = (
        "Each mark is a clip. At the top left are clips that people call fake and the detector "
        "does not; at the bottom right, the reverse. Real clips are drawn a little low and fakes a "
        "little high, so that neither hides the other."
    ) + results.marks_note(looks)
    for suffix, page in in_pages(panels, _PANELS_A_FIGURE):
        size = COLUMN_WIDTH, 0.5 + 1.7 * len(page)
        yield Figure(f"clips-and-scores{suffix}", caption, partial(_draw, results, page), size)


def _draw(results: SingleResults, panels: list[tuple[str, Scores]], canvas: "Canvas") -> None:
    answers = results.answers
    called_fake, is_fake = answers.clip_means(answers.said_fake), answers.clips.is_fake
    size = float(np.clip(150 / np.sqrt(len(is_fake)), 2, 16))
    classes = (
        ("Real", ~is_fake, COLOURS[0], "o", -0.012),
        ("Fake", is_fake, COLOURS[1], "^", 0.012),
    )
    grid = canvas.subplots(len(panels), squeeze=False).ravel()
    for axes, (label, scores) in zip(grid, panels, strict=True):
        for name, clips, colour, marker, shift in classes:
            axes.scatter(
                scores.values[clips],
                called_fake[clips] + shift,
                size,
                colour,
                marker=marker,
                alpha=0.7 if size > 5 else 0.35,
                linewidths=0,
                # The rarer class on top.
                zorder=2 - clips.mean(),
                rasterized=len(is_fake) > _MANY_CLIPS,
            )
            axes.plot([], [], marker, color=colour, label=name)
        axis = textwrap.fill(f"Score from {label}", 52)
        axes.set(xlabel=axis, ylabel="Listeners who said fake", ylim=(-0.06, 1.06))
        axes.yaxis.set_major_formatter("{x:.0%}")
    legend_below(canvas)
