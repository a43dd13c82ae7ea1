from typing import Any

from studyapp.management.base import EarwitnessCommand
from studyapp.management.options import Options
from studyapp.models.lookup import find_study


class Command(EarwitnessCommand):
    help = (
        "Have simulated listeners take SLUG-simulated, a twin of the study, to see its report\n"
        "before any money is spent. An earlier twin is replaced; the study itself is untouched."
    )
    example = "simulate --study main --listeners 100 --auc 0.7"

    def add_options(self, add: Options) -> None:
        add.study()
        add.value("--listeners", "N", "1 to 100,000", required=True, type=int)
        add.number("--auc", "X", "expected pooled AUC", default=0.7)
        add.number(
            "--training-gain",
            "X",
            "how much higher the AUC is after a block of examples or feedback",
            default=0.0,
        )
        add.number(
            "--follow-advice",
            "P",
            "the chance of coming round to a detector that disagrees",
            default=0.5,
        )
        add.number("--seed", "N", default=0)

    def handle(self, *, study: str, listeners: int, auc: float, seed: int, **options: Any) -> None:
        from studyapp.studies.simulation.run import simulate

        planted = {name: options[name] for name in ("training_gain", "follow_advice")}
        twin = simulate(find_study(study), listeners, auc, seed, **planted)
        self.stdout.write(f"{listeners} simulated listeners took {twin}.")
        self.note(f"See their results with: earwitness compute_auc --study {twin}")
