"""The audit's pictures: every cue at a glance, and t-SNE of the clips' MFCCs."""

import functools
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from studyapp.corpus.audit.cues import CUES
from studyapp.corpus.audit.results import Audit, Point
from studyapp.reports.documents.document import COLUMN_WIDTH, Figure
from studyapp.reports.documents.figures import COLOURS, MARKERS, shortened

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_MOST_IN_A_LEGEND = 36
_SIDE_BY_SIDE_UP_TO = 8


def cue_figure(audit: Audit) -> Figure:
    conditions = sorted({result.condition for result in audit.cues})
    cues = [cue for cue in CUES if any(result.cue == cue for result in audit.cues)]
    stacked = len(conditions) > _SIDE_BY_SIDE_UP_TO
    height = 0.16 * len(cues) + 0.9
    width = max(COLUMN_WIDTH, 1.6 + 0.3 * len(conditions) * (1 if stacked else 2))

    def draw(canvas: "Canvas") -> None:
        panels = canvas.subplots(*((2, 1) if stacked else (1, 2)), sharex=True, sharey=True)
        for axes, stage in zip(panels, ("before", "after"), strict=True):
            values = np.full((len(cues), len(conditions)), np.nan)
            for result in audit.cues:
                row, column = cues.index(result.cue), conditions.index(result.condition)
                comparison = getattr(result, stage)
                values[row, column] = auc = comparison.separation.auc
                axes.text(
                    *(column, row, f"{auc:.2f}{'*' * comparison.gives_away}"),
                    color="white" if auc > 0.9 else "black",
                    weight="bold" if comparison.gives_away else "normal",
                    size=6,
                    ha="center",
                    va="center",
                )
            axes.imshow(values, cmap="Oranges", vmin=0.5, vmax=1.05, aspect="auto")
            axes.set_title(f"{stage.capitalize()} preparation")
            labels = [shortened(condition, 18) for condition in conditions]
            axes.set_xticks(
                range(len(labels)), labels, rotation=35, ha="right", rotation_mode="anchor"
            )
            axes.set_yticks(range(len(cues)), [CUES[cue].title for cue in cues])
            axes.tick_params(length=0)
            axes.spines[:].set_visible(False)

    caption = "Each cue's AUC against real clips. A star marks one that gives the label away."
    return Figure("cues", caption, draw, (width + 0.3, 2 * height if stacked else height))


def embedding_figures(audit: Audit) -> list[Figure]:
    if not audit.points:
        return []
    drawn = len(audit.points)
    which = f"{drawn:,} clips drawn at random" if drawn < audit.clips else "each clip"
    method = (
        f"t-SNE (perplexity {audit.perplexity:g}) of the mean and deviation of 13 MFCCs of "
        f"{which}, after preparation"
    )
    real_first = sorted(audit.points, key=lambda point: (point.is_fake, point.condition))
    figures = [_embedding("condition", real_first, method)]
    if any(point.speaker for point in audit.points):
        figures.append(_embedding("speaker", sorted(audit.points, key=lambda p: p.speaker), method))
    return figures


def _embedding(by: str, points: Sequence[Point], method: str) -> Figure:
    sizes = Counter(getattr(point, by) for point in points if getattr(point, by))
    named = {name for name, _ in sizes.most_common(_MOST_IN_A_LEGEND)}
    groups: dict[str, list[Point]] = {name: [] for name in sizes if name in named}
    for point in points:
        groups.setdefault(getattr(point, by) if getattr(point, by) in named else "", []).append(
            point
        )
    longest = max(len(shortened(name, 18)) for name in [*groups, "others"])
    columns = min(max(int(COLUMN_WIDTH / (0.3 + 0.06 * longest)), 1), len(groups))
    legend_height = 0.15 * -(-len(groups) // columns)
    draw = functools.partial(_draw_embedding, groups=groups, columns=columns)
    return Figure(f"tsne-by-{by}", f"{method}, by {by}.", draw, (COLUMN_WIDTH, 3.2 + legend_height))


def _draw_embedding(canvas: "Canvas", groups: Mapping[str, Sequence[Point]], columns: int) -> None:
    axes = canvas.subplots()
    size = float(np.clip(6000 / sum(map(len, groups.values())), 5, 22))
    markers = ("o", *MARKERS[:6])
    handles = [
        axes.scatter(
            [point.x for point in points],
            [point.y for point in points],
            size,
            # Six colours and seven shapes, so that no pair comes twice.
            color=COLOURS[number % len(COLOURS)] if name else "#bbbbbb",
            marker=markers[number % len(markers)] if name else ".",
            alpha=0.7,
            linewidths=0,
            zorder=2 if name else 1,
        )
        for number, (name, points) in enumerate(groups.items())
    ]
    axes.set(xticks=[], yticks=[], xlabel="t-SNE 1", ylabel="t-SNE 2")
    canvas.legend(
        handles,
        [shortened(name, 18) or "others" for name in groups],
        loc="outside lower center",
        ncols=columns,
        markerscale=(22 / size) ** 0.5,
        handletextpad=0,
        columnspacing=0.6,
        labelspacing=0.3,
    )
