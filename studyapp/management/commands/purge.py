from typing import Any

from studyapp.management.base import EarwitnessCommand
from studyapp.management.options import Options
from studyapp.models.lookup import find_study
from studyapp.recruitment.identifier_purge import identifiers, loose_ends, purge


class Command(EarwitnessCommand):
    help = "Erase a closed study's panel ids, payment details and other identifiers, for good."
    example = "purge --study main --yes"

    def add_options(self, add: Options) -> None:
        add.study()
        add.flag("--yes", "erase; without it, only count")
        add.flag("--force", "even if people are still unpaid")

    def handle(self, **options: Any) -> None:
        study = find_study(options["study"], or_recording=True)
        if options["yes"]:
            self.stdout.write(f"Erased {purge(study, force=options['force'])}.")
            self.note("Backups and exported payment files still hold them: delete those too.")
            return
        self.stdout.write(f"Would erase {identifiers(study)}.")
        for end in loose_ends(study):
            self.note(end)
        self.note("Nothing was erased. Add --yes to do it; it cannot be undone.")
