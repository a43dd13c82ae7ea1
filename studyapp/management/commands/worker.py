from typing import Any

from studyapp.management.base import EarwitnessCommand
from studyapp.management.options import Options
from studyapp.models.scoring import Queue
from studyapp.serving.supervisor import run_workers


class Command(EarwitnessCommand):
    help = "Run workers and no web server, until Ctrl-C. The queues are:\n" + "".join(
        f"\n  {name:<9} {label}" for name, label in Queue.choices
    )
    example = "worker\nworker --queue training scoring"

    def add_options(self, add: Options) -> None:
        add.several(
            "--queue",
            "NAME",
            "one worker for each time that a queue is named (default: one for every queue)",
            choices=Queue.values,
        )

    def handle(self, *args: Any, queue: list[str], **options: Any) -> None:
        queues = queue or Queue.values
        run_workers(queues, lambda: self.note(f"Working on: {', '.join(queues)}. Ctrl-C stops."))
