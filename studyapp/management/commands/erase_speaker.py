from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from django.core.management import CommandParser

from detector.errors import InputError
from detector.phrases import listed
from studyapp.management.base import EarwitnessCommand
from studyapp.models.lookup import find_corpus

if TYPE_CHECKING:
    from studyapp.studies.erasure_plans import Erasure


class Command(EarwitnessCommand):
    help = "Erase a speaker's recordings and all that was made from them. Listeners' answers stay."
    example = (
        "erase_speaker --corpus voices --speaker p225 --yes\n"
        "erase_speaker --corpus voices --clips 'xtts/p225_*'"
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--corpus", required=True, metavar="NAME")
        parser.add_argument("--speaker", default="", metavar="NAME", help="as their clips have it")
        parser.add_argument(
            "--only",
            nargs="+",
            default=[],
            metavar="NAME",
            help="if a correction merged several speakers under that name, which of them to erase",
        )
        parser.add_argument(
            "--clips",
            nargs="+",
            default=[],
            metavar="PATTERN",
            help="other clips of theirs, such as uploaded fakes that name no speaker",
        )
        parser.add_argument("--yes", action="store_true", help="erase; without it, only show")

    def handle(self, **options: Any) -> None:
        from studyapp.studies.erasure_plans import plan_erasure

        if not (options["speaker"] or options["clips"]):
            raise InputError("Say whom to erase, with --speaker or --clips.")
        chosen = [options[name] for name in ("speaker", "only", "clips")]
        plan = partial(plan_erasure, find_corpus(options["corpus"]), *chosen)
        erase_or_show(self, plan, options["yes"])


def erase_or_show(command: EarwitnessCommand, plan: Callable[[], "Erasure"], yes: bool) -> None:
    from studyapp.studies.speaker_erasure import erase

    if yes:
        result, *notes = erase(plan)
    else:
        erasure = plan()
        result = "\n  ".join([f"Would erase {erasure}.", *erasure.lines()])
        notes = list(erasure.doubts)
        if studies := [study.slug for study in erasure.studies]:
            notes.append(f"Erasing would stop {listed(studies)} from taking new listeners.")
        notes.append("Nothing was erased. Add --yes to do it; it cannot be undone.")
    command.stdout.write(result)
    for note in notes:
        command.note(note)
