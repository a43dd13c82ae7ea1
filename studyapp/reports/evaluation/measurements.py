"""Every metric for one detector, pooled and by attribute."""

import itertools
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

import numpy as np
import pandas as pd

from detector import metrics
from detector.errors import InputError
from detector.metrics.curve import ErrorCurve, error_curve
from studyapp.reports.evaluation.judged_clips import divided_classes, paired

_MOST_GROUPS = 2000
_SUSPECT_AUC = 0.3


@dataclass(frozen=True)
class Measures:
    """Fractions. Those that are None are undefined, for the `reason` given."""

    n_real: int
    n_fake: int
    auc: float | None = None
    eer: float | None = None
    eer_official: float | None = None
    min_dcf: float | None = None
    act_dcf: float | None = None
    cllr: float | None = None
    accuracy: float | None = None
    balanced_accuracy: float | None = None
    precision: float | None = None
    recall: float | None = None
    reason: str = ""


@dataclass(frozen=True)
class Group:
    # One for each attribute; None stands for all its values.
    values: tuple[str | None, ...]
    measures: Measures


@dataclass(frozen=True)
class Request:
    by: Sequence[str] = ()
    # With higher meaning fake. None takes the one at which the two error rates are closest.
    threshold: float | None = None
    asv: metrics.AsvRates | None = None


@dataclass(frozen=True)
class Evaluation:
    detector: str
    pooled: Measures
    curve: ErrorCurve
    threshold: float
    eer_threshold: float
    # By edition; empty without a verifier.
    min_tdcf: dict[int, float | None]
    groups: list[Group]
    warnings: list[str] = field(default_factory=list)


def evaluate(
    scores: pd.DataFrame, key: pd.DataFrame, chosen: pd.Series, request: Request
) -> Evaluation:
    """`scores` are one detector's rows of a score file; `chosen` marks the key's rows to use."""
    name = scores["detector"].iloc[0]
    found, warnings = paired(scores, key, chosen)
    clips = key.loc[found.index]
    values, is_fake = found.to_numpy(), clips["is_fake"].to_numpy(bool)
    if is_fake.all() or not is_fake.any():
        raise InputError(
            f"{name!r} has scores for {np.sum(~is_fake):,} real and {np.sum(is_fake):,} fake clips "
            "of those asked for, and the metrics need both. If the others are scored in another "
            "file, add it to --scores; no id may be in both. If the key has fakes only, as MLAAD "
            "does, give a second --key with the real clips."
        )
    threshold = request.threshold
    if threshold is None:
        threshold = metrics.balanced_threshold(values, is_fake)
    pooled = _measure(values, is_fake, threshold)
    min_tdcf: dict[int, float | None] = {}
    for edition in (2019, 2021) if request.asv else ():
        try:
            assert request.asv
            min_tdcf[edition] = metrics.min_tdcf(values, is_fake, request.asv, edition)
        except InputError as error:
            min_tdcf[edition] = None
            warnings.append(str(error))
    return Evaluation(
        name,
        pooled,
        error_curve(values, is_fake),
        threshold,
        metrics.eer_threshold(values, is_fake),
        min_tdcf,
        _groups(clips, values, request.by, threshold),
        list(dict.fromkeys([*warnings, *_doubts(pooled, values)])),
    )


def _measure(scores: np.ndarray, is_fake: np.ndarray, threshold: float) -> Measures:
    fakes = int(is_fake.sum())
    reals = len(is_fake) - fakes
    if not reals or not fakes:
        return Measures(reals, fakes, reason=f"there are no {'fake' if reals else 'real'} clips")
    decided = metrics.decisions(scores, is_fake, threshold)
    return Measures(
        reals,
        fakes,
        auc=metrics.auc(scores, is_fake),
        eer=metrics.eer(scores, is_fake),
        eer_official=metrics.eer_official(scores, is_fake),
        min_dcf=metrics.min_dcf(scores, is_fake),
        act_dcf=metrics.act_dcf(scores, is_fake),
        cllr=metrics.cllr(scores, is_fake),
        **asdict(decided),
        reason="no clip is called fake" if decided.precision is None else "",
    )


def _groups(
    clips: pd.DataFrame, scores: np.ndarray, by: Sequence[str], threshold: float
) -> list[Group]:
    """Each combination of values, and for two attributes each one's margins."""
    if not by:
        return []
    # Sorted once, every group's own sorting is nearly free.
    order = np.argsort(-scores, kind="stable")
    clips, scores = clips.iloc[order], scores[order]
    is_fake = clips["is_fake"].to_numpy(bool)
    axes = [_Axis(clips, column) for column in by]
    if (count := int(np.prod([len(axis.values) for axis in axes]))) > _MOST_GROUPS:
        raise InputError(
            f"--by {' and '.join(by)} makes {count:,} groups, and {_MOST_GROUPS:,} is the most."
        )
    margin = [None] * (len(axes) > 1)
    groups = []
    for values in itertools.product(*([*axis.values, *margin] for axis in axes)):
        rows = np.logical_and.reduce([axis.rows(v) for axis, v in zip(axes, values, strict=True)])
        groups.append(Group(values, _measure(scores[rows], is_fake[rows], threshold)))
    return groups


class _Axis:
    def __init__(self, clips: pd.DataFrame, column: str) -> None:
        self._undivided = ~clips["is_fake"].isin(divided_classes(clips, column)).to_numpy()
        self._codes, names = pd.factorize(clips[column])
        self._code_of = {names[code]: code for code in np.unique(self._codes[~self._undivided])}
        self.values = sorted(self._code_of, key=_numbers_first)

    def rows(self, value: str | None) -> np.ndarray:
        if value is None:
            return np.ones(len(self._codes), bool)
        return (self._codes == self._code_of[value]) | self._undivided


def _numbers_first(value: str) -> tuple[float, str]:
    """So that SNRs run −5, 0, 5, 10."""
    try:
        number = float(value)
    except ValueError:
        return np.inf, value
    return number if np.isfinite(number) else np.inf, value


def _doubts(pooled: Measures, scores: np.ndarray) -> list[str]:
    assert pooled.auc is not None and pooled.eer is not None and pooled.eer_official is not None
    doubts = []
    if pooled.auc < _SUSPECT_AUC:
        doubts.append(
            f"An AUC of {pooled.auc:.2f} is far below chance: the scores may run the other way. "
            "Check --higher-is; ASVspoof's files need --higher-is real."
        )
    if abs(pooled.eer - pooled.eer_official) > 0.001:
        doubts.append("Real and fake clips tie. The official EER counts that against the detector.")
    if np.abs(scores).max() <= 1 and (scores.min() >= 0 or scores.max() <= 0):
        doubts.append(
            "The scores look like probabilities. actDCF and Cllr need log-likelihood ratios, "
            "and mean little here."
        )
    return doubts
