"""What a reader must know to take the numbers rightly. Every output carries these."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from detector.phrases import counted, named
from studyapp.analysis.answers import Scores, ratings_in
from studyapp.analysis.comparison import DetectorResult
from studyapp.analysis.intervals import auc
from studyapp.reports.detector_names import unused_names
from studyapp.reports.documents.cells import spoken
from studyapp.reports.results import Results

if TYPE_CHECKING:
    from studyapp.scoring.results import DetectorStatus

SIMULATED = "The listeners are simulated. These figures say nothing about people."
PILOT = "These are pilot sessions, not the study's participants. Do not report these figures."
_FAR_BELOW_CHANCE = 0.3
_NEAR_PERFECT = 0.97
_FOLDS = {
    "speaker": "in folds that keep each speaker on one side",
    "sentence": "in folds that keep each sentence on one side, so it had heard the same voices",
    "clip": "in folds of single clips, so it may have heard the same voices and sentences",
}


def on_who_listened(results: Results) -> list[str]:
    return [SIMULATED] * results.dataset.simulated + [PILOT] * results.dataset.pilot


def notes_on(results: Results, *, short_names: bool = False) -> list[str]:
    """A note on a detector starts with its name: in full, unless `short_names`."""
    notes = [*on_who_listened(results), *results.dataset.notes]
    notes += _on_erasure(results)
    notes += _on_spellings(results)
    notes += [] if results.only_other_tasks else _on_listeners(results)
    notes += _on_design(results)
    for scores in results.detectors:
        name = results.name(scores.name) if short_names else scores.name
        notes += (f"{name}: {note}" for note in _on_detector(results, scores))
    if unused := unused_names(results.dataset):
        notes.append(f"The study's detector_names lists {named(unused)}, but has no such detector.")
    return notes


def _on_erasure(results: Results) -> Iterator[str]:
    study = results.dataset.study
    if study and (clips := study.stimuli.filter(trap=None).exclude(clip__erased_at=None).count()):
        yield (
            f"The audio of {counted(clips, 'clip')} was erased with the speaker's name and "
            "details. The answers and scores from before then still count."
        )


def _on_spellings(results: Results) -> Iterator[str]:
    """Names typed into a table may be one name, but only their owner can say."""
    if not results.dataset.files:
        return
    tasks = [results.answers, *results.design.two_clip_answers]
    for noun, names in (
        ("participants", [name for one in tasks for name in one.listener_names]),
        ("conditions", [name for one in tasks for name in one.condition_names]),
        ("detectors", list(results.dataset.scores)),
    ):
        alike = defaultdict(list)
        for name in dict.fromkeys(names):
            alike[unicodedata.normalize("NFKC", name).casefold().rstrip(".")].append(name)
        if torn := [" and ".join(some) for some in alike.values() if len(some) > 1]:
            yield f"Spelt nearly alike, but counted as different {noun}: {named(torn, most=3)}."


def _on_listeners(results: Results) -> Iterator[str]:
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


def _on_design(results: Results) -> Iterator[str]:
    if count := results.design.unreadable_advice:
        yield (
            f"The figures on advice leave out {counted(count, 'answer')}, whose advice or final "
            f"answer is not real or fake. Say what they mean, as in --value advice:1=fake."
        )
    if (pairs := results.design.pairs) and (reason := pairs.correct.reason):
        yield f"The share of pairs right has no interval: {reason}."
    elif pairs and (reason := pairs.d_prime.reason):
        missing = "value" if pairs.d_prime.value is None else "interval"
        yield f"d′ for pairs has no {missing}: {reason}."


def _on_conditions(results: Results) -> Iterator[str]:
    reasons = {name: result.human.auc.reason for name, result in results.by_condition.items()}
    for reason in sorted(set(reasons.values()) - {""}):
        conditions = named(name for name in reasons if reasons[name] == reason)
        yield f"No interval for {conditions}: {reason}."


def _on_confidence(results: Results) -> Iterator[str]:
    rows = results.dataset.answers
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


def _on_detector(results: Results, scores: Scores) -> Iterator[str]:
    result = results.overall.detectors[scores.name]
    status = results.dataset.statuses.get(scores.name)
    if scores.is_baseline:
        yield (
            "a baseline, cross-validated on this corpus, that goes only by cues such as length, "
            "loudness, silence and bandwidth. Whatever it tells apart needs no ear for voices."
        )
    if status:
        yield from _on_status(status)
    if scores.name in results.dataset.trained_on_corpus and not (status and status.cross_fitted):
        yield "trained on this corpus, so it may do worse on other speech."
    if result.clips and not scores.scored.all():
        missing = results.answers.clip_names[~scores.scored].tolist()
        yield (
            f"no score for {counted(len(missing), 'clip')} ({named(missing)}). Its figures, and "
            f"the listeners' that it is set against, are for the other {result.clips:,}."
        )
    pairs = results.design.pairs
    if pairs and (unscored := pairs.responses - pairs.detectors[scores.name].responses):
        yield (
            f"a clip has no score in {unscored:,} of {counted(pairs.responses, 'pair')}. It is set "
            f"against the listeners on the others."
        )
    explained = status and not result.clips and (status.pending or status.failed)
    explained = explained or results.only_other_tasks
    if result.auc.reason not in ("", results.overall.human.auc.reason) and not explained:
        yield f"no {'AUC' if result.auc.value is None else 'interval'}, as {result.auc.reason}."
    if results.overall.unit == "speaker" and result.auc.is_above(_NEAR_PERFECT):
        yield (
            "an AUC this near 1 rests on very few errors. A voice on which it fails may be "
            "missing from these speakers, so its interval can be too narrow."
        )
    if is_backward(result) and not scores.is_baseline:
        advice = "If its higher scores mean real, give them with --higher-is real."
        if status and not status.external:
            advice = "It takes these fakes for more real than the real clips."
        yield f"an AUC of {spoken(result.auc.value)} is well below chance. {advice}"


def is_backward(result: DetectorResult) -> bool:
    """Whether a detector ranks real clips as the more fake, as one read upside down would."""
    value = result.auc.value
    return value is not None and (value < _FAR_BELOW_CHANCE or result.auc.is_below(0.5))


def _on_status(status: "DetectorStatus") -> Iterator[str]:
    if status.pending:
        queued = "has not been queued" if status.stage == "not queued" else "is unfinished"
        yield (
            f"scoring {queued}; {status.pending:,} of {counted(status.total, 'clip')} to go. "
            f"`earwitness score --wait` finishes it."
        )
    if status.failed:
        yield f"scoring failed for {counted(status.failed, 'clip')}. {' '.join(status.errors[:1])}"
    if status.left_out_as_seen:
        yield f"{counted(status.left_out_as_seen, 'clip')} that it was trained on went unscored."
    if status.shared_speakers:
        yield f"it was trained on some of these speakers ({named(status.shared_speakers)})."
    if status.cross_fitted:
        yield f"trained on this corpus, cross-fitted {_FOLDS[status.folded_by]}."
    if status.cut_share:
        yield (
            f"it heard only the first {status.heard_seconds:.2g} s of "
            f"{spoken(max(status.cut_share, 0.001), 'percent')} of the clips; listeners heard "
            f"them whole."
        )
    if status.external:
        yield "scores attached from a file. What it heard and was trained on is not known here."
