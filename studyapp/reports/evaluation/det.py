"""The DET plot: the two error rates against each other, on normal-deviate axes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from studyapp.reports.documents.document import COLUMN_WIDTH, Figure
from studyapp.reports.documents.figures import COLOURS, GREY, MARKERS, shortened
from studyapp.reports.evaluation.measurements import Evaluation

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_PERCENT_TICKS = np.array([0.001, 0.01, 0.1, 1, 5, 20, 50, 80, 95, 99])
_LINES = ("-", "--", ":")
# Rates of 0 and 1 lie at infinity on these axes.
_EDGE = 1e-7


def det_figure(evaluations: Sequence[Evaluation]) -> Figure:
    eers = [evaluation.pooled.eer or 0.0 for evaluation in evaluations]
    most_clips = max(max(each.pooled.n_real, each.pooled.n_fake) for each in evaluations)
    lowest = min(0.01, max(1 / most_clips, min(eers) / 20, 1e-5))
    highest = 0.6 if max(eers) < 0.2 else min(max(0.95, 1.05 * max(eers)), 0.999)
    limits = ndtri([lowest, highest])

    def draw(canvas: "Canvas") -> None:
        axes = canvas.subplots()
        axes.plot(limits, limits, color=GREY, linewidth=0.5)
        lines = []
        for index, (evaluation, eer) in enumerate(zip(evaluations, eers, strict=True)):
            colour = COLOURS[index % len(COLOURS)]
            marker = MARKERS[index % len(MARKERS)]
            x, y = _deviates(evaluation)
            axes.plot(x, y, _LINES[index // len(COLOURS) % len(_LINES)], color=colour)
            spot = np.clip(ndtri(np.clip(eer, _EDGE, 1 - _EDGE)), *limits)
            lines += axes.plot([spot], [spot], marker=marker, color=colour, clip_on=False)
        ticks = _PERCENT_TICKS[(lowest <= _PERCENT_TICKS / 100) & (highest >= _PERCENT_TICKS / 100)]
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_ticks(ndtri(ticks / 100), [f"{tick:g}" for tick in ticks])
        axes.set(xlim=limits, ylim=limits, aspect="equal")
        axes.set(xlabel="Fakes taken as real (%)", ylabel="Real clips called fake (%)")
        axes.grid(linewidth=0.3, color="#dddddd")
        labels = [
            f"{shortened(each.detector)}, EER {eer:.2%}"
            for each, eer in zip(evaluations, eers, strict=True)
        ]
        canvas.legend(lines, labels, loc="outside lower center")

    caption = "Detection error trade-off. Nearer the lower left is better; a marker shows the EER."
    return Figure("det", caption, draw, (COLUMN_WIDTH, 3.4 + 0.15 * len(evaluations)))


def _deviates(evaluation: Evaluation) -> tuple[np.ndarray, np.ndarray]:
    """A tie is a straight line between rates, which these axes bend; so it gets points inside."""
    curve = evaluation.curve
    reachable, points = curve.between_ties(), np.arange(len(curve.real_rejected))
    x, y = (
        ndtri(np.interp(points, reachable, rates[reachable]).clip(_EDGE, 1 - _EDGE))
        for rates in (curve.fake_accepted, curve.real_rejected)
    )
    return x, y
