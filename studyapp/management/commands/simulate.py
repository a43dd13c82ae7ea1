from typing import Any

from django.core.management import CommandParser

from studyapp.management.base import EarwitnessCommand
from studyapp.models.lookup import find_study


class Command(EarwitnessCommand):
    help = (
        "Have simulated listeners take SLUG-simulated, a twin of the study, to see its report\n"
        "before any money is spent. An earlier twin is replaced; the study itself is untouched."
    )
    example = "simulate --study main --listeners 100 --auc 0.7"

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--study", required=True, metavar="SLUG")
        parser.add_argument(
            "--listeners", required=True, type=int, metavar="N", help="1 to 100,000"
        )
        parser.add_argument(
            "--auc", type=float, default=0.7, metavar="X", help="expected pooled AUC (default 0.7)"
        )
        parser.add_argument(
            "--training-gain",
            type=float,
            default=0.0,
            metavar="X",
            help="how much higher the AUC is after a block of examples or feedback (default 0)",
        )
        parser.add_argument(
            "--follow-advice",
            type=float,
            default=0.5,
            metavar="P",
            help="the chance of coming round to a detector that disagrees (default 0.5)",
        )
        parser.add_argument("--seed", type=int, default=0, metavar="N", help="default 0")

    def handle(self, *, study: str, listeners: int, auc: float, seed: int, **options: Any) -> None:
        from studyapp.studies.simulation.run import simulate

        planted = {name: options[name] for name in ("training_gain", "follow_advice")}
        twin = simulate(find_study(study), listeners, auc, seed, **planted)
        self.stdout.write(f"{listeners} simulated listeners took {twin}.")
        self.note(f"See their results with: earwitness compute_auc --study {twin}")
