"""The sentences of the verdict on pairs, same-speaker trials, advice, and arms and blocks."""

from collections.abc import Iterator, Sequence
from typing import Literal

from detector.phrases import counted, listed
from studyapp.analysis.contrasts import Contrast
from studyapp.analysis.estimates import Estimate
from studyapp.analysis.intervals import ALPHA
from studyapp.analysis.means import OUTCOME
from studyapp.analysis.trials import FEWEST_LISTENERS
from studyapp.analysis.weighted_sums import Measure
from studyapp.models.design import EQUAL_ERROR, headline_blocks, named_blocks
from studyapp.reports.analysed_rows import text_of
from studyapp.reports.design_results import Advised
from studyapp.reports.documents.cells import spoken
from studyapp.reports.documents.document import Kind
from studyapp.reports.results import Results

Chance = Literal["better than chance", "worse than chance", "unclear"]
_RELATIONS = {"same": "the same speaker", "clone": "a clone", "other": "another speaker"}
_MOST_SENTENCES = 3


def design_paragraphs(results: Results) -> list[str]:
    parts = [
        [*_on_pairs(results), *_on_pair_detectors(results)],
        [*_on_same_speaker(results)],
        *([*_on_advice(results, one)] for one in results.design.advice if not one.arm),
        [*_on_arms_and_blocks(results)],
    ]
    return [" ".join(sentences) for sentences in parts if sentences]


def pair_chance(results: Results) -> Chance:
    """Whether listeners beat guessing on pairs: only if there are enough of them."""
    pairs = results.design.pairs
    side = pairs.correct.side_of(0.5) if pairs and pairs.has_enough_listeners else 0
    return "unclear" if not side else "better than chance" if side > 0 else "worse than chance"


def design_warnings(results: Results) -> Iterator[str]:
    yield from _on_the_headline(results)
    pairs, everyone = results.design.pairs, results.design.pairs_without_exclusions
    if pairs is None:
        return
    if results.dataset.files and pairs.correct.is_below(0.5):
        yield (
            "A pair's answer is read as the clip that was called fake. If listeners picked the "
            "real one, the result is upside down: add --value answer:a=b --value answer:b=a."
        )
    changed = []
    if everyone and pairs.correct.side_of(0.5) not in (0, everyone.correct.side_of(0.5)):
        changed.append("chance")
    for name in results.dataset.scores:
        one, label = pairs.detectors[name], results.name(name)
        status = results.dataset.statuses.get(name)
        if everyone and one.verdict not in ("unclear", everyone.detectors[name].verdict):
            changed.append(label)
        if one.verdict == "detector" and name in results.dataset.trained_on_corpus:
            yield f"{label} learnt from clips like these, so its lead may not hold on other speech."
        if one.correct.is_below(0.5) and (status is None or status.external):
            yield (
                f"{label} is below chance. If its higher scores mean real, this verdict is wrong: "
                f"give them with --higher-is real."
            )
        if one.verdict == "listeners" and results.dataset.cut_shares.get(name):
            yield f"{label} heard only the start of some clips, which listeners heard whole."
    if changed:
        yield (
            f"With the excluded sessions put back, the difference on pairs between the listeners "
            f"and {listed(changed)} no longer holds."
        )


def _on_the_headline(results: Results) -> Iterator[str]:
    dataset = results.dataset
    blocks = named_blocks(dataset.study) if dataset.study else []
    headline = [block for block in blocks if block.name in headline_blocks(blocks)]
    if any(block.feedback for block in headline):
        yield (
            "Listeners were told the truth after each answer, so the figures are of listeners who "
            "were learning."
        )
    if results.design.advice and any(block.threshold == EQUAL_ERROR for block in blocks):
        yield (
            "The adviser's threshold was fitted to these clips, so its advice is somewhat better "
            "than it would be on new ones."
        )
    # A test that comes before the arms part ways describes them all.
    if headline and not any(block.arms for block in blocks[: blocks.index(headline[-1]) + 1]):
        return
    for rows in (dataset.answers, results.design.pair_rows):
        if "session_state" in rows and text_of(rows, "arm").nunique() > 1:
            yield "The headline figures pool the arms, so they may describe none of them."


def _on_pairs(results: Results) -> Iterator[str]:
    if (pairs := results.design.pairs) is None:
        return
    people, verdict = results.people.lower(), pair_chance(results)
    claim = f"These pairs cannot settle whether {people} can pick the fake"
    if verdict != "unclear":
        claim = f"Given a real and a fake clip, {people} did {verdict} at picking the fake"
    elif pairs.correct.ci and not pairs.correct.side_of(0.5):
        claim = f"These pairs do not show that {people} can pick the fake"
    d_prime = "" if pairs.d_prime.value is None else f", a d′ of {spoken(pairs.d_prime.value)}"
    yield f"{claim}: {spoken(pairs.correct, 'percent')} right{d_prime}. Guessing gives 50%."
    yield (
        f"This rests on {counted(pairs.responses, 'choice')} by "
        f"{counted(pairs.participants, people.removesuffix('s'))}."
    )


def _on_pair_detectors(results: Results) -> Iterator[str]:
    if (pairs := results.design.pairs) is None:
        return
    level = []
    for name, one in pairs.detectors.items():
        if name not in results.dataset.scores:
            if one.correct.is_above(0.5):
                yield (
                    f"Shortcuts such as length and silence alone pick the fake in "
                    f"{spoken(one.correct.value, 'percent')} of these pairs."
                )
        elif one.verdict != "unclear":
            yield (
                f"Picking the clip with the higher score, {results.pair_label(name)} did "
                f"{'better' if one.verdict == 'detector' else 'worse'} than the listeners: a "
                f"gap of {spoken(one.minus_human, 'points')}."
            )
        elif one.has_enough_listeners and (side := one.minus_human.side_of(0)):
            yield (
                f"{results.pair_label(name)} may do {'better' if side > 0 else 'worse'}, but among "
                f"so many detectors that could be chance."
            )
        elif one.responses:
            level.append(results.pair_label(name))
    if level:
        yield f"The pairs show no clear difference between the listeners and {listed(level, 'or')}."


def _on_same_speaker(results: Results) -> Iterator[str]:
    found = results.design.same_speaker
    rates = [
        f"{spoken(found[relation].estimate, 'percent')} of the time for {words}"
        for relation, words in _RELATIONS.items()
        if relation in found
    ]
    if rates:
        yield f"{results.people} took two clips for one person {listed(rates)}."


def _on_advice(results: Results, advised: Advised) -> Iterator[str]:
    one, people = advised.result, results.people.lower()
    if one.effect.value is None:
        return
    several = len({each.block for each in results.design.advice}) > 1
    where = f" in “{advised.block}”" if several else ""
    claim = f"These answers do not show that the detector's advice{where} helped or harmed"
    if one.has_enough_listeners and (side := one.effect.side_of(0)):
        claim = (
            f"After the detector's advice{where}, {people} did {'better' if side > 0 else 'worse'}"
        )
    yield (
        f"{claim}: their balanced accuracy went from {spoken(one.alone.value, 'percent')} to "
        f"{spoken(one.together.value, 'percent')}, a change of {spoken(one.effect, 'points')}."
    )
    side = one.over_detector.side_of(0) * one.has_enough_listeners
    how = ("not clearly different from", "better than", "worse than")[side]
    yield f"That is {how} the detector alone, at {spoken(one.detector.value, 'percent')}."
    followed = [
        f"{spoken(each.followed.value, 'percent')} of the time when it was {word}"
        for word, each in (("right", one.right_advice), ("wrong", one.wrong_advice))
        if each.disagreements
    ]
    if followed:
        yield f"Where it went against their answer, they followed it {listed(followed)}."


def _on_arms_and_blocks(results: Results) -> Iterator[str]:
    """Of the first split of each task, which is between arms if any can be compared."""
    for breakdown in results.design_breakdowns[:1]:
        sizes = [cell.participants for cell in breakdown.cells.values()]
        by, found = breakdown.factors[0].column, results.contrasts[breakdown]
        yield from _on_contrasts(by, found, "auc", "AUC", "signed", min(sizes, default=0))
    for split in results.design.pair_splits[:1]:
        if set(split.by) <= {"arm", "block"}:
            fewest = min((group.participants for group in split.groups.values()), default=0)
            what = "share of pairs right"
            yield from _on_contrasts(split.by[0], split.contrasts, OUTCOME, what, "points", fewest)


def _on_contrasts(
    by: str, contrasts: Sequence[Contrast], measure: Measure, what: str, kind: Kind, fewest: int
) -> Iterator[str]:
    tested = [one for one in contrasts if one.differences[measure].ci]
    if not tested:
        return
    if fewest < FEWEST_LISTENERS:
        yield f"With under {FEWEST_LISTENERS} listeners in a group, the {by}s cannot be compared."
        return
    clear = [one for one in tested if (one.p_holm[measure] or 1) < ALPHA]
    if not clear:
        size = f": {_sized(tested[-1], tested[-1].differences[measure], kind)}"
        yield f"The {by}s show no clear difference in {what}{size if len(tested) < 4 else ''}."
        return
    said = [_sized(one, one.differences[measure], kind) for one in clear[-_MOST_SENTENCES:]]
    more = f"; and {len(clear) - len(said)} more" if len(clear) > len(said) else ""
    yield f"The {by}s differ in {what}: {'; '.join(said)}{more}."


def _sized(contrast: Contrast, difference: Estimate, kind: Kind) -> str:
    within = f", in {contrast.within}," if contrast.within else ""
    if contrast.change:
        within = f", in the change from {' to '.join(contrast.change)},"
    return f"{contrast.first} minus {contrast.second}{within} is {spoken(difference, kind)}"
