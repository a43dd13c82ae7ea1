"""A document as HTML: the same body for the admin's page and for the file that stands alone."""

import base64
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import count, groupby
from pathlib import Path
from urllib.parse import urlencode

from django.contrib.staticfiles import finders
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from studyapp.reports.documents.cells import is_numeric, value_and_interval
from studyapp.reports.documents.document import (
    Block,
    Bullets,
    Cell,
    Diagram,
    Document,
    Figure,
    Heading,
    Kind,
    Table,
)
from studyapp.reports.documents.figures import render

_PIXELS_AN_INCH = 140
_ROWS_OPEN, _ROWS_SHOWN = 40, 300
_LONGEST_WORD = 18

# From a clip's name to the address of its sound.
Player = Callable[[str], str]


def player_for(study_id: int) -> Player:
    address = reverse("study-results-clip", args=[study_id])
    return lambda clip: f"{address}?{urlencode({'name': clip})}"


def page(document: Document, pictures: Mapping[str, bytes] | None = None) -> str:
    """A whole page that loads nothing. `pictures` are the figures' PNGs, if already drawn."""
    style = Path(str(finders.find("earwitness/report.css"))).read_text(encoding="utf-8")
    context = {"document": document, "style": mark_safe(style), "body": body(document, pictures)}
    return _encodable(render_to_string("report/page.html", context))


def body(
    document: Document, pictures: Mapping[str, bytes] | None = None, player: Player | None = None
) -> SafeString:
    tables, figures = count(1), count(1)

    def html_of(block: Block) -> SafeString:
        if isinstance(block, Table):
            return _table(block, next(tables), player)
        if isinstance(block, Figure):
            png = (pictures or {}).get(block.name)
            png = png or render(block, stamp=document.stamp)["png"]
            return _figure(block, next(figures), png)
        if isinstance(block, Diagram):
            drawn = render_to_string("report/session.html", {"plan": block.plan})
            return format_html('{}<p class="caption">{}</p>', drawn, block.caption)
        if isinstance(block, Bullets):
            return render_to_string("report/bullets.html", {"bullets": block})
        if isinstance(block, Heading):
            return format_html("<h3>{}</h3>", block.text)
        return format_html("<p>{}</p>", block)

    sections = [
        {"part": part, "blocks": [*map(html_of, part.blocks)], "aside": [*map(html_of, part.aside)]}
        for part in document.sections
        if not (player and part.only_in_files)
    ]
    return _encodable(render_to_string("report/body.html", {"sections": sections}))


def _encodable(markup: SafeString) -> SafeString:
    """A lone surrogate, as in a file's name that is not UTF-8, cannot be sent or saved."""
    return mark_safe(markup.encode(errors="replace").decode().replace("\0", " "))


def _figure(figure: Figure, number: int, png: bytes) -> SafeString:
    width, height = (round(inches * _PIXELS_AN_INCH) for inches in figure.size)
    return format_html(
        '<figure id="figure-{}"><img src="data:image/png;base64,{}" width="{}" height="{}" '
        'alt="Figure: {}"><figcaption><b>Figure {}.</b> {}</figcaption></figure>',
        figure.name,
        base64.b64encode(png).decode(),
        width,
        height,
        figure.name.replace("-", " "),
        number,
        figure.caption,
    )


def _table(table: Table, number: int, player: Player | None) -> SafeString:
    def row_of(cells: Sequence[Cell], part: Table) -> SafeString:
        both = zip(cells, part.columns, strict=True)
        return mark_safe("".join(_cell(cell, column.kind, player) for cell, column in both))

    first = replace(table, rows=table.rows[:_ROWS_SHOWN])
    parts = [
        {
            "columns": [(column.title, is_numeric(column.kind)) for column in part.columns],
            "rows": [row_of(cells, part) for cells in part.rows],
        }
        for part in map(_grouped, first.parts())
    ]
    context = {"table": table, "number": number, "parts": parts, "shown": len(first.rows)}
    return render_to_string(
        "report/table.html", {**context, "folded": table.folded or len(table.rows) > _ROWS_OPEN}
    )


def _grouped(table: Table) -> Table:
    """Where the first of two columns of names only groups the rows, it is written once a group."""
    if [column.kind for column in table.columns[:2]] != ["text", "text"]:
        return table
    runs = [list(rows) for _, rows in groupby(table.rows, lambda row: row[0])]
    rows = [["" if at else row[0], *row[1:]] for run in runs for at, row in enumerate(run)]
    return replace(table, rows=rows)


def _cell(cell: Cell, kind: Kind, player: Player | None) -> SafeString:
    value, interval = value_and_interval(cell, kind)
    if kind == "clip" and player:
        return format_html(
            '<td class="long">{0}<audio controls preload="none" src="{1}" aria-label="Play {0}">'
            "</audio></td>",
            value,
            player(value),
        )
    if not is_numeric(kind):
        # A short word stays whole. A long one, such as a hash, must not widen the table.
        cut = any(len(word) > _LONGEST_WORD for word in value.split())
        return format_html('<td dir="auto"{}>{}</td>', mark_safe(' class="long"' * cut), value)
    if reason := getattr(cell, "reason", ""):
        return format_html('<td class="number" title="{}">{}</td>', reason, value)
    small = format_html(" <small>{}</small>", interval) if interval else ""
    return format_html('<td class="number">{}{}</td>', value, small)
