"""Which cues help, and which mislead, as a figure."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from studyapp.reports.documents.document import COLUMN_WIDTH, Figure
from studyapp.reports.documents.figures import COLOURS, GREY, shortened

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_MOST_ROWS = 24


def cue_figures(cues: pd.DataFrame, labels: Mapping[str, str]) -> list[Figure]:
    """One figure, or none if no cue was given often enough for an interval."""
    shown = cues.dropna(subset="low").nlargest(_MOST_ROWS, "given").sort_values("difference")
    if shown.empty:
        return []
    caption = (
        "How much more often an answer was right when given for this reason than for others, with "
        "95% intervals. Filled marks are significant after Holm's correction. "
        "Counts are in brackets."
    )
    size = COLUMN_WIDTH, 0.6 + 0.3 * shown["said_fake"].nunique() + 0.16 * len(shown)
    return [Figure("reasons_cues", caption, partial(_draw, shown, labels), size)]


def _draw(cues: pd.DataFrame, labels: Mapping[str, str], canvas: "Canvas") -> None:
    panels = list(cues.groupby("said_fake"))[::-1]
    heights = [len(some) + 0.4 for _, some in panels]
    grid = canvas.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)
    for axes, (said_fake, some) in zip(grid[:, 0], panels, strict=True):
        axes.axvline(0, color=GREY, linewidth=0.6)
        names = []
        for row, cue in enumerate(some.to_dict("records")):
            colour = {"helps": COLOURS[0], "misleads": COLOURS[1]}.get(cue["verdict"])
            axes.plot([100 * cue["low"], 100 * cue["high"]], [row, row], color=colour or GREY)
            axes.plot(
                100 * cue["difference"], row, "o", color=colour or GREY, mfc=colour or "white"
            )
            names.append(f"{shortened(labels[cue['theme']], 30)} ({cue['given']:,})")
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(-0.7, len(names) - 0.3)
        axes.set_title(f"Reasons for “{'fake' if said_fake else 'real'}”", loc="left")
    grid[-1, 0].set_xlabel("Percentage points\n← misleads    helps →")
