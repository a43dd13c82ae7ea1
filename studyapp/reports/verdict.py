"""The study's answer in a few sentences, none of them surer than the data allow."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from detector.phrases import counted, listed, named
from studyapp.analysis.answers import Answers
from studyapp.analysis.estimates import Estimate
from studyapp.analysis.intervals import ALPHA
from studyapp.analysis.trials import FEWEST_LISTENERS
from studyapp.analysis.variance import FEWEST_SPEAKERS
from studyapp.reports.design_verdict import Chance, design_paragraphs, design_warnings
from studyapp.reports.detector_cautions import cautions_on
from studyapp.reports.documents.cells import spoken
from studyapp.reports.documents.document import Kind
from studyapp.reports.notes import is_backward
from studyapp.reports.results import Results

# An AUC that moves by less than this within sessions owes nothing to unequal shares of fakes.
_NEGLIGIBLE = 0.01
_AHEAD = "{each} may do better, but among so many detectors that could be chance."
_BEHIND = "{each} may do worse, but among so many detectors that could be chance."
_LEVEL = "These answers show no clear difference between {people} and {any}."
_UNTESTED = "No test can set {people} against {any}."


@dataclass(frozen=True)
class Verdict:
    """Each field is a list of sentences."""

    # Whether listeners can tell real from fake.
    people: list[str]
    # Whether a detector does better.
    detectors: list[str]
    # What could overturn either. These are always shown beside them.
    caveats: list[str]
    # What the figures rest on.
    basis: list[str]
    # The caveats but for the one on unnamed speakers, which applies to most files.
    warnings: list[str]
    # A paragraph each on pairs, same-speaker trials, advice, and arms and blocks.
    design: list[str] = field(default_factory=list)

    @property
    def findings(self) -> list[str]:
        return [*(" ".join(part) for part in (self.people, self.detectors) if part), *self.design]

    @property
    def paragraphs(self) -> list[str]:
        return [*self.findings, *(" ".join(part) for part in (self.caveats, self.basis) if part)]


def verdict_of(results: Results) -> Verdict:
    if not results.has_answers:
        return Verdict(["Nobody's answers can be analysed yet."], [], [], [], [])
    single, two_clips = not results.only_other_tasks, results.design.two_clip_answers
    warnings = [*_on_single_clips(results)] if single else []
    unnamed = [*_on_unnamed_voices(results.answers)] if results.overall.human.auc.ci else []
    for answers in two_clips:
        warnings += [*_on_few_listeners(answers), *_on_few_voices(answers)]
        unnamed = unnamed or [*_on_unnamed_voices(answers)]
    warnings = [*dict.fromkeys([*warnings, *design_warnings(results), *cautions_on(results)])]
    nothing = [] if two_clips else ["None of the answers so far counts in the headline figures."]
    return Verdict(
        people=[*_can_people_tell(results)] if single else nothing,
        detectors=[*_who_is_better(results)] if single else [],
        caveats=[*warnings, *unnamed],
        basis=[*_basis(results)] if single else [],
        warnings=warnings,
        design=design_paragraphs(results),
    )


def _on_single_clips(results: Results) -> Iterator[str]:
    yield from _on_listeners(results)
    if results.answers.trials.has_both_classes:
        yield from _on_few_voices(results.answers)
    yield from _on_exclusions(results)
    for name in results.dataset.scores:
        yield from _on_detector(results, name)


def chance_verdict(results: Results) -> Chance:
    """Whether listeners beat guessing: only if there are enough, and every measure says so."""
    side = results.overall.human.auc.side_of(0.5)
    if not side or not results.answers.trials.has_enough_listeners:
        return "unclear"
    within = _within_sessions(results)
    if (within and within.side_of(0.5) != side) or _dissenters(results):
        return "unclear"
    return "better than chance" if side > 0 else "worse than chance"


def _within_sessions(results: Results) -> Estimate | None:
    """The AUC within sessions, where unequal shares of fakes make it differ from the pooled one."""
    within, pooled = results.within_sessions, results.overall.human.auc.value
    if within is None or pooled is None:
        return None
    return within if within.value is None or abs(within.value - pooled) >= _NEGLIGIBLE else None


def _dissenters(results: Results) -> list[str]:
    """The other measures whose intervals say something else about chance than the pooled AUC's."""
    pooled = results.overall.human.auc
    others: list[tuple[str, Estimate, Kind]] = [
        ("the balanced accuracy", results.signal.balanced_accuracy, "percent")
    ]
    # This interval takes no account of speakers, so it is no match for one that does.
    if results.overall.unit == "clip":
        others.append(("the mean of the listeners' own AUCs", results.reader_average.auc, "number"))
    return [
        f"{name} is {spoken(other, kind)}"
        for name, other, kind in others
        if pooled.ci and other.ci and other.side_of(0.5) != pooled.side_of(0.5)
    ]


def _can_people_tell(results: Results) -> Iterator[str]:
    human, people = results.overall.human, results.people.lower()
    if human.auc.value is None:
        yield f"Whether {people} can tell real from fake is unknown: {human.auc.reason}."
    else:
        verdict = chance_verdict(results)
        these_voices = [*_on_few_voices(results.answers), *_on_unnamed_voices(results.answers)]
        who = f"On these voices, {people}" if these_voices else results.people
        if verdict == "better than chance":
            claim = f"{who} told real from fake better than chance"
        elif verdict == "worse than chance":
            claim = f"{who} did worse than chance"
        elif human.auc.ci and not human.auc.side_of(0.5) and not _dissenters(results):
            claim = f"These answers do not show that {people} can tell real from fake"
        else:
            claim = f"These answers cannot settle whether {people} can tell real from fake"
        yield f"{claim}: AUC {spoken(human.auc)}, where 0.5 is guessing and 1 is perfect."
    yield f"They took {_errors(human.miss_rate, human.false_alarm_rate)}."


def _who_is_better(results: Results) -> Iterator[str]:
    found: dict[str, list[str]] = {_AHEAD: [], _BEHIND: [], _LEVEL: [], _UNTESTED: []}
    for name in results.dataset.scores:
        result, label = results.overall.detectors[name], results.label(name)
        gap = result.like_for_like
        if result.auc.value is None:
            continue
        if not (gap.ci and result.has_enough_listeners):
            found[_UNTESTED].append(label)
        elif not gap.side_of(0):
            found[_LEVEL].append(label)
        elif result.verdict == "unclear":
            found[_AHEAD if gap.is_above(0) else _BEHIND].append(label)
        else:
            yield (
                f"{label} did {'better' if result.verdict == 'detector' else 'worse'} than they "
                f"did: a like-for-like gap of {spoken(gap, 'signed')}."
            )
    for sentence, labels in found.items():
        if labels:
            yield sentence.format(
                people=results.people.lower(), each=listed(labels), any=listed(labels, "or")
            )
    for scores in results.detectors:
        area = results.overall.detectors[scores.name].auc
        if scores.is_baseline and area.is_above(0.5):
            yield (
                f"Shortcuts such as length and silence alone reach AUC {spoken(area.value)}, "
                f"so these clips can be told apart in part without judging the voice."
            )


def _on_few_listeners(answers: Answers) -> Iterator[str]:
    if answers.trials.has_enough_listeners:
        return
    few = f"{(count := len(answers.listener_names))} listeners are"
    if count == 1:
        few = "One listener is"
    elif count >= FEWEST_LISTENERS:
        few = "Most answers come from one or two listeners, who are"
    yield (
        f"{few} too few to say how other people would do: that takes at least "
        f"{FEWEST_LISTENERS}. The figures describe these listeners only."
    )


def _on_listeners(results: Results) -> Iterator[str]:
    if results.overall.human.auc.value is None:
        return
    if not results.answers.trials.has_enough_listeners:
        yield from _on_few_listeners(results.answers)
        return
    if (within := _within_sessions(results)) and within.value is None:
        yield (
            "No listener heard both real and fake clips, so the AUC may only show that the two "
            "groups of listeners lean to different answers."
        )
    elif within:
        yield (
            f"Listeners met different shares of fakes, which moves a pooled AUC even if they only "
            f"guess. Within sessions, the AUC is {spoken(within)}."
        )
    if others := _dissenters(results):
        yield f"The measures disagree about chance: {listed(others)}."


def _on_unnamed_voices(answers: Answers) -> Iterator[str]:
    unnamed = answers.clips.speaker < 0
    if unnamed.any():
        whose = "" if unnamed.all() else f" of {unnamed.sum():,} of {len(unnamed):,} clips"
        yield (
            f"The speakers{whose} are not named, so the result may not hold for other voices: if "
            f"clips share speakers, the intervals are too narrow. Give each clip's speaker to "
            f"allow for that."
        )


def _on_few_voices(answers: Answers) -> Iterator[str]:
    clips = answers.clips
    known, speakers = clips.speaker >= 0, clips.speaker.max() + 1
    if speakers == known.sum() or min(clips.clips_by_class) < 2:
        return
    fixed = known & ~answers.trials.clusters.by_speaker
    advice = (
        f"To allow for others, each condition needs {FEWEST_SPEAKERS} or more speakers within it, "
        f"with about as many clips each."
    )
    if answers.trials.clusters.unit != "speaker":
        yield f"The intervals hold for these voices only ({counted(speakers, 'speaker')}). {advice}"
    elif fixed.any():
        names = named(answers.condition_names[np.unique(clips.condition[fixed])])
        yield f"For {names}, the intervals hold for these voices only. {advice}"


def _on_exclusions(results: Results) -> Iterator[str]:
    kept, everyone = results.overall, results.without_exclusions
    if everyone is None:
        return
    changed = [
        results.name(name)
        for name in results.dataset.scores
        if kept.detectors[name].verdict not in ("unclear", everyone.detectors[name].verdict)
    ]
    if kept.human.auc.side_of(0.5) not in (0, everyone.human.auc.side_of(0.5)):
        changed.insert(0, "chance")
    if changed:
        yield (
            f"With the excluded sessions put back, the difference between the listeners and "
            f"{listed(changed)} no longer holds."
        )


def _on_detector(results: Results, name: str) -> Iterator[str]:
    result, label = results.overall.detectors[name], results.name(name)
    status, human = results.dataset.statuses.get(name), results.overall.human
    if result.verdict == "detector":
        if name in results.dataset.trained_on_corpus:
            yield f"{label} learnt from clips like these, so its lead may not hold on other speech."
        if (own := result.own) and _sum(own.miss_rate, own.false_alarm_rate) > _sum(
            human.miss_rate, human.false_alarm_rate
        ):
            yield (
                f"At its own threshold, {label} made more errors than the listeners: it took "
                f"{_errors(own.miss_rate, own.false_alarm_rate)}."
            )
    elif result.verdict == "listeners":
        if is_backward(result) and (status is None or status.external):
            yield (
                f"{label} is below chance. If its higher scores mean real, this verdict is wrong: "
                f"give them with --higher-is real."
            )
        if results.dataset.cut_shares.get(name):
            yield f"{label} heard only the start of some clips, which listeners heard whole."
    else:
        return
    conditions = results.by_condition
    opposite = [
        condition
        for condition, one in conditions.items()
        if (there := one.detectors[name]).verdict not in ("unclear", result.verdict)
        and (there.like_for_like_p_holm or 0) * len(conditions) < ALPHA
    ]
    if opposite:
        how = "worse" if result.verdict == "detector" else "better"
        yield f"On {named(opposite)} it is the other way round: there {label} did {how}."


def _basis(results: Results) -> Iterator[str]:
    overall = results.overall
    rest = "The figures on single clips rest" if results.design.two_clip_answers else "This rests"
    yield (
        f"{rest} on {counted(overall.responses, 'answer')} by "
        f"{counted(overall.participants, results.people.lower().removesuffix('s'))} on "
        f"{counted(overall.clips, 'clip')}."
    )
    if (later := results.dataset.later_answers) is not None and "headline" in later and len(later):
        yield f"The headline leaves out {listed([f'“{b}”' for b in later['block'].unique()])}."
    if not (overall.human.auc.ci and results.answers.trials.has_enough_listeners):
        return
    yield (
        f"The intervals are clustered by listener and by {overall.unit}: they allow for a repeat "
        f"of the study with other listeners and other {overall.unit}s."
    )
    if any(overall.detectors[name].like_for_like.ci for name in results.dataset.scores):
        yield (
            "A like-for-like gap is a detector's AUC minus the listeners', when it has to give "
            "the same answers that they gave and may only choose which clip gets which."
        )


def _errors(misses: Estimate, false_alarms: Estimate) -> str:
    rates = ((misses, "fakes as real"), (false_alarms, "real clips as fake"))
    return " and ".join(
        f"{spoken(rate.value, 'percent')} of {words}"
        for rate, words in rates
        if rate.value is not None
    )


def _sum(*rates: Estimate) -> float:
    return sum(rate.value or 0 for rate in rates)
