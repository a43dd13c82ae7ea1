import json
import math
from dataclasses import asdict, replace
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Any

from django.core.management import CommandParser

from detector.errors import InputError
from studyapp.management.base import EarwitnessCommand
from studyapp.management.options import Options
from studyapp.models.lookup import find_study
from studyapp.storage.database import ensure_database

if TYPE_CHECKING:
    from studyapp.analysis.planning import Assumptions, Design, Prices
    from studyapp.reports.plans.outputs import Plan

# What a study says for itself, with the defaults that stand for "not given".
_OF_A_STUDY = {
    "clips": None, "width": None, "trials": 30, "conditions": 3, "speakers": 0, "sentences": 0,
    "no_confidence": False, "pairs": False, "arms": 1, "advice": False,
}  # fmt: skip


def amount(text: str) -> Decimal:
    try:
        value = Decimal(text)
    except InvalidOperation:
        raise ValueError(text) from None
    if not value.is_finite() or not 0 <= value < 10**10:
        raise ValueError(text)
    return value


class Command(EarwitnessCommand):
    help = "Forecast a study's interval widths, power and cost, or find the cheapest design."
    example = (
        "plan --listeners 100 --clips 300 --reward 500 --currency PKR\n"
        "plan --listeners 20 50 100 --clips 30 300 3000\n"
        "plan --width 0.06 --clips 900 --reward 2.50 --fee 33.3\n"
        "plan --speakers 17 --sentences 10\n"
        "plan --pairs --trials 20 --arms 2 --arm-effect 0.05\n"
        "plan --study training-1"
    )
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        add = Options(parser)
        listeners = "usable sessions (default 100); several make a table"
        add.value("--listeners", "N", listeners, type=int, nargs="+")
        clips = (
            "clips in the pool, over all conditions (default 300, or every speaker saying every "
            "sentence in each condition)"
        )
        add.value("--clips", "N", clips, type=int, nargs="+")
        width = (
            "find the cheapest design whose 95%% interval is this wide from end to end; "
            "--listeners and --clips are then the most you can have"
        )
        add.value("--width", None, width, type=float)
        whose = "whose interval --width is: the listeners' AUC (default), or detector minus it"
        add.value("--of", None, whose, choices=["listeners", "difference"], default="listeners")
        add.value("--study", "SLUG", "take the design, clips and pay from a study")
        add.flag("--json", "print JSON")
        add = Options(parser.add_argument_group("design"))
        add.number("--trials", "N", "trials in a session", default=30)
        add.number("--conditions", "N", "how many, with the real one", default=3)
        add.value("--speakers", "N", "how many speakers the clips have", type=int, default=0)
        add.value("--sentences", "N", "how many sentences they share", type=int, default=0)
        add.flag("--no-confidence", "listeners only say real or fake")
        add.flag("--pairs", "each trial is a real and a fake clip")
        add.value("--arms", "N", "the listeners are split into N arms", type=int, default=1)
        add.flag("--advice", "listeners answer again after the detector")
        add = Options(parser.add_argument_group("what you expect"))
        add.number("--human-auc", "AUC", default=0.75)
        add.number("--detector-auc", "AUC", default=0.85)
        between = "of the variance between clips, with"
        add.number("--speaker-share", "SHARE", f"{between} --speakers", default=0.2)
        add.number("--sentence-share", "SHARE", f"{between} --sentences", default=0.2)
        add.number("--arm-effect", "AUC", "how much two arms differ", default=0.05)
        contrary = "of the advice that goes against a listener"
        add.number("--follow-advice", "SHARE", contrary, default=0.4)
        add = Options(parser.add_argument_group("prices"))
        price: dict[str, Any] = {"type": amount, "default": Decimal(0)}
        add.value("--reward", "AMOUNT", "the pay for a session", **price)
        add.value("--fee", "PERCENT", "a panel's fee, on top", **price)
        add.value("--clip-cost", "AMOUNT", "the price of one clip", **price)
        add.value("--currency", "CODE", default="")

    def handle(self, *args: Any, **given: Any) -> None:
        from studyapp.analysis.planning import Assumptions, Prices
        from studyapp.reports.plans.outputs import Expected, plan_as_json, plans_as_text

        assumed = Assumptions(**{name: given[name] for name in asdict(Assumptions())})
        prices = Prices(given["reward"], given["fee"], given["clip_cost"])
        expected = Expected(given["arm_effect"], given["follow_advice"])
        currency = given["currency"]
        costs: dict[str, str] = {}
        if given["study"]:
            plans, prices, currency, costs = self.of_study(given, prices)
        else:
            plans = self.plans(given, assumed, prices)
        if not given["json"]:
            cheapest = given["width"] is not None
            self.stdout.write(plans_as_text(plans, assumed, expected, prices, currency, cheapest))
            if costs and prices.session:
                self.stdout.write(f"\nThe whole study costs {currency} {costs['cost']}.")
            return
        extra = {"currency": currency, "assumed": asdict(assumed), **costs}
        found = [plan_as_json(plan, assumed, expected, prices) | extra for plan in plans]
        self.stdout.write(json.dumps(found[0] if len(found) == 1 else found, indent=2))

    def of_study(
        self, given: dict[str, Any], prices: "Prices"
    ) -> tuple[list["Plan"], "Prices", str, dict[str, str]]:
        """A plan for each block; the prices and their currency; and the cost of the whole."""
        from studyapp.reports.plans.from_study import plans_for

        for name, default in _OF_A_STUDY.items():
            if given[name] != default:
                raise InputError(f"--{name.replace('_', '-')} cannot be given with --study.")
        ensure_database()
        study = find_study(given["study"])
        listeners, *others = given["listeners"] or [study.target_sessions]
        if others:
            raise InputError("With --study, give one number at most for --listeners.")
        if not (plans := [*plans_for(study, listeners)]):
            raise InputError(f"{study.slug} has no block of real and fake clips, or of pairs.")
        prices = replace(prices, session=prices.session or study.reward + study.bonus)
        clips = max(plan.design.clips for plan in plans)
        cost = prices.of(replace(plans[0].design, listeners=listeners, clips=clips))
        return plans, prices, given["currency"] or study.currency, {"cost": str(cost)}

    def plans(
        self, given: dict[str, Any], assumed: "Assumptions", prices: "Prices"
    ) -> list["Plan"]:
        from studyapp.reports.plans.outputs import Plan

        if given["pairs"] and given["advice"]:
            raise InputError("Advice is given on single clips only. Drop --pairs or --advice.")
        if given["pairs"] and given["width"] is not None:
            raise InputError("--width is for single clips. For pairs, give several --listeners.")
        return [
            Plan(design, given["pairs"], given["arms"], given["advice"])
            for design in self.designs(given, assumed, prices)
        ]

    def designs(
        self, given: dict[str, Any], assumed: "Assumptions", prices: "Prices"
    ) -> list["Design"]:
        from studyapp.analysis.planning import MOST_CLIPS, MOST_LISTENERS, Design, cheapest

        confidence = not given["no_confidence"]
        shared = given["speakers"], given["sentences"]
        clips = max(math.prod(shared) * given["conditions"], 0) or 300
        base = Design(100, clips, given["trials"], given["conditions"], confidence, *shared)
        if given["width"] is not None:
            base = replace(base, listeners=MOST_LISTENERS, clips=MOST_CLIPS)
        designs = [
            replace(base, listeners=listeners, clips=clips)
            for clips in given["clips"] or [base.clips]
            for listeners in given["listeners"] or [base.listeners]
        ]
        if given["width"] is None:
            return designs
        if len(designs) > 1:
            raise InputError("With --width, give one number at most for --listeners and --clips.")
        of_difference = given["of"] == "difference"
        return [cheapest(given["width"], designs[0], assumed, prices, of_difference=of_difference)]
