"""Numbers as people read them: each kind has one format, in tables and in sentences."""

import unicodedata

from studyapp.analysis.estimates import Estimate
from studyapp.reports.documents.document import Cell, Kind

UNDEFINED = "–"
_FORMATS = {
    "count": ",.0f",
    "number": "z.3f",
    "fine": "z.4f",
    "signed": "+z.3f",
    "percent": "z.1%",
    "points": "+z.1%",
    "p": ".3f",
}


def is_numeric(kind: Kind) -> bool:
    return kind in _FORMATS


def shown(cell: Cell, kind: Kind) -> str:
    return " ".join(filter(None, value_and_interval(cell, kind)))


def spoken(cell: Cell, kind: Kind = "number") -> str:
    """For a sentence, as in "0.763 (95% interval 0.701 to 0.820)"."""
    if not isinstance(cell, Estimate):
        return _value(cell, kind)
    limits = " to ".join(_value(limit, kind) for limit in cell.ci or ())
    return _value(cell.value, kind) + (f" (95% interval {limits})" if limits else "")


def value_and_interval(cell: Cell, kind: Kind) -> tuple[str, str]:
    if not isinstance(cell, Estimate):
        return _value(cell, kind), ""
    limits = [_value(limit, kind).removesuffix("%").removesuffix(" pp") for limit in cell.ci or ()]
    return _value(cell.value, kind), f"[{', '.join(limits)}]" if limits else ""


def one_line(text: str) -> str:
    """Without line breaks, a terminal's escape codes, or marks that reorder what follows."""
    unsafe = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")
    return "".join(
        " "
        if unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp")
        or unicodedata.bidirectional(letter) in unsafe
        else letter
        for letter in text
    )


def _value(value: str | float | None, kind: Kind) -> str:
    if value is None or value != value:
        return UNDEFINED
    if isinstance(value, str) or not is_numeric(kind):
        return str(value)
    if kind == "p" and value < 0.001:
        return "<0.001"
    # 0.0496 must not be shown as 0.050 beside an interval that leaves out zero.
    if kind == "p" and 0.0495 <= value < 0.05:
        return "<0.05"
    text = format(value, _FORMATS[kind])
    return text.replace("%", " pp") if kind == "points" else text
