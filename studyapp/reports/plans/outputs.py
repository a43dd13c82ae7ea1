"""The output of `plan`."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from detector.phrases import listed
from studyapp.analysis.design_planning import Effect, advice_forecast, arm_forecast, pair_forecast
from studyapp.analysis.planning import (
    Assumptions,
    Design,
    Forecast,
    Prices,
    advice,
    forecast,
    gains,
)
from studyapp.reports.documents.document import Cell, Column, Table
from studyapp.reports.documents.text import table_text


@dataclass(frozen=True)
class Plan:
    """A design's sizes, and what its listeners do."""

    design: Design
    in_pairs: bool = False
    arms: int = 1
    advised: bool = False
    block: str = ""

    def forecast(self, assumed: Assumptions) -> Forecast:
        return (pair_forecast if self.in_pairs else forecast)(self.design, assumed)

    def gains(self, assumed: Assumptions) -> dict[str, float]:
        return {} if self.in_pairs else gains(self.design, assumed)

    def effects(self, assumed: Assumptions, expected: "Expected") -> dict[str, Effect]:
        found = {}
        if self.arms != 1:
            found["between_arms"] = arm_forecast(
                self.design, assumed, self.arms, expected.arm_effect, in_pairs=self.in_pairs
            )
        if self.advised:
            found["advice"] = advice_forecast(self.design, assumed, expected.following)
        return found


@dataclass(frozen=True)
class Expected:
    """How much two arms' AUCs differ, and the share of contrary advice that listeners take."""

    arm_effect: float
    following: float


def plan_as_json(
    plan: Plan, assumed: Assumptions, expected: Expected, prices: Prices
) -> dict[str, Any]:
    return {
        **asdict(plan.design),
        **asdict(plan.forecast(assumed)),
        "cost": str(prices.of(plan.design)),
        "pairs": plan.in_pairs,
        "arms": plan.arms,
        "block": plan.block or None,
        "worth_adding": next(iter(plan.gains(assumed)), None),
        **{name: asdict(one) for name, one in plan.effects(assumed, expected).items()},
    }


def plans_as_text(
    plans: Sequence[Plan],
    assumed: Assumptions,
    expected: Expected,
    prices: Prices,
    currency: str,
    cheapest: bool,
) -> str:
    designs = [plan.design for plan in plans]
    columns = [
        Column("listeners", "count"),
        Column("clips", "count"),
        Column("listeners' width", "number"),
        Column("detector's width", "number"),
        Column("difference's width", "number"),
        Column("power", "percent"),
        Column("like-for-like gap", "signed"),
    ]
    rows: list[list[Cell]] = [
        [plan.design.listeners, plan.design.clips, *asdict(plan.forecast(assumed)).values()]
        for plan in plans
    ]
    first, blocks = designs[0], any(plan.block for plan in plans)
    if (prices.session or prices.clip) and not blocks:
        columns.append(Column(f"cost {currency}".strip(), "number"))
        for row, design in zip(rows, designs, strict=True):
            row.append(f"{prices.of(design):,}")
    if blocks:
        columns[:0] = [Column("block"), Column("trials", "count")]
        for row, plan in zip(rows, plans, strict=True):
            row[:0] = [plan.block, plan.design.trials]
    trials = "" if blocks else f", at {first.trials} trials a session"
    caption = (
        "Widths are of 95% intervals for the AUC, from end to end. Power is the chance that the "
        f"verdict names a winner between listeners with an AUC of {assumed.human_auc:g} and a "
        f"detector with {assumed.detector_auc:g}{trials}. "
    )
    if not all(plan.in_pairs for plan in plans):
        caption += (
            "The verdict tests the like-for-like gap, which is the difference that is left when "
            "the detector has to use the listeners' own answers. "
        )
    if any(plan.in_pairs for plan in plans):
        caption += "On pairs the AUC is the share right, and the gap is the whole difference. "
    caption += "These figures come from a model of listeners, and yours may differ more."
    notes = []
    if len(plans) == 1 and not (cheapest or plans[0].in_pairs) and (tip := advice(first, assumed)):
        notes.append(tip)
    if unnamed := [name for name in ("speakers", "sentences") if not getattr(first, name)]:
        options = listed([f"--{name} N" for name in unnamed])
        shared = f"If the clips share a few {listed(unnamed, 'or')}, intervals are wider"
        notes += [f"{shared}: add {options}."] * (not blocks)
    if not prices.session:
        notes.append("For the cost of the sessions, add --reward AMOUNT.")
    parts = [table_text(Table("plan", caption, columns, rows))]
    parts += map(table_text, _effects_table(plans, assumed, expected))
    if cheapest:
        parts.insert(0, f"Cheapest: {first.listeners:,} listeners and {first.clips:,} clips.")
    return "\n\n".join([*parts, textwrap.fill(" ".join(notes), 100)]).strip()


def _effects_table(
    plans: Sequence[Plan], assumed: Assumptions, expected: Expected
) -> Iterator[Table]:
    rows: list[list[Cell]] = [
        [
            name.replace("_", " ") + f" in {plan.block}" * bool(plan.block),
            *(plan.design.listeners, plan.design.clips, one.size, one.width, one.power),
        ]
        for plan in plans
        for name, one in plan.effects(assumed, expected).items()
    ]
    columns = [Column("effect"), Column("listeners", "count"), Column("clips", "count")]
    columns += [Column("size", "signed"), Column("width", "number"), Column("power", "percent")]
    caption = ["Power is the chance that the interval leaves out zero."]
    if any(plan.arms > 1 for plan in plans):
        caption.append("Arms are two of them, on the same clips, before Holm's correction.")
    if any(plan.advised for plan in plans):
        caption.append(
            f"Advice is the change in balanced accuracy if listeners take {expected.following:.0%} "
            f"of the advice that goes against them."
        )
    if rows:
        yield Table("effects", " ".join(caption), columns, rows)
