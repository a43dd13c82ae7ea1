"""What a reader must know to take the numbers on single clips rightly."""

from collections.abc import Iterator

import numpy as np

from detector.phrases import counted, named
from studyapp.analysis.answers import ratings_in
from studyapp.analysis.comparison import DetectorResult
from studyapp.analysis.intervals import auc
from studyapp.reports.documents.cells import spoken
from studyapp.reports.topics.single.results import SingleResults

_FAR_BELOW_CHANCE = 0.3
_NEAR_PERFECT = 0.97


def on_listeners(results: SingleResults) -> Iterator[str]:
    answers, overall = results.answers, results.overall
    if not overall.responses:
        yield "There are no answers to analyse yet. Any detector is judged on every clip, once."
        return
    human = overall.human.auc
    if human.value is None:
        yield f"No AUC can be given: {human.reason} among those answered."
        return
    if overall.participants == 1:
        own = auc(answers.trials, answers.rating, people=False).estimate.ci
        alone = f" This one's own, over clips, is {' to '.join(map(spoken, own))}." if own else ""
        yield f"With one listener there is no interval for listeners in general.{alone}"
    elif human.reason:
        yield f"The listeners' AUC has no interval: {human.reason}."
    else:
        yield from _on_conditions(results)
    if results.signal.d_prime.reason.startswith("a rate"):
        yield f"d′ and the criterion have no interval: {results.signal.d_prime.reason}."
    yield from _on_confidence(results)


def _on_conditions(results: SingleResults) -> Iterator[str]:
    reasons = {
        name: result.human.auc.reason
        for name, result in results.conditions_compared.against_all.items()
    }
    for reason in sorted(set(reasons.values()) - {""}):
        conditions = named(name for name in reasons if reasons[name] == reason)
        yield f"No interval for {conditions}: {reason}."


def _on_confidence(results: SingleResults) -> Iterator[str]:
    rows = results.rows.headline
    blank = int((rows["confidence"].isna() & np.isnan(ratings_in(rows))).sum())
    if unsure := np.count_nonzero(results.answers.called_fake == 0.5):
        yield (
            f"Answers in the middle of the scale ({unsure:,} of {len(rows):,}) count as half "
            f"real and half fake in every rate."
        )
    total = results.overall.responses
    if results.answers.basis == "confidence":
        if blank:
            yield f"Answers with no confidence ({blank:,} of {total:,}) count as the least sure."
        return
    if 0 < blank < total:
        yield f"Confidence is not used, because {blank:,} of {total:,} answers lack it."
    if results.dataset.scores:
        yield (
            "Without confidence the listeners' AUC is their balanced accuracy, which understates "
            "them against a detector's whole curve. The like-for-like gap allows for that."
        )


def on_unscored(results: SingleResults, name: str) -> Iterator[str]:
    result = results.overall.detectors[name]
    scores = next(one for one in results.detectors if one.name == name)
    if result.clips and not scores.scored.all():
        missing = results.answers.clip_names[~scores.scored].tolist()
        yield (
            f"no score for {counted(len(missing), 'clip')} ({named(missing)}). Its figures, and "
            f"the listeners' that it is set against, are for the other {result.clips:,}."
        )


def on_detector(results: SingleResults, name: str) -> Iterator[str]:
    result, status = results.overall.detectors[name], results.dataset.statuses.get(name)
    if result.is_yes_or_no and result.clips:
        yield (
            "it says only real or fake, so its AUC is its balanced accuracy, and it is compared "
            "with the listeners on such answers."
        )
    explained = status and not result.clips and (status.pending or status.failed)
    explained = explained or not results.is_lead
    if result.auc.reason not in ("", results.overall.human.auc.reason) and not explained:
        yield f"no {'AUC' if result.auc.value is None else 'interval'}, as {result.auc.reason}."
    if "speaker" in results.overall.units and result.auc.is_above(_NEAR_PERFECT):
        yield (
            "an AUC this near 1 rests on very few errors. A voice on which it fails may be "
            "missing from these speakers, so its interval can be too narrow."
        )
    if is_backward(result) and name in results.dataset.scores:
        advice = f"If its higher scores mean real, {results.turning_round}."
        if status and not status.external:
            advice = "It takes these fakes for more real than the real clips."
        yield f"an AUC of {spoken(result.auc.value)} is well below chance. {advice}"


def is_backward(result: DetectorResult) -> bool:
    """Whether a detector ranks real clips as the more fake, as one read upside down would."""
    value = result.auc.value
    return value is not None and (value < _FAR_BELOW_CHANCE or result.auc.is_below(0.5))
