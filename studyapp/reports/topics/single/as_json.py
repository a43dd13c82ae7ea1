"""The keys of `compute_auc --json` for single clips."""

from studyapp.analysis.breakdowns import Breakdown
from studyapp.analysis.comparison import Comparison, DetectorResult, ListenerResult, OwnThreshold
from studyapp.analysis.contrasts import Contrast
from studyapp.reports.json_values import (
    Json,
    compared,
    difference,
    gap_json,
    measured,
    with_interval,
)
from studyapp.reports.topics.single.results import SingleResults
from studyapp.reports.topics.single.verdict import chance_verdict


def as_json(results: SingleResults) -> Json:
    dataset, everyone = results.dataset, results.without_exclusions
    baselines = [scores.name for scores in results.detectors if scores.is_baseline]
    return {
        **_counts(results.overall),
        "clustered_by": ["participant", *results.overall.units],
        "human": _human(results),
        "detectors": {name: _detector(results, name) for name in dataset.scores},
        "shortcuts_only": _detector(results, baselines[0]) if baselines else None,
        "delong": [
            {
                "first": pair.first,
                "second": pair.second,
                "clips": pair.clips,
                **difference(pair.difference),
                "p_holm": pair.p_holm,
            }
            for pair in results.detector_pairs
        ],
        "by": {_columns_of(table): _groups(table) for table in results.contrasts},
        "contrasts": _contrasts(results, are_trends=False),
        "trends": _contrasts(results, are_trends=True),
        "without_exclusions": everyone and _comparison(everyone),
    }


def _human(results: SingleResults) -> Json:
    signal, average = results.signal, results.reader_average
    return {
        **_listeners(results.overall.human),
        "verdict": chance_verdict(results),
        "basis": results.answers.basis,
        **with_interval("binary_auc", signal.balanced_accuracy),
        **with_interval("d_prime", signal.d_prime),
        **with_interval("criterion", signal.criterion),
        "reader_averaged": measured("auc", average.auc),
        "within_sessions": results.within_sessions and measured("auc", results.within_sessions),
        "by_condition": {
            name: {**_listeners(one.human), "matched": _matched(results, name, None)}
            for name, one in results.conditions_compared.against_all.items()
        },
    }


def _detector(results: SingleResults, name: str) -> Json:
    status = results.dataset.statuses.get(name)
    known = status if status and status.version else None
    averaged = results.reader_average.detector_minus_average.get(name)
    return {
        **_machine(results.overall.detectors[name]),
        "equivalent": results.overall.detectors[name].is_equivalent(results.margin),
        "minus_reader_averaged": averaged and difference(averaged),
        "trained_on_this_corpus": name in results.dataset.trained_on_corpus
        or (known and known.cross_fitted),
        "unverified": results.dataset.unverified(name),
        "folded_by": (known and known.folded_by) or None,
        "cut_share": results.dataset.cut_shares.get(name),
        "version": known and known.version,
        "by_condition": {
            condition: {
                **_machine(one.detectors[name], among_others=True),
                "matched": _matched(results, condition, name),
            }
            for condition, one in results.conditions_compared.against_all.items()
        },
    }


def _matched(results: SingleResults, condition: str, detector: str | None) -> Json | None:
    if (match := results.conditions_compared.matches.get(condition)) is None:
        return None
    found = results.conditions_compared.fairest[condition]
    area = (found.human if detector is None else found.detectors[detector]).auc
    return {**measured("auc", area), "on": match.on, "real_clips": match.real_clips}


def _columns_of(table: Breakdown) -> str:
    return ",".join(factor.column for factor in table.factors)


def _groups(table: Breakdown) -> list[Json]:
    return [
        {"group": list(labels), **_comparison(cell, among_others=True)}
        for labels, cell in table.cells.items()
    ]


def _contrasts(results: SingleResults, *, are_trends: bool) -> list[Json]:
    return [
        {"by": _columns_of(table), **_contrast(one, results.margin)}
        for table, found in results.contrasts.items()
        for one in found
        if (one.span is not None) == are_trends
    ]


def _contrast(contrast: Contrast, margin: float | None) -> Json:
    measures: Json = {
        measure: {**difference(one), "p_holm": contrast.p_holm.get(measure)}
        for measure, one in contrast.differences.items()
    }
    equivalent = contrast.differences["auc"].is_equivalent(margin)
    return {**compared(contrast), **measures.pop("auc"), "equivalent": equivalent, **measures}


def _comparison(comparison: Comparison, *, among_others: bool = False) -> Json:
    return {
        **_counts(comparison),
        "human": _listeners(comparison.human),
        "detectors": {
            name: _machine(result, among_others=among_others)
            for name, result in comparison.detectors.items()
        },
    }


def _counts(comparison: Comparison) -> Json:
    return {
        "participants": comparison.participants,
        "responses": comparison.responses,
        "clips": comparison.clips,
    }


def _listeners(result: ListenerResult) -> Json:
    return {
        **measured("auc", result.auc),
        "eer": result.eer,
        **with_interval("miss_rate", result.miss_rate),
        **with_interval("false_alarm_rate", result.false_alarm_rate),
    }


def _machine(result: DetectorResult, *, among_others: bool = False) -> Json:
    return {
        **measured("auc", result.auc),
        "clips": result.clips,
        "eer": result.eer,
        "hit_rate": result.hit_rate,
        "miss_rate": result.miss_rate,
        "minus_human": {**difference(result.minus_human), "p_holm": result.p_holm},
        "like_for_like": gap_json(result, among_others=among_others),
        "verdict": result.verdict,
        "own_threshold": result.own and _own_threshold(result.own),
    }


def _own_threshold(own: OwnThreshold) -> Json:
    return {
        "threshold": own.threshold,
        **with_interval("hit_rate", own.miss_rate.complement()),
        **with_interval("miss_rate", own.miss_rate),
        **with_interval("false_alarm_rate", own.false_alarm_rate),
    }
