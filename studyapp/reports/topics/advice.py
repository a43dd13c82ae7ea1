"""Listeners alone, the detector that advised them, and the two together."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from detector.phrases import counted, listed
from studyapp.analysis.advice import AdviceResult, Following, advice_result
from studyapp.analysis.answers import Answers
from studyapp.datasets.task_rows import text_of
from studyapp.listening.tasks.single import RESPONSES
from studyapp.models.design import EQUAL_ERROR, named_blocks
from studyapp.reports.documents.cells import spoken
from studyapp.reports.documents.document import Block, Cell, Column, Section, Table
from studyapp.reports.figures import estimates_figure, people_look
from studyapp.reports.json_values import Json, difference, measured, with_interval
from studyapp.reports.references import Citations
from studyapp.reports.topics.base import Topic

_CALLED_FAKE = {"real": 0.0, "unsure": 0.5, "fake": 1.0}


@dataclass(frozen=True)
class Advised:
    """One block's advice, in one arm or, if `arm` is "", in all."""

    block: str
    arm: str
    result: AdviceResult

    @property
    def where(self) -> str:
        return ", ".join(filter(None, [self.block, self.arm])) or "all"


class Advice(Topic):
    @cached_property
    def found(self) -> list[Advised]:
        rows = self._advised[self._readable]
        found = []
        for block, own in rows.groupby(text_of(rows, "block")):
            arms = [*own.groupby(text_of(own, "arm"))]
            for arm, some in [("", own), *(arms if len(arms) > 1 else [])]:
                first = Answers.of(some)
                advice, final = (
                    some[column].map(_CALLED_FAKE).to_numpy(float)
                    for column in ("advice", "final_answer")
                )
                result = advice_result(first.trials, first.called_fake, advice, final)
                found.append(Advised(str(block), str(arm), result))
        return found

    @cached_property
    def _advised(self) -> pd.DataFrame:
        answers = self.dataset.rows(RESPONSES)
        if "final_answer" not in answers.headline:
            return pd.DataFrame()
        rows = answers.usable
        return rows[(rows["advice"] != "") & (rows["first_answer"] != "")]

    @cached_property
    def _readable(self) -> pd.Series:
        final, advice = (text_of(self._advised, name) for name in ("final_answer", "advice"))
        return final.isin(_CALLED_FAKE) & advice.isin(["real", "fake"])

    def json(self) -> Json:
        return {"advice": [*map(_json, self.found)]}

    def findings(self) -> Iterator[Iterator[str]]:
        several = len({one.block for one in self.found}) > 1
        for one in self.found:
            if not one.arm and one.result.effect.value is not None:
                yield self._finding(one.result, f" in “{one.block}”" if several else "")

    def _finding(self, one: AdviceResult, where: str) -> Iterator[str]:
        claim = f"These answers do not show that the detector's advice{where} helped or harmed"
        if one.has_enough_listeners and (side := one.effect.side_of(0)):
            how = "better" if side > 0 else "worse"
            claim = f"After the detector's advice{where}, {self.people.lower()} did {how}"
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

    def warnings(self) -> Iterator[str]:
        blocks = named_blocks(self.dataset.study) if self.dataset.study else []
        if self.found and any(block.threshold == EQUAL_ERROR for block in blocks):
            yield (
                "The adviser's threshold was fitted to these clips, so its advice is somewhat "
                "better than it would be on new ones."
            )

    def notes(self) -> Iterator[str]:
        if count := int((~self._readable).sum()):
            yield (
                f"The figures on advice leave out {counted(count, 'answer')}, whose advice or "
                f"final answer is not real or fake. Say what they mean, as in "
                f"--value advice:1=fake."
            )

    def tables(self) -> Iterator[Table]:
        if not self.found:
            return
        first = int(len(self.found) == 1)
        judges: list[list[Cell]] = []
        following: list[list[Cell]] = []
        for advised in self.found:
            one, where = advised.result, advised.where
            judges += [
                [where, f"{self.people} alone", one.alone, one.effect, one.effect.p],
                [where, "The detector alone", one.detector, one.over_detector, one.over_detector.p],
                [where, "Together", one.together, "", ""],
            ]
            following += [
                [where, word, each.disagreements, each.followed]
                for word, each in (("Right", one.right_advice), ("Wrong", one.wrong_advice))
            ]
        columns = [Column("Block"), Column("Judge"), Column("Balanced accuracy", "percent")]
        columns += [Column("Together minus this", "points"), Column("p", "p")]
        caption = (
            "The mean of the shares right on real clips and on fakes, with 95% intervals. Together "
            "is the listeners' answer after the advice. p is not corrected."
        )
        yield Table("advice", caption, columns[first:], [row[first:] for row in judges])
        columns = [Column("Block"), Column("The advice was"), Column("Disagreements", "count")]
        columns.append(Column("Followed", "percent"))
        caption = "How often listeners changed to advice that went against their first answer."
        yield Table("advice-followed", caption, columns[first:], [row[first:] for row in following])

    def section(self) -> Section | None:
        if not self.found:
            return None
        marks = [
            (people_look(label + f" ({one.where})" * (len(self.found) > 1)), estimate)
            for one in self.found
            for label, estimate in (
                ("Alone", one.result.alone),
                ("Together", one.result.together),
                ("Detector", one.result.detector),
            )
        ]
        caption = "Before the advice, after it, and the advice itself, with 95% intervals."
        blocks: list[Block] = [
            "The second answer also comes after more time to think, so the change is that of the "
            "advice and of a second thought together.",
            estimates_figure("advice-accuracy", caption, "Balanced accuracy", marks, line=0.5),
        ]
        return Section("Advice", [*blocks, *self.tables()])

    def methods(self, cite: Citations) -> Iterator[str]:
        if self.found:
            yield (
                "The listeners' own figures use their answers before advice. The effect of advice "
                "is the change in balanced accuracy on the same trials, with a t interval "
                "clustered in the same way."
            )


def _json(advised: Advised) -> Json:
    one = advised.result

    def following(each: Following) -> Json:
        return {"disagreements": each.disagreements, **measured("followed", each.followed)}

    return {
        "block": advised.block or None,
        "arm": advised.arm or None,
        "participants": one.participants,
        "responses": one.responses,
        **with_interval("alone", one.alone),
        **with_interval("detector", one.detector),
        **with_interval("together", one.together),
        "effect": difference(one.effect),
        "together_minus_detector": difference(one.over_detector),
        "right_advice": following(one.right_advice),
        "wrong_advice": following(one.wrong_advice),
    }
