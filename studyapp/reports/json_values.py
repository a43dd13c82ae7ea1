"""How estimates and contrasts are written in JSON."""

from collections.abc import Iterable
from typing import Any

from studyapp.analysis.comparison import Judged
from studyapp.analysis.contrasts import Contrast
from studyapp.analysis.estimates import Estimate
from studyapp.analysis.means import OUTCOME, Mean, Split

Json = dict[str, Any]


def measured(name: str, estimate: Estimate) -> Json:
    """For the main figure of an object."""
    return {name: estimate.value, "ci": _ci(estimate), "reason": estimate.reason or None}


def with_interval(name: str, estimate: Estimate) -> Json:
    return {name: estimate.value, f"{name}_ci": _ci(estimate)}


def difference(estimate: Estimate) -> Json:
    reason = estimate.reason or None
    return {"estimate": estimate.value, "ci": _ci(estimate), "p": estimate.p, "reason": reason}


def gap_json(one: Judged, *, among_others: bool) -> Json:
    """`among_others`: it is one of several conditions or groups."""
    across = {"p_across_conditions": one.p_across_conditions} if among_others else {}
    return {**difference(one.gap), "p_holm": one.gap_p_holm, **across}


def compared(contrast: Contrast) -> Json:
    return {
        "first": contrast.first,
        "second": contrast.second,
        "within": contrast.within or None,
        **({} if contrast.span is None else {"span": contrast.span}),
    }


def splits_json(splits: list[Split], key: str, margin: float | None) -> Json:
    groups = {
        ",".join(split.by): [
            {"group": [*at], **mean_json(one, key)} for at, one in split.groups.items()
        ]
        for split in splits
    }
    return {"by": groups, "contrasts": contrasts_json(splits, margin)}


def contrasts_json(splits: Iterable[Split], margin: float | None = None) -> list[Json]:
    return [
        {
            "by": ",".join(split.by),
            **compared(one),
            **difference(one.differences[OUTCOME]),
            "p_holm": one.p_holm[OUTCOME],
            "equivalent": one.differences[OUTCOME].is_equivalent(margin),
        }
        for split in splits
        for one in split.contrasts
    ]


def mean_json(one: Mean, key: str) -> Json:
    counts = {"participants": one.participants, "responses": one.responses}
    return {**counts, **measured(key, one.estimate)}


def _ci(estimate: Estimate) -> list[float] | None:
    return list(estimate.ci) if estimate.ci else None
