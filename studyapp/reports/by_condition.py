"""The sentences of a verdict on the kinds of fake, each corrected for how many there are."""

from collections.abc import Callable, Iterator, Mapping

from detector.phrases import named
from studyapp.analysis.comparison import Judged
from studyapp.analysis.estimates import Estimate, holm
from studyapp.analysis.intervals import ALPHA
from studyapp.reports.documents.cells import spoken
from studyapp.reports.documents.document import Kind

_MOST_SENTENCES = 3


def on_chance(
    people: str, found: Mapping[str, Estimate], said: Callable[[str], str]
) -> Iterator[str]:
    """`found` has the listeners' result on each condition, with its p against chance. `said`
    words a condition's result."""
    p_values = dict(zip(found, holm([one.p for one in found.values()]), strict=True))
    clear = [name for name, p in p_values.items() if p is not None and p < ALPHA]
    above = [name for name in clear if found[name].is_above(0.5)]
    allowing = f"Allowing for there being {len(found):,} kinds of fake"
    if above:
        best = max(above, key=lambda name: found[name].value or 0)
        others = [name for name in found if name not in clear]
        which = f"{len(above):,} of them"
        if len(above) == len(found):
            which = "both" if len(above) == 2 else "all of them"
        but = f", but not clearly on {named(others)}" * (0 < len(others) <= 3)
        if len(above) == 1:
            yield f"{allowing}, {people} beat chance on {best} ({said(best)}){but or ' alone'}."
        else:
            yield f"{allowing}, {people} beat chance on {which}{but}."
            yield f"Their highest result among those was on {best}: {said(best)}."
    elif not clear and any(p is not None for p in p_values.values()):
        yield f"{allowing}, there is none on which {people} clearly beat chance."
    if below := [name for name in clear if name not in above]:
        yield f"On {named(below)}, {people} did worse than chance."


def on_detectors(
    overall: Mapping[str, Judged], found: Mapping[str, Mapping[str, Judged]], kind: Kind
) -> Iterator[str]:
    """Both are by a detector's name, and `found` then by condition.

    A winner on a condition is named where there is none on all fakes together. If that leaves
    nothing to say, the largest clear gap is.
    """
    clear = [
        (label, name, one)
        for label, own in found.items()
        for name, one in own.items()
        if one.verdict != "unclear"
    ]
    clear.sort(key=lambda test: -abs(test[2].gap.value or 0))
    news = [test for test in clear if overall[test[0]].verdict == "unclear"]
    for label, name, one in news[:_MOST_SENTENCES] or clear[:1]:
        how = "better" if one.verdict == "detector" else "worse"
        gap = "a gap of" if news else "the largest clear gap on any kind,"
        yield f"On {name}, {label} did {how} than they did: {gap} {spoken(one.gap, kind)}."


def against_the_verdict(label: str, overall: Judged, found: Mapping[str, Judged]) -> Iterator[str]:
    opposite = [n for n, one in found.items() if one.verdict not in ("unclear", overall.verdict)]
    if opposite and overall.verdict != "unclear":
        how = "worse" if overall.verdict == "detector" else "better"
        yield f"On {named(opposite)} it is the other way round: there {label} did {how}."
