"""The verdict on single clips: whether listeners can tell, and whether a detector does better."""

from collections.abc import Iterator

from detector.phrases import counted, listed
from studyapp.analysis.comparison import Judged
from studyapp.analysis.estimates import Estimate
from studyapp.reports import by_condition, cautions
from studyapp.reports.contrasts import on_equivalence
from studyapp.reports.documents.cells import spoken
from studyapp.reports.documents.document import Kind
from studyapp.reports.scope import is_tied_to_its_voices
from studyapp.reports.topics.base import Chance
from studyapp.reports.topics.single.notes import is_backward
from studyapp.reports.topics.single.results import SingleResults

# An AUC that moves by less than this within sessions owes nothing to unequal shares of fakes.
_NEGLIGIBLE = 0.01
_LOW_AUC = 0.4
_AHEAD = "{each} may do better, but among so many detectors that could be chance."
_BEHIND = "{each} may do worse, but among so many detectors that could be chance."
_LEVEL = "These answers show no clear difference between {people} and {any}."
_UNTESTED = "No test can set {people} against {any}."


def warnings(results: SingleResults) -> Iterator[str]:
    yield from _on_listeners(results)
    yield from _on_exclusions(results)
    for name in results.dataset.baselines:
        areas = results.overall.detectors[name].auc, results.overall.human.auc
        yield from cautions.on_shortcuts(*areas, "number")
    for name in results.dataset.scores:
        yield from _on_detector(results, name)


def chance_verdict(results: SingleResults) -> Chance:
    """Whether listeners beat guessing: only if there are enough, and every measure says so."""
    side = results.overall.human.auc.side_of(0.5)
    if not side or not results.answers.trials.has_enough_listeners:
        return "unclear"
    within = _within_sessions(results)
    if (within and within.side_of(0.5) != side) or _dissenters(results):
        return "unclear"
    return "better than chance" if side > 0 else "worse than chance"


def _within_sessions(results: SingleResults) -> Estimate | None:
    """The AUC within sessions, where unequal shares of fakes make it differ from the pooled one."""
    within, pooled = results.within_sessions, results.overall.human.auc.value
    if within is None or pooled is None:
        return None
    return within if within.value is None or abs(within.value - pooled) >= _NEGLIGIBLE else None


def _dissenters(results: SingleResults) -> list[str]:
    """The other measures whose intervals say something else about chance than the pooled AUC's."""
    pooled = results.overall.human.auc
    others: list[tuple[str, Estimate, Kind]] = [
        ("the balanced accuracy", results.signal.balanced_accuracy, "percent")
    ]
    # Where clips share more, the two intervals allow for it too differently to be compared.
    if results.overall.units == ("clip",):
        others.append(("the mean of the listeners' own AUCs", results.reader_average.auc, "number"))
    return [
        f"{name} is {spoken(other, kind)}"
        for name, other, kind in others
        if pooled.ci and other.ci and other.side_of(0.5) != pooled.side_of(0.5)
    ]


def can_people_tell(results: SingleResults) -> Iterator[str]:
    human, people = results.overall.human, results.people.lower()
    if human.auc.value is None:
        yield f"Whether {people} can tell real from fake is unknown: {human.auc.reason}."
    else:
        verdict = chance_verdict(results)
        who = results.people
        if is_tied_to_its_voices(results.answers):
            who = f"On these voices, {people}"
        if verdict == "better than chance":
            claim = f"{who} told real from fake better than chance"
        elif verdict == "worse than chance":
            claim = f"{who} did worse than chance"
        elif human.auc.ci and not human.auc.side_of(0.5) and not _dissenters(results):
            claim = f"These answers do not show that {people} can tell real from fake"
        else:
            claim = f"These answers cannot settle whether {people} can tell real from fake"
        yield f"{claim}: AUC {spoken(human.auc)}, where 0.5 is guessing and 1 is perfect."
        if results.dataset.direction_assumed and _is_clearly_below_chance(human.auc):
            yield (
                "The scale may be reversed: nothing says which end of the rating means fake, and "
                "the higher was assumed. If a higher rating means more real, add "
                "--rating-higher-is real."
            )
    yield f"They took {_errors(human.miss_rate, human.false_alarm_rate)}."


def _is_clearly_below_chance(area: Estimate) -> bool:
    """A few listeners give a wide interval or none, so a low value is enough."""
    return area.side_of(0.5) < 0 or (area.value is not None and area.value < _LOW_AUC)


def who_is_better(results: SingleResults) -> Iterator[str]:
    found: dict[str, list[str]] = {_AHEAD: [], _BEHIND: [], _LEVEL: [], _UNTESTED: []}
    for name in results.dataset.scores:
        result, label = results.overall.detectors[name], results.label(name)
        gap = result.gap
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
    for name in results.dataset.scores:
        if (result := results.overall.detectors[name]).has_enough_listeners:
            both = f"{results.people.lower()} and {results.name(name)}"
            yield from on_equivalence(both, result.gap, "signed", results.margin)
    for name in results.dataset.baselines:
        area = results.overall.detectors[name].auc
        if area.is_above(0.5) and not cautions.rivals(area, results.overall.human.auc):
            yield (
                f"Shortcuts such as length and silence alone reach AUC {spoken(area.value)}, "
                f"so these clips can be told apart in part without judging the voice."
            )


def _on_listeners(results: SingleResults) -> Iterator[str]:
    if results.overall.human.auc.value is None:
        return
    if not results.answers.trials.has_enough_listeners:
        yield from cautions.on_few_listeners(results.answers)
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


def _on_exclusions(results: SingleResults) -> Iterator[str]:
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
    yield from cautions.on_exclusions(changed)


def _on_detector(results: SingleResults, name: str) -> Iterator[str]:
    result, label = results.overall.detectors[name], results.name(name)
    if result.verdict == "unclear":
        return
    yield from results.doubts(
        name, result.verdict, result.verdict == "listeners" and is_backward(result)
    )
    human = results.overall.human
    if (
        result.verdict == "detector"
        and (own := result.own)
        and _sum(own.miss_rate, own.false_alarm_rate)
        > _sum(human.miss_rate, human.false_alarm_rate)
    ):
        yield (
            f"At its own threshold, {label} made more errors than the listeners: it took "
            f"{_errors(own.miss_rate, own.false_alarm_rate)}."
        )
    yield from by_condition.against_the_verdict(label, result, _by_condition(results, name))


def on_conditions(results: SingleResults) -> Iterator[str]:
    conditions = results.conditions_compared
    areas = {name: one.human.auc for name, one in conditions.fairest.items()}
    if len(areas) < 2 or not results.answers.trials.has_enough_listeners:
        return

    def said(name: str) -> str:
        match = conditions.narrowed.get(name)
        own = f" against the real clips of its own {match.on}s" if match else ""
        return f"AUC {spoken(areas[name])}{own}"

    # Unequal shares of fakes would lift every condition's AUC.
    if not _within_sessions(results):
        yield from by_condition.on_chance(results.people.lower(), areas, said)
    names = {results.name(detector): detector for detector in results.dataset.scores}
    overall = {name: results.overall.detectors[detector] for name, detector in names.items()}
    each = {name: _by_condition(results, detector) for name, detector in names.items()}
    yield from by_condition.on_detectors(overall, each, "signed")


def _by_condition(results: SingleResults, detector: str) -> dict[str, Judged]:
    found = results.conditions_compared.fairest
    return {name: one.detectors[detector] for name, one in found.items()} if len(found) > 1 else {}


def basis(results: SingleResults) -> Iterator[str]:
    overall = results.overall
    rest = (
        "The figures on single clips rest" if len(results.dataset.in_headline) > 1 else "This rests"
    )
    yield (
        f"{rest} on {counted(overall.responses, 'answer')} by "
        f"{counted(overall.participants, results.people.lower().removesuffix('s'))} on "
        f"{counted(overall.clips, 'clip')}."
    )
    if "headline" in (later := results.rows.later) and len(later):
        yield f"The headline leaves out {listed([f'“{b}”' for b in later['block'].unique()])}."


def _errors(misses: Estimate, false_alarms: Estimate) -> str:
    rates = ((misses, "fakes as real"), (false_alarms, "real clips as fake"))
    return " and ".join(
        f"{spoken(rate.value, 'percent')} of {words}"
        for rate, words in rates
        if rate.value is not None
    )


def _sum(*rates: Estimate) -> float:
    return sum(rate.value or 0 for rate in rates)
