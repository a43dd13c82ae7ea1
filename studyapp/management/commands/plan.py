import json
from dataclasses import asdict, replace
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Any

from django.core.management import CommandParser

from detector.errors import InputError
from studyapp.management.base import EarwitnessCommand

if TYPE_CHECKING:
    from studyapp.analysis.planning import Assumptions, Design, Prices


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
        "plan --width 0.06 --clips 900 --reward 2.50 --fee 33.3"
    )
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        several: dict[str, Any] = {"type": int, "nargs": "+", "metavar": "N"}
        add("--listeners", **several, help="usable sessions (default 100); several make a table")
        add("--clips", **several, help="clips in the pool, over all conditions (default 300)")
        add(
            "--width",
            type=float,
            help="find the cheapest design whose 95%% interval is this wide from end to end; "
            "--listeners and --clips are then the most you can have",
        )
        add(
            "--of",
            choices=["listeners", "difference"],
            default="listeners",
            help="whose interval --width is: the listeners' AUC (default), or detector minus it",
        )
        add("--json", action="store_true", help="print JSON")
        add = parser.add_argument_group("design").add_argument
        add("--trials", type=int, default=30, metavar="N", help="in a session (default 30)")
        add("--conditions", type=int, default=3, metavar="N", help="the real one too (default 3)")
        add("--speakers", type=int, default=0, metavar="N", help="if the clips share speakers")
        add("--no-confidence", action="store_true", help="listeners only say real or fake")
        add = parser.add_argument_group("what you expect").add_argument
        add("--human-auc", type=float, default=0.75, metavar="AUC", help="default 0.75")
        add("--detector-auc", type=float, default=0.85, metavar="AUC", help="default 0.85")
        add(
            "--speaker-share",
            type=float,
            default=0.2,
            metavar="SHARE",
            help="of the variance between clips, with --speakers (default 0.2)",
        )
        add = parser.add_argument_group("prices").add_argument
        add("--reward", type=amount, default=Decimal(0), metavar="AMOUNT", help="for a session")
        add("--fee", type=amount, default=Decimal(0), metavar="PERCENT", help="a panel's, on top")
        add("--clip-cost", type=amount, default=Decimal(0), metavar="AMOUNT", help="for one clip")
        add("--currency", default="", metavar="CODE")

    def handle(self, *args: Any, **given: Any) -> None:
        from studyapp.analysis.planning import Assumptions, Prices
        from studyapp.reports.plans import plan_as_json, plans_as_text

        assumed = Assumptions(given["human_auc"], given["detector_auc"], given["speaker_share"])
        prices = Prices(given["reward"], given["fee"], given["clip_cost"])
        designs = self.designs(given, assumed, prices)
        if not given["json"]:
            cheapest = given["width"] is not None
            self.stdout.write(plans_as_text(designs, assumed, prices, given["currency"], cheapest))
            return
        extra = {"currency": given["currency"], "assumed": asdict(assumed)}
        plans = [plan_as_json(design, assumed, prices) | extra for design in designs]
        self.stdout.write(json.dumps(plans[0] if len(plans) == 1 else plans, indent=2))

    def designs(
        self, given: dict[str, Any], assumed: "Assumptions", prices: "Prices"
    ) -> list["Design"]:
        from studyapp.analysis.planning import MOST_CLIPS, MOST_LISTENERS, Design, cheapest

        confidence = not given["no_confidence"]
        base = Design(100, 300, given["trials"], given["conditions"], confidence, given["speakers"])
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
