"""Pairs of a real and a fake clip: how often listeners and detectors picked the fake."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import pandas as pd

from detector.phrases import counted, listed
from studyapp.analysis.comparison import corrected_across
from studyapp.analysis.group_labels import by_value
from studyapp.analysis.means import OUTCOME, Mean, Split, share_of
from studyapp.analysis.pairs import PairDetector, PairResult, compare_pairs
from studyapp.listening.tasks.pair import Pair
from studyapp.reports import by_condition, cautions, references
from studyapp.reports.contrasts import UNCORRECTED, on_contrasts, on_equivalence
from studyapp.reports.documents.cells import spoken
from studyapp.reports.documents.document import Block, Cell, Column, Figure, Section, Table
from studyapp.reports.figures import estimates_figure, people_look
from studyapp.reports.json_values import (
    Json,
    gap_json,
    mean_json,
    measured,
    splits_json,
    with_interval,
)
from studyapp.reports.splits import split_tables
from studyapp.reports.topics.base import ALL_FAKES, Chance, TaskTopic

_SHARE = "The share of pairs in which the fake was picked, with 95% intervals."


class Pairs(TaskTopic):
    table = Pair.table
    key = trials = unit = "pairs"
    outcome_title = "Right"
    reasons_table = (
        "pair-reasons",
        "How often each theme was given for a pair, and the fake was then picked.",
    )

    def outcome(self, rows: pd.DataFrame) -> pd.Series:
        return rows["right"]

    @cached_property
    def overall(self) -> PairResult | None:
        return self._compared(self.rows.headline) if len(self.rows.headline) else None

    @cached_property
    def by_condition(self) -> dict[str, PairResult]:
        groups = self.rows.headline.groupby("condition")
        found = {str(name): self._compared(rows) for name, rows in groups}
        return corrected_across(found, self.dataset.baselines)

    @cached_property
    def by_confidence(self) -> dict[str, Mean]:
        """The share right at each level, or in each quarter if there are many."""
        rows = self.rows.headline.dropna(subset="confidence")
        if rows["confidence"].nunique() < 2:
            return {}
        levels = rows.groupby(by_value(rows["confidence"].astype(float)), observed=True)
        return {str(name): share_of(some, some["right"], fixed_mix=False) for name, some in levels}

    @cached_property
    def without_exclusions(self) -> PairResult | None:
        return None if self.rows.everyone is None else self._compared(self.rows.everyone)

    @cached_property
    def splits(self) -> list[Split]:
        return self.splits_of(self.rows)

    @property
    def has_splits(self) -> bool:
        return bool(self.splits)

    @property
    def chance(self) -> Chance:
        """Whether listeners beat guessing: only if there are enough of them."""
        pairs = self.overall
        side = pairs.correct.side_of(0.5) if pairs and pairs.has_enough_listeners else 0
        return "unclear" if not side else "better than chance" if side > 0 else "worse than chance"

    def scored(self, detector: str) -> tuple[int, int]:
        pairs = self.overall
        return (pairs.detectors[detector].responses, pairs.responses) if pairs else (0, 0)

    def _compared(self, rows: pd.DataFrame) -> PairResult:
        return compare_pairs(rows, self.dataset.scores_with_baseline, self.dataset.baselines)

    def _by_condition_of(self, detector: str) -> dict[str, PairDetector]:
        return {name: one.detectors[detector] for name, one in self.by_condition.items()}

    def json(self) -> Json:
        splits, everyone = splits_json(self.splits, "correct", self.margin), self.without_exclusions
        if self.overall is None:
            return {self.key: splits if self.splits else None}
        found = {
            **self._json(self.overall),
            "verdict": self.chance,
            "by_condition": {
                name: self._json(one, among_others=True) for name, one in self.by_condition.items()
            },
            "by_confidence": {n: mean_json(m, "correct") for n, m in self.by_confidence.items()},
            **splits,
            "without_exclusions": everyone and self._json(everyone),
        }
        return {self.key: found}

    def _json(self, pairs: PairResult, *, among_others: bool = False) -> Json:
        found = {
            name: {
                **measured("correct", one.correct),
                "responses": one.responses,
                "minus_human": gap_json(one, among_others=among_others),
                "verdict": one.verdict,
                **({} if among_others else {"equivalent": one.is_equivalent(self.margin)}),
            }
            for name, one in pairs.detectors.items()
        }
        return {
            "participants": pairs.participants,
            "responses": pairs.responses,
            **measured("correct", pairs.correct),
            **with_interval("d_prime", pairs.d_prime),
            "clustered_by": ["participant", *pairs.units],
            "detectors": {name: found.pop(name) for name in self.dataset.scores},
            "shortcuts_only": next(iter(found.values()), None),
        }

    def findings(self) -> Iterator[Iterable[str]]:
        if pairs := self.overall:
            yield [*self._can_people_pick(pairs), *self._who_is_better(pairs)]
            if len(self.by_condition) > 1 and pairs.has_enough_listeners:
                yield self._on_conditions(pairs)

    def _on_conditions(self, pairs: PairResult) -> Iterator[str]:
        shares = {name: one.correct for name, one in self.by_condition.items()}
        yield from by_condition.on_chance(
            self.people.lower(), shares, lambda name: f"{spoken(shares[name], 'percent')} right"
        )
        names = {self.name(detector): detector for detector in self.dataset.scores}
        overall = {name: pairs.detectors[detector] for name, detector in names.items()}
        each = {name: self._by_condition_of(detector) for name, detector in names.items()}
        yield from by_condition.on_detectors(overall, each, "points")

    def _can_people_pick(self, pairs: PairResult) -> Iterator[str]:
        people = self.people.lower()
        claim = f"These pairs cannot settle whether {people} can pick the fake"
        if self.chance != "unclear":
            claim = f"Given a real and a fake clip, {people} did {self.chance} at picking the fake"
        elif pairs.correct.ci and not pairs.correct.side_of(0.5):
            claim = f"These pairs do not show that {people} can pick the fake"
        d_prime = "" if pairs.d_prime.value is None else f", a d′ of {spoken(pairs.d_prime.value)}"
        yield f"{claim}: {spoken(pairs.correct, 'percent')} right{d_prime}. Guessing gives 50%."
        yield (
            f"This rests on {counted(pairs.responses, 'choice')} by "
            f"{counted(pairs.participants, people.removesuffix('s'))}."
        )

    def _who_is_better(self, pairs: PairResult) -> Iterator[str]:
        level = []
        for name, one in pairs.detectors.items():
            if name not in self.dataset.scores:
                if one.correct.is_above(0.5) and not cautions.rivals(one.correct, pairs.correct):
                    yield (
                        f"Shortcuts such as length and silence alone pick the fake in "
                        f"{spoken(one.correct.value, 'percent')} of these pairs."
                    )
            elif one.verdict != "unclear":
                yield (
                    f"Picking the clip with the higher score, {self.label(name)} did "
                    f"{'better' if one.verdict == 'detector' else 'worse'} than the listeners: a "
                    f"gap of {spoken(one.gap, 'points')}."
                )
            elif one.has_enough_listeners and (side := one.gap.side_of(0)):
                yield (
                    f"{self.label(name)} may do {'better' if side > 0 else 'worse'}, but among so "
                    f"many detectors that could be chance."
                )
            elif one.responses:
                level.append(self.label(name))
        if level:
            others = listed(level, "or")
            yield f"The pairs show no clear difference between the listeners and {others}."
        for name in self.dataset.scores if pairs.has_enough_listeners else ():
            both = f"the listeners and {self.name(name)}"
            yield from on_equivalence(both, pairs.detectors[name].gap, "points", self.margin)

    def on_groups(self) -> Iterator[str]:
        for split in self.splits[:1]:
            if set(split.by) <= {"arm", "block"}:
                fewest = min((group.participants for group in split.groups.values()), default=0)
                by, what = split.by[0], "share of pairs right"
                yield from on_contrasts(
                    by, split.contrasts, OUTCOME, what, "points", fewest, self.margin
                )

    def warnings(self) -> Iterator[str]:
        if (pairs := self.overall) is None:
            return
        yield from super().warnings()
        if self.dataset.files and pairs.correct.is_below(0.5):
            yield (
                "A pair's answer is read as the clip that was called fake. If listeners picked the "
                "real one, the result is upside down: add --value answer:a=b --value answer:b=a."
            )
        everyone, changed = self.without_exclusions or pairs, []
        if pairs.correct.side_of(0.5) not in (0, everyone.correct.side_of(0.5)):
            changed.append("chance")
        for name in self.dataset.baselines:
            yield from cautions.on_shortcuts(
                pairs.detectors[name].correct, pairs.correct, "percent"
            )
        for name in self.dataset.scores:
            one = pairs.detectors[name]
            yield from self.doubts(name, one.verdict, one.correct.is_below(0.5))
            yield from by_condition.against_the_verdict(
                self.name(name), one, self._by_condition_of(name)
            )
            if one.verdict not in ("unclear", everyone.detectors[name].verdict):
                changed.append(self.name(name))
        yield from cautions.on_exclusions(changed, " on pairs")

    def notes(self) -> Iterator[str]:
        if (pairs := self.overall) and (reason := pairs.correct.reason):
            yield f"The share of pairs right has no interval: {reason}."
        elif pairs and (reason := pairs.d_prime.reason):
            missing = "value" if pairs.d_prime.value is None else "interval"
            yield f"d′ for pairs has no {missing}: {reason}."

    def on_unscored(self, detector: str) -> Iterator[str]:
        scored, total = self.scored(detector)
        if scored < total:
            yield (
                f"a clip has no score in {total - scored:,} of {counted(total, 'pair')}. It is set "
                f"against the listeners on the others."
            )

    def tables(self) -> Iterator[Table]:
        if pairs := self.overall:
            several = self.by_condition if len(self.by_condition) > 1 else {}
            columns = [Column("Fakes"), *_columns(pairs)]
            rows = [
                [name, *row][: len(columns)]
                for name, one in [(ALL_FAKES, pairs), *several.items()]
                for row in self._judges(one)
            ]
            caption = f"{_SHARE} It estimates the AUC, and d′ is √2 times its normal quantile."
            if pairs.detectors:
                caption += (
                    " A detector picks the clip with the higher score, and a tie counts half. p is "
                    f"corrected across detectors, and for one kind of fake across the kinds too. "
                    f"{UNCORRECTED}"
                )
            yield Table("pairs", caption, columns, rows, grouped=True)
        for split in self.splits:
            yield from split_tables("pairs", "Pairs right", split, self.margin)

    def summary(self) -> Iterator[Block]:
        assert self.overall
        columns = _columns(self.overall)
        places = [at for at, column in enumerate(columns) if column.title != "d′"]
        rows = [[row[at] for at in places] for row in self._judges(self.overall)]
        yield self._figure(self.overall)
        caption = f"{_SHARE} {UNCORRECTED}" if self.overall.detectors else _SHARE
        yield Table("summary", caption, [columns[at] for at in places], rows)

    def section(self) -> Section | None:
        blocks: list[Block] = [*self.tables()]
        if self.overall and not self.is_lead:
            blocks.insert(0, self._figure(self.overall))
        if levels := self.by_confidence:
            columns = [Column("Confidence"), Column("Choices", "count"), Column("Right", "percent")]
            rows: list[list[Cell]] = [[n, one.responses, one.estimate] for n, one in levels.items()]
            caption = "The share of pairs right at each level of confidence, with 95% intervals."
            blocks.append(Table("pairs-confidence", caption, columns, rows))
        return Section("Pairs", blocks) if blocks else None

    def with_and_without_exclusions(self) -> Table | None:
        kept, everyone = self.overall, self.without_exclusions
        if kept is None or everyone is None:
            return None
        columns = [Column("Participants", "count"), Column("Right", "percent")]
        columns += [Column(f"{self.name(n)} minus listeners", "points") for n in kept.detectors]
        rows: list[list[Cell]] = [
            [one.participants, one.correct, *(d.gap for d in one.detectors.values())]
            for one in (kept, everyone)
        ]
        return Table("pairs-exclusions", "Pairs with and without exclusions.", columns, rows)

    def _figure(self, pairs: PairResult) -> Figure:
        marks = [(people_look(self.people), pairs.correct)]
        marks += [(look, pairs.detectors[name].correct) for name, look in self.looks.items()]
        caption = "How often each judge picked the fake, with 95% intervals; the line is guessing."
        caption += self.marks_note(self.looks)
        return estimates_figure("pairs-right", caption, "Pairs right", marks, line=0.5)

    def _judges(self, pairs: PairResult) -> Iterator[list[Cell]]:
        yield [self.people, pairs.correct, pairs.d_prime, "", ""]
        for name, one in pairs.detectors.items():
            yield [
                self.label(name),
                one.correct,
                "",
                one.gap,
                one.p if name in self.dataset.scores else None,
            ]

    def methods(self, cite: references.Citations) -> Iterator[str]:
        if self.overall:
            yield (
                "Pairs were analysed as the share in which the fake was picked, and d′ is √2 times "
                "the normal quantile of that share."
            )
        if self.overall and self.dataset.scores:
            yield (
                f"A detector picked the clip with the higher score, a tie counting half. The "
                f"interval of its difference from the listeners combines the two shares' limits"
                f"{cite(references.MOVER)}, and p-values are corrected across detectors by Holm's "
                f"method{cite(references.HOLM)}."
            )
        yield from super().methods(cite)


def _columns(pairs: PairResult) -> list[Column]:
    columns = [Column("Judge"), Column("Right", "percent"), Column("d′", "number")]
    gap = [Column("Minus listeners", "points"), Column("Holm p", "p")]
    return columns + gap if pairs.detectors else columns
