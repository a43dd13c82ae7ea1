"""Figures as PNG and PDF, in one style. matplotlib is imported only when one is drawn."""

import io
import logging
import textwrap
import threading
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from studyapp.reports.documents import fonts
from studyapp.reports.documents.cells import one_line
from studyapp.reports.documents.document import Figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

logger = logging.getLogger(__name__)

# Okabe and Ito's colours, which colour-blind readers can tell apart. Yellow is left out.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("s", "^", "D", "v", "P", "X", "*")
GREY = "#777777"

_STYLE: dict[Any, Any] = {
    "font.size": 7.5,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    # Publishers refuse Type 3 fonts.
    "pdf.fonttype": 42,
    # A $ in a user's name for something is not mathematics.
    "text.parse_math": False,
}
# matplotlib's settings are global, and the web server has threads.
_drawing = threading.Lock()


def render(
    figure: Figure, formats: Sequence[str] = ("png",), *, stamp: str = ""
) -> dict[str, bytes]:
    """The figure's file in each format ("png", "pdf")."""
    import matplotlib
    from matplotlib.layout_engine import ConstrainedLayoutEngine
    from matplotlib.rcsetup import cycler
    from matplotlib.text import Text

    style = {**_STYLE, "font.family": [fonts.USUAL], "axes.prop_cycle": cycler(color=COLOURS)}
    files = {}
    with _drawing, matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = _composed(figure)
        others, missing = fonts.covering("".join(text.get_text() for text in canvas.findobj(Text)))
        if others:
            matplotlib.rcParams["font.family"] = [fonts.USUAL, *others]
            canvas = _composed(figure)
        marks = [stamp] if stamp else []
        if missing:
            advice = (
                f"No installed font has some of these letters. Install {fonts.advice(missing)}."
            )
            logger.warning('Figure "%s": %s', figure.name, advice)
            marks.append(textwrap.fill(advice, 60))
        if marks:
            canvas.suptitle("\n".join(marks), x=0.99, ha="right", size=7, color=COLOURS[1])
        # Laying out is the slow part. Left to savefig, it costs another drawing for each format.
        ConstrainedLayoutEngine().execute(canvas)
        canvas.set_layout_engine(None)
        for kind in formats:
            file = io.BytesIO()
            undated = {"CreationDate": None} if kind == "pdf" else None
            canvas.savefig(file, format=kind, metadata=undated)
            files[kind] = file.getvalue()
    return files


def shortened(name: str, most: int = 24) -> str:
    """A user's name for something, cut in the middle to fit an axis or a legend."""
    # matplotlib leaves a label that starts with an underscore out of the legend.
    name = " " * name.startswith("_") + " ".join(one_line(name).split())
    return name if len(name) <= most else f"{name[: most // 2 - 1]}…{name[-(most // 2) :]}"


def _composed(figure: Figure) -> "Canvas":
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure as Canvas

    canvas = Canvas(figsize=figure.size, dpi=300, layout="constrained")
    FigureCanvasAgg(canvas)
    figure.draw(canvas)
    return canvas
