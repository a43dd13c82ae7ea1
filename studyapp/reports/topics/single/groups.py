"""Results by trial position, replays, clip length, participants' answers and clips' attributes."""

from collections.abc import Callable, Iterator, Sequence

from detector.phrases import listed
from studyapp.analysis.breakdowns import Breakdown, Factor
from studyapp.analysis.comparison import Comparison, DetectorResult, ListenerResult
from studyapp.analysis.group_labels import SMALLEST_GROUP
from studyapp.datasets.columns import title_of
from studyapp.reports.contrasts import contrast_tables, overview_table, why_untested
from studyapp.reports.documents.document import Block, Cell, Column, Kind, Section, Table
from studyapp.reports.figures import says_nothing
from studyapp.reports.splits import file_name, group_columns
from studyapp.reports.topics.single.figures.listeners import trend_figure
from studyapp.reports.topics.single.results import SingleResults

_TRENDS = ("position", "plays", "duration")
# Shown unasked where `attack channel` or `attack scene` has recorded them.
_USUAL_PAIRS = (("condition", "codec"), ("snr", "enhancer"))


def groups_section(results: SingleResults) -> Section:
    known = [column for column in group_columns(results.dataset) if column in results.rows.headline]
    usual: list[tuple[str, ...]] = [pair for pair in _USUAL_PAIRS if set(pair) <= set(known)]
    usual += [(column,) for column in (*_TRENDS, *results.dataset.questions) if column in known]
    unasked = [results.breakdown(columns) for columns in usual if columns not in results.by]
    undivided = [one for one in unasked if len(one.cells) < 2]
    divided = [one for one in unasked if one not in undivided]
    shown = [*results.breakdowns, *divided]
    blocks: list[Block] = [
        "Two groups can differ even where their intervals overlap, so go by the tests. A "
        "difference shows a cause only between groups that were assigned at random. For example, "
        "listeners choose when to replay, so a difference there is not an effect of replaying."
    ]
    for breakdown in results.breakdowns:
        blocks += group_tables(results, breakdown)
    asking = results.dataset.remedy("Add --by COLUMN", "Use “Split by” on the Results page")
    blocks += overview_table({_title(one): one for one in divided}, asking)
    for breakdown in divided:
        blocks += _descriptions(results, breakdown)
    for breakdown in shown:
        drawable = any(cell.human.auc.value is not None for cell in breakdown.cells.values())
        if len(breakdown.factors) == 1 and breakdown.factors[0].column in _TRENDS and drawable:
            blocks.append(trend_figure(results, breakdown, _name(breakdown), _title(breakdown)))
    if undivided:
        blocks.append(
            f"Not shown, for having one value or too few people for groups of {SMALLEST_GROUP}: "
            f"{', '.join(map(_title, undivided))}."
        )
    if not shown and not undivided:
        blocks = [
            "The answers have no position, plays or duration column. --by splits by any other."
        ]
    return Section("By trial, participant and clip", blocks)


def group_tables(results: SingleResults, breakdown: Breakdown) -> list[Table]:
    """For one of `results.breakdowns`: each group's results, then the tests between them."""
    tests = contrast_tables(
        _name(breakdown), _title(breakdown), results.contrasts[breakdown], results.margin
    )
    return [*_descriptions(results, breakdown), *tests]


def _descriptions(results: SingleResults, breakdown: Breakdown) -> list[Table]:
    if len(breakdown.factors) == 1:
        return [_one_way(results, breakdown)]
    measures: list[tuple[str, Kind, Callable[[ListenerResult | DetectorResult], Cell]]] = [
        ("AUC", "number", lambda result: result.auc),
        ("EER", "percent", lambda result: result.eer),
    ]
    tables = [_two_way(results, breakdown, *measure) for measure in measures]
    return [table for table in tables if table.rows or table is tables[0]]


def _one_way(results: SingleResults, breakdown: Breakdown) -> Table:
    cells, title = breakdown.cells.values(), _title(breakdown)
    vague = [
        name
        for name in _detectors(breakdown)
        if 2 * sum(says_nothing(cell.detectors[name].auc) for cell in cells) > len(cells)
    ]
    detectors = [name for name in _detectors(breakdown) if name not in vague]
    columns = [
        Column(title[:1].upper() + title[1:]),
        Column("Listeners", "count"),
        Column("Answers", "count"),
        Column(f"{results.people}' AUC", "number"),
        Column("Fakes taken as real", "percent"),
        Column("Real taken as fake", "percent"),
        *(Column(results.label(name), "number") for name in detectors),
    ]
    rows: list[list[Cell]] = [
        [
            *(label, cell.participants, cell.responses, cell.human.auc),
            *(cell.human.miss_rate.value, cell.human.false_alarm_rate.value),
            *(cell.detectors[name].auc for name in detectors),
        ]
        for (label,), cell in breakdown.cells.items()
    ]
    caption = _caption("AUC", breakdown)
    if vague:
        names = listed([results.name(name) for name in vague])
        caption += f" These groups have too few scored clips to say anything of {names}."
    return Table(_name(breakdown), caption, columns, rows)


def _two_way(
    results: SingleResults,
    breakdown: Breakdown,
    measure: str,
    kind: Kind,
    read: Callable[[ListenerResult | DetectorResult], Cell],
) -> Table:
    down, across = (_labels_used(breakdown, side) for side in (0, 1))

    def cell(comparison: Comparison | None, judge: str | None) -> Cell:
        if comparison is None:
            return None
        return read(comparison.human if judge is None else comparison.detectors[judge])

    rows: list[list[Cell]] = []
    for judge in (None, *_detectors(breakdown)):
        label = results.people if judge is None else results.label(judge)
        grid = [[cell(breakdown.cells.get((a, b)), judge) for b in across] for a in down]
        if any(value is not None for line in grid for value in line):
            rows += [[label, a, *line] for a, line in zip(down, grid, strict=True)]
    first, second = (_factor_title(factor) for factor in breakdown.factors)
    columns = [Column("Judge"), Column(first), *(Column(f"{second} {b}", kind) for b in across)]
    name = _name(breakdown) + ("" if measure == "AUC" else f"-{measure.lower()}")
    return Table(name, _caption(measure, breakdown), columns, rows)


def _labels_used(breakdown: Breakdown, side: int) -> list[str]:
    """Without a row or column that is all of one class, unless nothing else is left."""
    cells = breakdown.cells
    used = {labels[side] for labels, cell in cells.items() if cell.human.auc.value is not None}
    used = used or {labels[side] for labels in cells}
    return [label for label in breakdown.factors[side].groups.categories if label in used]


def _detectors(breakdown: Breakdown) -> Sequence[str]:
    return next((list(cell.detectors) for cell in breakdown.cells.values()), [])


def _caption(measure: str, breakdown: Breakdown) -> str:
    intervals = ", with 95% intervals" * (measure == "AUC")
    first = f"{measure} by {_title(breakdown)}{intervals}."
    return " ".join([first, *_how_compared(breakdown), *why_untested(breakdown)])


def _how_compared(breakdown: Breakdown) -> Iterator[str]:
    factors = breakdown.factors
    of_clips = [factor for factor in factors if not (factor.about_people or factor.of_design)]
    matched = [_factor_title(factor) for factor in of_clips if factor.divides == "both"]
    sides = {factor.divides for factor in factors} - {"both"}
    if matched:
        yield f"Fakes are set against real clips in the same group by {' and '.join(matched)}."
    elif sides == {"fake"}:
        yield "Each group of fakes is set against all real clips."
    elif sides == {"real"}:
        yield "Each group of real clips is set against all fakes."
    people = sum(factor.about_people for factor in factors)
    if people:
        yield f"Groups of under {SMALLEST_GROUP} people are merged."
    if people == 2:
        yield f"Cells of under {SMALLEST_GROUP} people are left empty."


def _factor_title(factor: Factor) -> str:
    return title_of(factor.column)


def _title(breakdown: Breakdown) -> str:
    return " and ".join(map(_factor_title, breakdown.factors))


def _name(breakdown: Breakdown) -> str:
    return "by-" + file_name([factor.column for factor in breakdown.factors])
