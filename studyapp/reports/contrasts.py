"""The tests between groups, as tables and as sentences."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from studyapp.analysis.breakdowns import Breakdown
from studyapp.analysis.contrasts import (
    MOST_CELLS,
    MOST_IN_PAIRS,
    OTHERS,
    Contrast,
    between_groups,
    trends,
)
from studyapp.analysis.estimates import Estimate
from studyapp.analysis.intervals import ALPHA
from studyapp.analysis.trials import FEWEST_LISTENERS
from studyapp.analysis.weighted_sums import Measure
from studyapp.reports.documents.cells import spoken
from studyapp.reports.documents.document import Cell, Column, Kind, Table

_TITLES: dict[Measure, str] = {
    "auc": "AUC",
    "d_prime": "d′",
    "criterion": "Criterion",
    "hit_rate": "Hit rate",
    "false_alarm_rate": "False-alarm rate",
}
_TABLES: tuple[tuple[str, Kind, tuple[Measure, ...]], ...] = (
    ("tests", "signed", ("auc", "d_prime", "criterion")),
    ("rate-tests", "points", ("hit_rate", "false_alarm_rate")),
)
_MOST_SENTENCES = 3
UNCORRECTED = "The intervals are not corrected, so one can leave out zero beside a large Holm p."
HOLM = f"Holm's correction is across the rows. {UNCORRECTED}"
_TREND = (
    "A trend is the change from the lowest group to the highest, along a straight line fitted "
    "to all of them."
)


def contrast_tables(
    name: str, title: str, contrasts: Sequence[Contrast], margin: float | None
) -> Iterator[Table]:
    """For a split that was asked for: every contrast, by every measure."""
    for suffix, kind, measures in _TABLES:
        rows = [
            [_compared(one), _TITLES[measure], *_test(one, measure)]
            for one in contrasts
            for measure in measures
            if one.differences[measure].value is not None
        ]
        caption = f"Differences in the listeners' rates by {title}, tested in the same way."
        if kind == "signed":
            caption = " ".join(_caption(title, contrasts))
        if rows:
            columns = [Column("Comparison"), Column("Measure"), *tested_columns(kind)]
            yield Table(f"{name}-{suffix}", caption, columns, rows)
    yield from equivalence_table(name, title, contrasts, "auc", "signed", margin)


def equivalence_table(
    name: str,
    title: str,
    contrasts: Sequence[Contrast],
    measure: Measure,
    kind: Kind,
    margin: float | None,
) -> Iterator[Table]:
    rows: list[list[Cell]] = [
        [_compared(one), replace(gap, ci=gap.ci_90), "yes" if is_close else "not shown"]
        for one in contrasts
        if (is_close := (gap := one.differences[measure]).is_equivalent(margin)) is not None
    ]
    if rows:
        columns = [Column("Comparison"), Column("Difference", kind), Column("Equivalent")]
        caption = (
            f"Whether the groups by {title} are within {margin:g} of each other: they are if the "
            f"90% interval, shown here, lies inside that. It is not corrected."
        )
        yield Table(f"{name}-equivalence", caption, columns, rows)


def on_equivalence(both: str, gap: Estimate, kind: Kind, margin: float | None) -> Iterator[str]:
    """`both` names the two, as in "the arms a and b"."""
    if (is_close := gap.is_equivalent(margin)) is not None:
        claim = "These answers show" if is_close else "These answers do not show"
        limits = " to ".join(spoken(limit, kind) for limit in gap.ci_90 or ())
        yield (
            f"{claim} that {both} are equivalent within {margin:g}: the 90% interval of their "
            f"difference is {limits}."
        )


def overview_table(breakdowns: Mapping[str, Breakdown], asking: str) -> Iterator[Table]:
    """For the splits that nobody asked for, by their titles: only the AUC, and a trend if any."""
    rows = [
        [title, *contrast_row(one, "auc")]
        for title, breakdown in breakdowns.items()
        if len(breakdown.factors) == 1
        for one in trends(breakdown, ["auc"]) or between_groups(breakdown, ["auc"])
        if one.differences["auc"].value is not None
    ]
    caption = (
        f"Differences in the listeners' AUC, with 95% intervals. {_TREND} Holm's correction is "
        f"made within each split and not across them, so take these as leads rather than findings. "
        f"{UNCORRECTED} {asking} to test a split by every measure."
    )
    if rows:
        columns = [Column("Split"), Column("Comparison"), *tested_columns("signed")]
        yield Table("group-tests", caption, columns, rows)


def contrast_row(contrast: Contrast, measure: Measure) -> list[Cell]:
    """What was compared, and then the cells under `tested_columns`."""
    return [_compared(contrast), *_test(contrast, measure)]


def why_untested(breakdown: Breakdown) -> Iterator[str]:
    if len(breakdown.cells) > MOST_CELLS:
        yield f"With over {MOST_CELLS} groups, no differences between them are tested."


def on_contrasts(
    by: str,
    contrasts: Sequence[Contrast],
    measure: Measure,
    what: str,
    kind: Kind,
    fewest: int,
    margin: float | None,
) -> Iterator[str]:
    """For a verdict. `fewest` is the number of listeners in the smallest group."""
    tested = [one for one in contrasts if one.differences[measure].ci]
    if not tested:
        return
    if fewest < FEWEST_LISTENERS:
        yield f"With under {FEWEST_LISTENERS} listeners in a group, the {by}s cannot be compared."
        return
    clear = [one for one in tested if (one.p_holm[measure] or 1) < ALPHA]
    if not clear:
        size = f": {_sized(tested[-1], tested[-1].differences[measure], kind)}"
        yield f"The {by}s show no clear difference in {what}{size if len(tested) < 4 else ''}."
    else:
        said = [_sized(one, one.differences[measure], kind) for one in clear[-_MOST_SENTENCES:]]
        more = f"; and {len(clear) - len(said)} more" if len(clear) > len(said) else ""
        yield f"The {by}s differ in {what}: {'; '.join(said)}{more}."
    for one in [one for one in tested if not one.change][-_MOST_SENTENCES:]:
        both = f"{one.first} and {one.second}" + f", in {one.within}," * bool(one.within)
        yield from on_equivalence(both, one.differences[measure], kind, margin)


def _sized(contrast: Contrast, difference: Estimate, kind: Kind) -> str:
    within = f", in {contrast.within}," if contrast.within else ""
    if contrast.change:
        within = f", in the change from {' to '.join(contrast.change)},"
    return f"{contrast.first} minus {contrast.second}{within} is {spoken(difference, kind)}"


def _caption(title: str, contrasts: Sequence[Contrast]) -> Iterator[str]:
    yield f"Differences in the listeners' results by {title}, with 95% intervals."
    if any(one.second == OTHERS for one in contrasts):
        yield f"With over {MOST_IN_PAIRS} groups, each is compared with all the others together."
    if any(one.span is not None for one in contrasts):
        yield _TREND
    yield (
        "Holm's correction is across the comparisons of each measure. A higher criterion leans "
        'more to "real".'
    )
    yield UNCORRECTED


def _compared(contrast: Contrast) -> str:
    words = f"{contrast.first} minus {contrast.second}"
    if contrast.span is not None:
        words = f'Trend from "{contrast.second}" to "{contrast.first}"'
    return f"{words} ({contrast.within})" if contrast.within else words


def _test(contrast: Contrast, measure: Measure) -> list[Cell]:
    difference = contrast.differences[measure]
    return [difference, difference.p, contrast.p_holm[measure]]


def tested_columns(kind: Kind) -> list[Column]:
    return [Column("Difference", kind), Column("p", "p"), Column("Holm p", "p")]
