"""People against detectors: curves, AUCs, rates, and the reader-study methods."""

from collections.abc import Iterable, Iterator

from detector.phrases import counted
from studyapp.analysis.comparison import Comparison
from studyapp.reports.contrasts import UNCORRECTED
from studyapp.reports.documents.cells import spoken
from studyapp.reports.documents.document import Block, Cell, Column, Section, Table
from studyapp.reports.topics.single.figures.forest import forest_figures
from studyapp.reports.topics.single.figures.roc import condition_roc_figures, roc_figures
from studyapp.reports.topics.single.results import SingleResults

_GAP = (
    "The like-for-like gap is a detector's AUC minus the listeners', when it has to give the same "
    "answers that they gave and may only choose which clip gets which."
)


def auc_section(results: SingleResults) -> Section | None:
    blocks: list[Block] = []
    if results.answers.trials.has_both_classes:
        blocks += roc_figures(results)
    blocks += thresholds_table(results)
    if len(results.conditions_compared.fairest) < 2:
        blocks += auc_tables(results)
    return Section("People and detectors", blocks) if blocks else None


def conditions_section(results: SingleResults) -> Section | None:
    if len(results.conditions_compared.fairest) < 2:
        return None
    blocks: list[Block] = [*auc_tables(results)]
    if results.answers.trials.has_both_classes:
        blocks += [*forest_figures(results), *condition_roc_figures(results)]
    return Section("By kind of fake", blocks)


def rates_section(results: SingleResults) -> Section:
    blocks: list[Block] = [_rates(results)]
    if results.answers.trials.has_both_classes:
        blocks += [_averaged(results), *_delong(results)]
    return Section("Other measures", blocks)


def summary_table(results: SingleResults) -> Table:
    overall = results.overall
    columns = [Column("Judge"), Column("AUC", "number")]
    rows: list[list[Cell]] = [[results.people, overall.human.auc]]
    caption = "All fakes against all real clips, with 95% intervals."
    if overall.detectors:
        columns += [Column("Like-for-like gap", "signed"), Column("Holm p", "p")]
        rows[0] += ["", ""]
        rows += [
            [results.label(name), one.auc, one.gap, one.gap_p_holm]
            for name, one in overall.detectors.items()
        ]
        caption += f" The gap, not the difference of the AUCs, says who did better. {_GAP}"
        caption += f" {UNCORRECTED}" * (len(results.dataset.scores) > 1)
    return Table("summary", caption, columns, rows)


def exclusions_table(results: SingleResults) -> Table | None:
    if results.without_exclusions is None:
        return None
    columns = [Column("Participants", "count"), Column("Pooled AUC", "number")]
    columns += [
        Column(f"Like-for-like gap: {results.name(d.name)}", "signed") for d in results.detectors
    ]
    rows: list[list[Cell]] = [
        [one.participants, one.human.auc, *(d.gap for d in one.detectors.values())]
        for one in (results.overall, results.without_exclusions)
    ]
    return Table("exclusions", "The headline with and without exclusions.", columns, rows)


def auc_tables(results: SingleResults) -> Iterator[Table]:
    """Every judge, on all fakes and on each condition; then against each one's own real clips."""
    conditions = results.conditions_compared
    columns = [
        Column("Fakes"),
        Column("Judge"),
        Column("AUC", "number"),
        Column("Taken as real", "percent"),
        Column("EER", "percent"),
        *(
            [Column("Like-for-like gap", "signed"), Column("Holm p", "p")]
            if results.detectors
            else []
        ),
    ]

    def table(name: str, caption: str, found: Iterable[tuple[str, Comparison]]) -> Table:
        rows = [
            [fakes, *row][: len(columns)] for fakes, one in found for row in _judges(results, one)
        ]
        return Table(name, caption, columns, rows, grouped=True)

    caption = (
        "Pooled AUC against all real clips, with 95% intervals, the share of fakes taken as real, "
        "and the equal error rate (EER)."
    )
    if results.detectors:
        caption += " A detector's share is at a threshold fitted to the listeners' false-alarm rate"
        if any(scores.sides for scores in results.detectors):
            caption += ", unless it says only real or fake"
        caption += (
            f". {_GAP} p is corrected across detectors, and for one kind of fake across the kinds "
            f"too. {UNCORRECTED}"
        )
    caption += " Compare the kinds of fake by the next table." * bool(conditions.narrowed)
    yield table("auc", caption, results.with_overall(conditions.against_all))
    if matched := [
        (
            f"{name}, against {counted(match.real_clips, 'real clip')} of its {match.on}s",
            conditions.fairest[name],
        )
        for name, match in conditions.narrowed.items()
    ]:
        caption = (
            "The same against each kind's own real clips. Against all real clips, an AUC "
            "also measures how their speakers and recordings differ."
        )
        yield table(
            "auc-matched", f"{caption} {UNCORRECTED}" if results.detectors else caption, matched
        )


def thresholds_table(results: SingleResults) -> Iterator[Table]:
    """Errors at a threshold fitted afterwards, beside those at each detector's own."""
    human, detectors = results.overall.human, results.overall.detectors
    has_own = any(one.own for one in detectors.values())
    if not has_own and (not detectors or human.auc.value is None):
        return
    columns = [
        Column("Judge"),
        Column("Fitted: fakes missed", "percent"),
        Column("Own: fakes missed", "percent"),
        Column("Own: false alarms", "percent"),
    ]
    rows: list[list[Cell]] = [
        [results.people, human.miss_rate.value, human.miss_rate, human.false_alarm_rate]
    ]
    for name, one in detectors.items():
        own = (one.own.miss_rate, one.own.false_alarm_rate) if one.own else (None, None)
        rows.append([results.label(name), one.miss_rate, *own])
    fitted = "the listeners' false-alarm rate"
    if human.false_alarm_rate.value is not None:
        fitted += f" ({spoken(human.false_alarm_rate.value, 'percent')})"
    caption = (
        f"Fakes taken as real (missed), and real clips taken as fake (false alarms). A fitted "
        f"threshold was set afterwards, on these trials, to give {fitted}."
    )
    if not has_own:
        caption += " No detector here has a threshold of its own."
        yield Table("hit-rates", caption, columns[:2], [row[:2] for row in rows])
        return
    caption += (
        " A detector's own threshold is the one that it came with, and shows what it would do in "
        "use, with 95% intervals. A dash marks one that has none."
    )
    if any(one.is_yes_or_no for one in detectors.values()):
        caption += " A judge that says only real or fake has no threshold to fit."
    yield Table("hit-rates", caption, columns, rows)


def _judges(results: SingleResults, comparison: Comparison) -> Iterator[list[Cell]]:
    human = comparison.human
    yield [results.people, human.auc, human.miss_rate.value, human.eer, "", ""]
    for name, one in comparison.detectors.items():
        missed = one.own.miss_rate.value if one.own and one.is_yes_or_no else one.miss_rate
        p = one.p if name in results.dataset.scores else None
        yield [results.label(name), one.auc, missed, one.eer, one.gap, p]


def _rates(results: SingleResults) -> Table:
    human, signal = results.overall.human, results.signal
    cells = {
        Column("Hit rate", "percent"): human.miss_rate.complement(),
        Column("False-alarm rate", "percent"): human.false_alarm_rate,
        Column("Balanced accuracy", "percent"): signal.balanced_accuracy,
        Column("d′", "number"): signal.d_prime,
        Column("Criterion", "number"): signal.criterion,
    }
    always_fake = spoken(float(results.answers.trials.is_fake.mean()), "percent")
    caption = (
        f"The listeners' real-or-fake answers, pooled, with 95% intervals. A hit is a fake called "
        f"fake. Always answering fake would be right on {always_fake} of trials, so accuracy is "
        f"balanced: the mean of that on fakes and that on real clips. A criterion above 0 leans to "
        f"“real”."
    )
    return Table("rates", caption, [*cells], [[*cells.values()]])


def _averaged(results: SingleResults) -> Table:
    average = results.reader_average
    rows: list[list[Cell]] = [
        ["Pooled (the headline)", results.overall.human.auc],
        ["Reader-averaged", average.auc],
    ]
    interval = "Its interval is Obuchowski and Rockette's."
    if average.auc.reason:
        interval = f"It has no Obuchowski–Rockette interval, because {average.auc.reason}."
    caption = (
        f"The pooled AUC ranks all answers on one scale. The reader-averaged AUC is the mean of "
        f"the listeners' own, so their different uses of the scale do not lower it. {interval}"
    )
    return Table("reader-averaged", caption, [Column("Measure"), Column("AUC", "number")], rows)


def _delong(results: SingleResults) -> Iterator[Table]:
    rows: list[list[Cell]] = [
        [*map(results.name, (p.first, p.second)), p.clips, p.difference, p.difference.p, p.p_holm]
        for p in results.detector_pairs
    ]
    columns = [
        Column("First"),
        Column("Second"),
        Column("Clips", "count"),
        Column("First minus second", "signed"),
        Column("p", "p"),
        Column("Holm p", "p"),
    ]
    caption = (
        "DeLong's test between detectors' AUCs, each distinct clip counted once, and widened "
        f"for any speakers and sentences that the clips share. {UNCORRECTED}"
    )
    if rows:
        yield Table("delong", caption, columns, rows)
